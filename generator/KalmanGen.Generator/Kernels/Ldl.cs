using KalmanGen.Generator.Symbolic;

namespace KalmanGen.Generator.Kernels;

/// <summary>L, D and 1/D of L·D·Lᵀ, with a unit diagonal in L.</summary>
internal sealed record Ldl(NodeMatrix Lower, Node[] Pivots, Node[] Inverses)
{
    /// <summary>Factors a symmetric matrix.</summary>
    /// <param name="matrix">Its lower triangle is read.</param>
    /// <param name="present">A row that is not present gets an inverse of 0, which takes it out of all that follows.</param>
    /// <param name="names">The rows' names, for the locals.</param>
    public static Ldl Of(NodeMatrix matrix, Node[]? present = null, string[]? names = null)
    {
        (int size, Node zero) = (matrix.Rows, matrix.Zero);
        NodeMatrix rest = matrix.Map((_, _, entry) => entry);
        var lower = new NodeMatrix(size, size, zero);
        var inverses = new Node[size];
        for (int k = 0; k < size; k++)
        {
            Node pivot = rest[k, k].Named(names is null ? null : "pivot" + names[k]);
            Node isUsed = pivot.IsZero ? zero.Graph.False : present?[k] ?? zero.Graph.True;
            inverses[k] = isUsed.Choose(1 / pivot, zero).Named(names is null ? null : $"inverse{names[k]}Variance");
            for (int i = k + 1; i < size; i++)
            {
                lower[i, k] = (rest[i, k] * inverses[k]).Named(names is null ? null : $"l{names[i]}_{names[k]}");
                for (int j = k + 1; j <= i; j++)
                    rest[i, j] = rest[i, j].PlusProduct(-lower[i, k], rest[j, k]);
            }
        }

        return new(lower, [.. Enumerable.Range(0, size).Select(k => rest[k, k])], inverses);
    }

    /// <summary>L⁻¹·v.</summary>
    public Node[] Forward(Func<int, Node> v)
    {
        var solved = new Node[Pivots.Length];
        for (int k = 0; k < solved.Length; k++)
            solved[k] = Lower.Support(k).Aggregate(v(k), (sum, l) => sum.PlusProduct(-Lower[k, l], solved[l]));
        return solved;
    }

    /// <summary>L⁻ᵀ·v.</summary>
    public Node[] Backward(Func<int, Node> v)
    {
        var solved = new Node[Pivots.Length];
        for (int k = solved.Length - 1; k >= 0; k--)
        {
            IEnumerable<int> below = Enumerable.Range(k + 1, solved.Length - k - 1);
            solved[k] = below.Aggregate(v(k), (sum, l) => sum.PlusProduct(-Lower[l, k], solved[l]));
        }

        return solved;
    }

    /// <summary>The lower Cholesky factor, L·√D.</summary>
    public NodeMatrix Root() =>
        Lower.Map((i, j, entry) => i == j || !entry.IsZero ? (i == j ? entry.Like(1) : entry) * Pivots[j].Apply(Function.Sqrt) : entry);

    /// <summary>Whether each row of the factored matrix keeps more than this share of its variance as its own.</summary>
    public Node KeepsShare(NodeMatrix matrix, double share) =>
        Pivots
            .Select((pivot, k) => pivot == matrix[k, k] ? pivot.Above(0) : (matrix[k, k] * share).Below(pivot))
            .Aggregate((all, next) => all & next);
}
