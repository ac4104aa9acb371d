using System.ComponentModel;

namespace KalmanGen.Runtime;

/// <summary>Keeps a copy of a span argument, which a field cannot hold. It allocates only when a longer one comes.</summary>
/// <typeparam name="T">The element type.</typeparam>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class SpanArgument<T>
{
    private T[] _items = [];
    private int _length;

    /// <summary>The copy.</summary>
    public Span<T> Items => _items.AsSpan(0, _length);

    /// <summary>Replaces the copy.</summary>
    public void Set(ReadOnlySpan<T> items)
    {
        if (items.Length > _items.Length)
            _items = new T[items.Length];
        items.CopyTo(_items);
        _length = items.Length;
    }
}
