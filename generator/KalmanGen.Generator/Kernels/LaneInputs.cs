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

    /// <summary>A double among lanes of floats takes two vectors, and comes in as three floats.</summary>
    public static bool IsWide(Node node, NodeType precision) => precision == NodeType.Single && node.Type == NodeType.Double;

    /// <summary>Where each input starts among the numbers that are handed over, and then how many those are.</summary>
    public static int[] Starts(Node[] inputs, NodeType precision)
    {
        var starts = new int[inputs.Length + 1];
        for (int i = 0; i < inputs.Length; i++)
            starts[i + 1] = starts[i] + (IsWide(inputs[i], precision) ? 3 : 1);
        return starts;
    }
}
