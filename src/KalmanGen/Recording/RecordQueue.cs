using System.Runtime.CompilerServices;

namespace KalmanGen.Runtime;

/// <summary>
/// Records of equal width in chunks. Growing copies nothing, and a chunk that empties at the front is used again at the back.
/// </summary>
internal sealed class RecordQueue(int width)
{
    private readonly int _chunkBits = (int)Math.Log(Math.Max(1, 4096 / width), 2);
    private readonly List<double[]> _chunks = [];
    private int _first;

    public int Count { get; private set; }

    private int PerChunk => 1 << _chunkBits;

    public Span<double> this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _chunks[(_first + index) >> _chunkBits].AsSpan(((_first + index) & (PerChunk - 1)) * width, width);
    }

    public void Reserve(int records)
    {
        while (_chunks.Count < records / PerChunk + 2)
            _chunks.Add(new double[PerChunk * width]);
    }

    public Span<double> Add()
    {
        if (_first + Count == _chunks.Count * PerChunk)
            _chunks.Add(new double[PerChunk * width]);
        return this[Count++];
    }

    public void RemoveFirst()
    {
        Count--;
        if (++_first < PerChunk)
            return;
        double[] emptied = _chunks[0];
        _chunks.RemoveAt(0);
        _chunks.Add(emptied);
        _first = 0;
    }

    /// <summary>Keeps only the first records.</summary>
    public void Truncate(int count) => Count = count;
}
