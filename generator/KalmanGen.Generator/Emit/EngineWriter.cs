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
            code.Comment("The block of each row. Neither f nor a reading links two blocks, so the kernels skip the entries between them.");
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
            new StepWriter(code, filter, own, function, KeepsBlocks).Write();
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
