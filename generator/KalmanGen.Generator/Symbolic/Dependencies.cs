using System.Numerics;

namespace KalmanGen.Generator.Symbolic;

/// <summary>Which variables each node depends on, as the bits of a number.</summary>
internal sealed class Dependencies
{
    private readonly Dictionary<Node, BigInteger> _sets = [];

    public Dependencies(IEnumerable<Node> roots)
    {
        foreach (Node node in Graph.Reachable(roots, node => !node.Varies))
        {
            BigInteger set = node.Op == Op.Variable ? BigInteger.One << (int)node.Number : BigInteger.Zero;
            foreach (Node operand in node.Operands)
                set |= this[operand];
            _sets[node] = set;
            if (node.Operands.Length > 0 && node.IsNumeric)
                JacobianWork += Count(node.Op is Op.Add or Op.Subtract ? this[node[0]] & this[node[1]] : set);
        }
    }

    /// <summary>About how many operations the Jacobian of the roots takes.</summary>
    public long JacobianWork { get; }

    public BigInteger this[Node node] => _sets.TryGetValue(node, out BigInteger set) ? set : BigInteger.Zero;

    private static int Count(BigInteger set)
    {
        int count = 0;
        foreach (byte next in set.ToByteArray())
        {
            for (int bits = next; bits != 0; bits &= bits - 1)
                count++;
        }
        return count;
    }
}
