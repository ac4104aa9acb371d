using KalmanGen.Generator.Symbolic;

namespace KalmanGen.Generator.Kernels;

internal static class LaneInputs
{
    /// <summary>
    /// The values that code in lanes needs and that do not depend on the state. They are computed once, outside its loop.
    /// </summary>
    public static Node[] Of(Routine routine)
    {
        Node[] results = [.. routine.Roots.Except(routine.Checks)];
        return
        [
            .. Graph
                .Reachable(results, node => !node.Varies)
                .SelectMany(node => node.Operands)
                .Concat(results)
                .Where(node => !node.Varies && !node.IsConstant)
                .Distinct()
                .OrderBy(node => node.Id),
        ];
    }
}
