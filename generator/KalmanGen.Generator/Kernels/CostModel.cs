using KalmanGen.Generator.Models;

namespace KalmanGen.Generator.Kernels;

/// <summary>
/// What each way of making a step costs, in machine instructions. The figures are fitted to the sweep in docs/performance.md.
/// </summary>
internal static class CostModel
{
    /// <summary>The JIT stops optimising near 2,000 locals or 8,000 uses of them, and allocates registers poorly well before.</summary>
    public const int LargestKernel = 1700;

    /// <summary>A kernel in rows counts its broadcasts, which need no locals.</summary>
    public const int LargestRowKernel = 1850;

    /// <summary>The nodes past which a kernel that evaluates its function many times is given up while it is being built.</summary>
    public const int LargestGraph = 5 * LargestKernel;

    /// <summary>A scalar multiply-add is a call that the JIT has to inline, which it stops doing in long methods.</summary>
    public const int LargestFused = 160;

    /// <summary>About how many multiply-adds the covariance takes, without building the kernel to count them.</summary>
    public static long Estimate(FunctionModel function, NodeMatrix jacobian, int[]? blocks, int width)
    {
        long Size(int row) => blocks?.Count(block => block == blocks[row]) ?? jacobian.Columns;
        if (function.Role != FunctionRole.Observation)
        {
            var beyondIdentity = jacobian.NonZeros.Where(entry => entry.Row != entry.Column || !entry.Value.Is(1));
            return beyondIdentity.Sum(entry => 3 * Size(entry.Row) / 2) / width;
        }

        IEnumerable<int[]> rows = Enumerable.Range(0, jacobian.Rows).Select(jacobian.Support).Where(support => support.Length > 0);
        return rows.Sum(support => Size(support[0]) * (Size(support[0]) + 4 + 3 * support.Length)) / width;
    }

    /// <summary>Scalar code. Past the registers, every other operation also spills or reloads a value.</summary>
    public static long Of(Kernel scalar) => scalar.Work.Count + Math.Max(0, scalar.Work.Count - 200) / 2 + 2 * scalar.Stores.Count;

    /// <summary>Vector rows, with the mirroring and transposing that the kernel calls.</summary>
    public static long Of(Kernel rows, int size) =>
        3 * rows.Work.Count / 2 + 2 * rows.Stores.Count + 40 + (rows.Outcome is null ? 2 * size * size + 60 : size * size / 2);

    /// <summary>The runtime's loops.</summary>
    public static long OfRuntime(FunctionModel function, NodeMatrix jacobian)
    {
        int n = jacobian.Columns,
            m = jacobian.Rows,
            entries = jacobian.NonZeros.Count();
        return function.Role != FunctionRole.Observation
            ? 500 + 60 * n + (20 + n) * entries
            : 700 + 30 * n + m * (200 + 20 * m + n * n) + 20 * entries;
    }
}
