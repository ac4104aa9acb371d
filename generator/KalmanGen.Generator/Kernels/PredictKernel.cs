using KalmanGen.Generator.Models;
using KalmanGen.Generator.Symbolic;

namespace KalmanGen.Generator.Kernels;

/// <summary>The time update, unrolled: x = f(x) and P = F·P·Fᵀ + Q, with F's zeros and ones folded away.</summary>
internal static class PredictKernel
{
    public static Kernel? Build(FunctionModel function, BeliefAccess belief, CancellationToken cancellation)
    {
        Linearized local = Linearizer.Linearize(function, belief.State, belief.Mean, belief.Zero.Type, cancellation);
        TimeStep? step = function.Role != FunctionRole.Dynamics ? new(local.Value, local.Jacobian, local.Noise())
            : function.IsLinear ? ClosedForm.Discretize(local, belief.Mean)
            : null;
        if (step is null) return null;

        belief.SetMean(step.Value);
        belief.Graph.Stage = "P = F·P·Fᵀ + Q, the lower triangle only.";
        NodeMatrix f = step.Jacobian;
        var left = new Dictionary<(int, int), Node>();
        Node Left(int i, int k) => left.TryGetValue((i, k), out Node? known) ? known : left[(i, k)] = f.Dot(i, j => belief.Covariance(j, k)).Named($"fp{belief.RowName(i)}_{belief.RowName(k)}");
        belief.SetCovariance((i, j) => f.Dot(j, k => Left(i, k), step.Noise[i, j]), canGrow: true);
        belief.Require(local.Terms.AreSound);
        return belief.Finish(local.Checks);
    }
}
