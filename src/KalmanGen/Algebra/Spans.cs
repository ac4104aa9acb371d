using System.Runtime.InteropServices;

namespace KalmanGen.Algebra;

internal static class Spans
{
    /// <summary>
    /// The same items, to be read only. Debian's Mono cannot bind the indexer of a ReadOnlySpan, so the runtime and
    /// the generated code index nothing but Span, and a user's read-only span goes through here.
    /// </summary>
    public static Span<T> Indexable<T>(this ReadOnlySpan<T> items) =>
        MemoryMarshal.CreateSpan(ref MemoryMarshal.GetReference(items), items.Length);

    /// <summary>Copies numbers that were just stored one by one, for which a wide load would have to wait.</summary>
    public static void CopyShort(Span<double> source, Span<double> target)
    {
        for (int i = 0; i < source.Length; i++)
            target[i] = source[i];
    }
}
