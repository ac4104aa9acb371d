namespace KalmanGen.Runtime;

/// <summary>Items by their keys, least first, and the lower item first among equals. netstandard2.1 has no priority queue.</summary>
internal sealed class MinHeap
{
    private (double Key, int Item)[] _nodes = new (double, int)[64];
    private int _count;

    public void Clear() => _count = 0;

    public void Push(double key, int item)
    {
        if (_count == _nodes.Length)
            Array.Resize(ref _nodes, 2 * _count);
        int at = _count++;
        for (; at > 0 && Precedes((key, item), _nodes[(at - 1) / 2]); at = (at - 1) / 2)
            _nodes[at] = _nodes[(at - 1) / 2];
        _nodes[at] = (key, item);
    }

    public int Pop()
    {
        int least = _nodes[0].Item;
        (double, int) last = _nodes[--_count];
        int at = 0;
        for (int child = 1; child < _count; at = child, child = 2 * at + 1)
        {
            if (child + 1 < _count && Precedes(_nodes[child + 1], _nodes[child]))
                child++;
            if (!Precedes(_nodes[child], last))
                break;
            _nodes[at] = _nodes[child];
        }
        _nodes[at] = last;
        return least;
    }

    private static bool Precedes((double Key, int Item) a, (double Key, int Item) b) =>
        a.Key < b.Key || (a.Key == b.Key && a.Item < b.Item);
}
