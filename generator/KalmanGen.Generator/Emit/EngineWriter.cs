using KalmanGen.Generator.Kernels;
using KalmanGen.Generator.Models;
using static KalmanGen.Generator.Emit.CodeWriter;

namespace KalmanGen.Generator.Emit;

/// <summary>Writes the private engine: the runtime's algorithm for the kind, plus this model's kernels and functions.</summary>
internal sealed class EngineWriter(CodeWriter code, FilterModel filter, FilterNames names, FilterPlan plan, CancellationToken cancellation)
{
    private readonly string _precision = Dialect.TypeOf(filter.Precision);

    private bool KeepsBlocks => plan.Blocks is not null && filter.Options.Kind is Kind.Extended or Kind.Unscented;

    public void Write()
    {
        (string baseClass, string arguments) = Base();
        code.Gap();
        using CodeWriter.Block block = code.Open($"private sealed partial class {names.Engine} : {baseClass}");
        if (KeepsBlocks)
        {
            code.Comment("The block of each row. Nothing in the model links two blocks, so the kernels skip the entries between them.");
            string numbers = string.Join(", ", plan.Blocks!.Select(number => Invariant($"{number}")));
            code.Line($"internal static readonly int[] Blocks = {{ {numbers} }};");
        }

        code.Gap();
        foreach (FunctionNames function in names.Functions)
            code.Line($"internal readonly {function.Class} {function.Instance};");
        code.Line($"private readonly {filter.TypeName} filter;");
        code.Gap();
        using (code.Open($"internal {names.Engine}({filter.TypeName} filter) : base({VectorCode.Codec(filter.State)}.Layout{arguments})"))
        {
            code.Line("this.filter = filter;");
            foreach (FunctionNames function in names.Functions)
                code.Line($"{function.Instance} = new {function.Class}(this);");
        }

        foreach ((FunctionPlan function, FunctionNames own) in plan.Functions.Zip(names.Functions, (function, own) => (function, own)))
        {
            if (function.Model.Role == FunctionRole.Start)
                WriteStart(own);
            else
                new StepWriter(code, filter, own, function, KeepsBlocks).Write();
        }
        if (filter.Transition!.IsLinear)
            WriteStationary(names.Transition!);
    }

    public void WriteFunctions()
    {
        code.Comment("What the usual kernels decline: a kernel for linked axes, and f and h for the runtime's own algebra.");
        using CodeWriter.Block block = code.Open($"private sealed partial class {names.Engine}");
        foreach ((FunctionPlan function, FunctionNames own) in plan.Functions.Zip(names.Functions, (function, own) => (function, own)))
        {
            cancellation.ThrowIfCancellationRequested();
            new StepWriter(code, filter, own, function, KeepsBlocks).WriteLinked();
            new FunctionWriter(code, filter, names.Engine, own, function).Write();
        }
    }

    private void WriteStart(FunctionNames start)
    {
        string bound = start.Bound(string.Join(", ", start.Passed));
        string sensor = "";
        if (filter.NoisySensorOf(start.Model) is { } noisy && filter.KnowsNoiseOf(start.Model))
        {
            IEnumerable<string> shared = noisy.Arguments.Select(needed =>
                start.Arguments.First(own => own.Parameter.Name == needed.Name).Name
            );
            sensor = $", noise.IsEmpty ? {names.Of(noisy).Bound(string.Join(", ", shared))} : null";
        }
        code.Gap();
        using (code.Open($"internal bool {start.Step}({string.Join(", ", start.Declared)}, Span<double> noise)"))
        {
            if (start.Model.Body is not null)
                code.SelfCheck($"{bound}.CheckModel();");
            code.Line($"return {bound}.Start(noise{sensor});");
        }
    }

    private void WriteStationary(FunctionNames transition)
    {
        code.Gap();
        code.Line("private Stationary? stationary;");
        code.Gap();
        using (code.Open($"internal void ResetToStationary({string.Join(", ", transition.Declared)})"))
        {
            if (transition.Arguments.Length > 0)
                code.Line(transition.Bound(string.Join(", ", transition.Passed)) + ";");
            code.Line($"(stationary ??= new Stationary({transition.Instance})).Reset();");
        }
    }

    private (string Class, string Arguments) Base()
    {
        FilterOptions options = filter.Options;
        string blocks = KeepsBlocks ? "Blocks" : "blocks: null";
        return options.Kind switch
        {
            Kind.SquareRoot => ("SquareRootEngine", ""),
            Kind.Information => ("InformationEngine", ""),
            Kind.SteadyState => ($"SteadyStateEngine<{_precision}>", $", {VectorCode.Codec(filter.Sensors[0].Output)}.Layout"),
            Kind.Unscented => (
                $"UnscentedEngine<{_precision}>",
                $", {blocks}, alpha: {Dialect.Number(options.Alpha)}, beta: {Dialect.Number(options.Beta)}, kappa: {Dialect.Number(options.Kappa)}"
            ),
            Kind.Particle => ("ParticleEngine", Invariant($", count: {options.Particles}, seed: {options.Seed}")),
            _ => ($"ExtendedEngine<{_precision}>", ", " + blocks),
        };
    }
}
