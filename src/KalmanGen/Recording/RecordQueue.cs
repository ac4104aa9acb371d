namespace KalmanGen.Runtime;

/// <summary>
/// Records of equal width in chunks. Growing copies nothing, and a chunk that empties at the front is used again at the back.
/// </summary>
internal sealed class RecordQueue(int width)
{
    private readonly int _perChunk = Math.Max(1, 2048 / width);
    private readonly List<double[]> _chunks = [];
    private int _first;

    public int Count { get; private set; }

    public Span<double> this[int index] => _chunks[(_first + index) / _perChunk].AsSpan((_first + index) % _perChunk * width, width);

    public void Reserve(int records)
    {
        while (_chunks.Count < records / _perChunk + 2)
            _chunks.Add(new double[_perChunk * width]);
    }

    public Span<double> Add()
    {
        if (_first + Count == _chunks.Count * _perChunk)
            _chunks.Add(new double[_perChunk * width]);
        return this[Count++];
    }

    public void RemoveFirst()
    {
        Count--;
        if (++_first < _perChunk)
            return;
        double[] emptied = _chunks[0];
        _chunks.RemoveAt(0);
        _chunks.Add(emptied);
        _first = 0;
    }
}
