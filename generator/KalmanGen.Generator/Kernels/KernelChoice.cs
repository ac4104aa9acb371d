using KalmanGen.Generator.Models;
using static KalmanGen.Generator.Kernels.CostModel;

namespace KalmanGen.Generator.Kernels;

/// <summary>Builds the kernels that one f or h can have, and keeps those that pay.</summary>
internal sealed class KernelChoice(
    FilterModel filter,
    FunctionModel function,
    Linearized local,
    int[]? blocks,
    CancellationToken cancellation
)
{
    private readonly long _work = local.NoiseWork + Estimate(function, local.Jacobian, blocks, width: 1);

    private bool IsSensor => function.Role == FunctionRole.Observation;

    private bool IsOneStep => function.Iterations == 1 || function.IsLinear;

    public FunctionPlan AddTo(FunctionPlan plan)
    {
        Kind kind = filter.Options.Kind;
        if (kind == Kind.SteadyState)
            return plan with { Kernel = plan.GivesNoiseGain ? null : IfSmall(Steady()) };

        bool stepsAsExtended = kind == Kind.Extended || (kind == Kind.Unscented && function.IsLinear);
        if (!stepsAsExtended || !IsOneStep)
            return plan;

        Kernel? scalar = Scalar();
        Kernel? rows = InRows();
        bool scalarBeatsRows = scalar is not null && rows is not null && Of(scalar) <= Of(rows, filter.State.Size);
        bool runtimeBeatsScalar = scalar is not null && Of(scalar) > OfRuntime(function, local.Jacobian);
        return plan with
        {
            Kernel = runtimeBeatsScalar ? null : scalar,
            RowKernel = scalarBeatsRows ? null : rows,
            BankKernel = filter.Options.Bank ? InLanes() : null,
        };
    }

    // The estimate may be twice the true count, and spares building a kernel that is far too large.
    private static bool MayFit(long estimate) => estimate <= 2 * LargestKernel;

    private static Kernel? IfSmall(Kernel? kernel) => kernel?.Work.Count <= LargestKernel ? kernel : null;

    private Kernel? Scalar()
    {
        bool fuses = _work + function.Body!.Instructions.Count <= LargestFused;
        return MayFit(_work) ? Step(new(filter, blocks, inLanes: false, fuses)) : null;
    }

    private Kernel? InRows()
    {
        int width = RowAccess.WidthOf(filter.Precision);
        return filter.HasVector256 && MayFit(local.NoiseWork + Estimate(function, local.Jacobian, null, width))
            ? Step(new RowAccess(filter))
            : null;
    }

    // A float bank's tile would round a reading that has doubles in it.
    private Kernel? InLanes()
    {
        bool roundsReading = filter.State.IsFloat && !function.Output.IsFloat;
        return !roundsReading && MayFit(_work) && Step(new(filter, blocks, inLanes: true)) is { FitsLanes: true } lanes ? lanes : null;
    }

    private Kernel? Step(BeliefAccess belief) =>
        IfSmall(IsSensor ? UpdateKernel.Build(function, belief, cancellation) : PredictKernel.Build(function, belief, cancellation));

    private Kernel Steady()
    {
        bool fuses = IsSensor && filter.State.Size * function.Output.Size <= LargestFused;
        var belief = new BeliefAccess(filter, blocks, inLanes: false, fuses);
        return IsSensor
            ? SteadyKernels.Update(function, belief, cancellation)
            : SteadyKernels.Predict(function, filter.Sensors[0], belief, cancellation);
    }
}
