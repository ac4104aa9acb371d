using KalmanGen.Generator.Models;
using KalmanGen.Generator.Symbolic;

namespace KalmanGen.Generator.Kernels;

/// <summary>The covariance that a caller passes with a reading.</summary>
internal static class GivenNoise
{
    /// <summary>The given covariance, or the declared one. The plain kernel declines correlations that the latter lacks.</summary>
    public static NodeMatrix Or(NodeMatrix declared, FunctionModel sensor, BeliefAccess belief)
    {
        Graph graph = belief.Graph;
        string[] names = [.. sensor.Output.RowNames.Select(Layouts.Word)];
        Node isGiven = sensor.HasNoise ? !graph.Given(NodeType.Bool, "noise.IsEmpty") : graph.True;
        var zeros = new List<string>();
        var noise = NodeMatrix.Symmetric(declared.Rows, declared.Zero, Entry);
        if (zeros.Count > 0)
            belief.Require(graph.Given(NodeType.Bool, $"(noise.IsEmpty || {string.Join(" && ", zeros)})"));
        return noise;

        Node Entry(int i, int j)
        {
            string given = Layouts.At("noise", Layouts.TriangleIndex(i, j));
            if (i != j && declared[i, j].IsZero && !belief.TakesAnyNoise)
            {
                zeros.Add(given + " == 0");
                return declared.Zero;
            }

            // Lanes compute both arms of a choice that depends on the state.
            Node entry =
                belief.InLanes && declared[i, j].Varies
                    ? isGiven.Choose(graph.Given(NodeType.Double, $"(noise.IsEmpty ? 0 : {given})").To(declared.Zero.Type), declared[i, j])
                    : isGiven.Choose(graph.Given(NodeType.Double, given), declared[i, j].To(NodeType.Double));
            return entry.To(declared.Zero.Type).Named(Layouts.EntryName("r", names, i, j));
        }
    }
}
