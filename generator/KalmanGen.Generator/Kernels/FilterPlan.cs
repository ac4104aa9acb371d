using KalmanGen.Generator.Models;
using KalmanGen.Generator.Symbolic;

namespace KalmanGen.Generator.Kernels;

/// <summary>The code for one f or h. What is null is not generated.</summary>
/// <param name="Model">The function.</param>
/// <param name="Terms">Its noise figures, which <paramref name="ReadNoise"/> hands to the runtime.</param>
/// <param name="ReadNoise">Writes the noise matrices.</param>
internal sealed record FunctionPlan(FunctionModel Model, NoiseTerms Terms, Routine ReadNoise)
{
    public NodeMatrix? Jacobian { get; init; }

    /// <summary>Writes the value and the matrices for the runtime's own algebra.</summary>
    public Routine? Linearize { get; init; }

    /// <summary>Writes the matrices alone, for the Riccati equation.</summary>
    public Routine? Matrices { get; init; }

    public bool GivesNoiseGain { get; init; }

    /// <summary>The whole step of one filter.</summary>
    public Kernel? Kernel { get; init; }

    /// <summary>The same with P's rows in hardware vectors, where that is faster.</summary>
    public Kernel? RowKernel { get; init; }

    public bool HasKernel => Kernel is not null || RowKernel is not null;

    /// <summary>The whole step of a vector of filters.</summary>
    public Kernel? BankKernel { get; init; }

    /// <summary>The function itself on a vector of particles.</summary>
    public Routine? Lanes { get; init; }
}

/// <summary>Chooses and builds the code for each step of a filter.</summary>
internal sealed class FilterPlan
{
    /// <summary>The JIT stops optimising near 2,000 locals or 8,000 uses of them, and allocates registers poorly well before.</summary>
    private const int LargestKernel = 1700;

    /// <summary>A scalar multiply-add is a call that the JIT has to inline, which it stops doing in long methods.</summary>
    private const int LargestFused = 160;

    private readonly FilterModel _filter;
    private readonly CancellationToken _cancellation;

    public FilterPlan(FilterModel filter, CancellationToken cancellation)
    {
        (_filter, _cancellation) = (filter, cancellation);
        FunctionModel[] functions = [.. filter.Functions];
        Linearized?[] locals = [.. functions.Select(Linearize)];
        bool linearizes =
            filter.Options.Kind is Kind.Extended or Kind.SteadyState
            || (filter.Options.Kind == Kind.Unscented && functions.All(function => function.IsLinear));
        Blocks = linearizes ? Kernels.Blocks.Find(locals[0]!, locals.Skip(1)!) : null;
        Functions = [.. functions.Zip(locals, Plan)];
        if (!filter.Options.Bank && Functions.All(function => function.Kernel is null))
            Blocks = null;
    }

    public int[]? Blocks { get; }

    /// <summary>f, and then each h.</summary>
    public FunctionPlan[] Functions { get; }

    private static IEnumerable<Store> Stores(string span, IEnumerable<(int Row, int Column, Node Value)> entries, int columns) =>
        entries.Select(entry => new Store(Layouts.At(span, entry.Row, entry.Column, columns), entry.Value));

    private static Kernel? IfSmall(Kernel? kernel) => kernel?.Work.Count <= LargestKernel ? kernel : null;

    private Linearized? Linearize(FunctionModel function)
    {
        if (function.Body is null)
            return null;
        var graph = new Graph();
        Node[] x =
        [
            .. _filter.State.NumberNames.Select(
                (name, i) => graph.Variable(i, NodeType.Double, Layouts.At("x", i)).Named("x" + Layouts.Word(name))
            ),
        ];
        return Linearizer.Linearize(function, _filter.State, x, NodeType.Double, _cancellation);
    }

    private FunctionPlan Plan(FunctionModel function, Linearized? local)
    {
        var terms = new NoiseTerms(new(), function, NodeType.Double);
        int m = function.Output.Size,
            sources = function.Sources.Length;
        IEnumerable<Store> densities = terms
            .Densities.Select((density, i) => new Store(Layouts.At("density", i), density))
            .Where(store => !store.Value.IsZero);
        var plan = new FunctionPlan(
            function,
            terms,
            new(
                [
                    .. Stores("sources", terms.Sources.LowerNonZeros, sources),
                    .. Stores("additive", terms.Additive.LowerNonZeros, m),
                    .. densities,
                ],
                []
            )
        );
        if (local is null)
            return plan;

        bool givesGain = function.Role == FunctionRole.Dynamics || local.NoiseWork > LargestKernel;
        Store[] matrices =
        [
            .. Stores("jacobian", local.Jacobian.NonZeros, local.Jacobian.Columns),
            .. givesGain ? Stores("gain", local.Gain.NonZeros, sources) : Stores("noise", local.Noise().LowerNonZeros, m),
        ];
        Kind kind = _filter.Options.Kind;
        bool isOneStep = function.Iterations == 1 || function.IsLinear,
            hasKernels = isOneStep && (kind == Kind.Extended || (kind == Kind.Unscented && function.IsLinear));
        long work = local.NoiseWork + CostModel.Estimate(function, local.Jacobian, Blocks, 1);
        bool unrolls = work <= 2 * LargestKernel,
            fuses = work + function.Body!.Instructions.Count <= LargestFused;
        Kernel? scalar =
            kind == Kind.SteadyState
                ? givesGain
                    ? null
                    : IfSmall(Steady(function))
                : hasKernels && unrolls
                    ? IfSmall(Step(function, new(_filter, Blocks, inLanes: false, fuses)))
                    : null;
        Kernel? rows =
            hasKernels
            && _filter.HasVector256
            && local.NoiseWork + CostModel.Estimate(function, local.Jacobian, null, _filter.State.IsFloat ? 8 : 4) <= 2 * LargestKernel
                ? IfSmall(Step(function, new RowAccess(_filter)))
                : null;
        if (rows is not null && scalar is not null && CostModel.Of(scalar) <= CostModel.Of(rows, _filter.State.Size))
            rows = null;
        if (scalar is not null && kind != Kind.SteadyState && CostModel.Of(scalar) > CostModel.OfRuntime(function, local.Jacobian))
            scalar = null;
        return plan with
        {
            Jacobian = local.Jacobian,
            GivesNoiseGain = givesGain,
            Linearize = new(
                [.. local.Value.Select((value, i) => new Store(Layouts.At("value", i), value.To(NodeType.Double))), .. matrices],
                local.Checks
            ),
            Matrices = kind == Kind.SteadyState ? new(matrices, []) : null,
            Kernel = scalar,
            RowKernel = rows,
            BankKernel =
                _filter.Options.Bank
                && isOneStep
                && unrolls
                && IfSmall(Step(function, new(_filter, Blocks, inLanes: true))) is { FitsLanes: true } lanes
                    ? lanes
                    : null,
            Lanes = kind == Kind.Particle && function.Role != FunctionRole.Dynamics ? InLanes(function) : null,
        };
    }

    private Kernel? Step(FunctionModel function, BeliefAccess belief) =>
        function.Role == FunctionRole.Observation
            ? UpdateKernel.Build(function, belief, _cancellation)
            : PredictKernel.Build(function, belief, _cancellation);

    private Kernel Steady(FunctionModel function)
    {
        var belief = new BeliefAccess(
            _filter,
            Blocks,
            inLanes: false,
            fuses: _filter.State.Size * function.Output.Size <= LargestFused && function.Role == FunctionRole.Observation
        );
        return function.Role == FunctionRole.Observation
            ? SteadyKernels.Update(function, belief, _cancellation)
            : SteadyKernels.Predict(function, _filter.Sensors[0], belief, _cancellation);
    }

    private Routine? InLanes(FunctionModel function)
    {
        var graph = new Graph();
        string[] names = _filter.State.NumberNames;
        static string Row(string span, int row) => FormattableString.Invariant($"{span}[{row} * blocks + block]");
        Node[] nodes = function.Body!.Thaw(graph, head => head.Op == Op.Input ? Linearizer.Input(graph, head)
            : (int)head.Number is var i && i < names.Length ? graph.Variable(i, head.Type, Row("x", i)).Named("x" + Layouts.Word(names[i]))
            : graph.Variable(i, head.Type, Row("noise", i - names.Length)).Named("w"));
        var routine = new Routine(
            [.. function.Body.Outputs.Select((output, i) => new Store(Row("result", i), nodes[output]))],
            [.. function.Body.Checks.Select(check => nodes[check])]
        );
        return routine.FitsLanes && routine.Work.Count <= LargestKernel ? routine : null;
    }
}
