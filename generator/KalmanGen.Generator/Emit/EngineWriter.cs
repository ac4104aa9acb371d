using KalmanGen.Generator.Kernels;
using KalmanGen.Generator.Models;
using static KalmanGen.Generator.Emit.CodeWriter;

namespace KalmanGen.Generator.Emit;

/// <summary>Writes the private engine: the runtime's algorithm for the kind, plus this model's kernels and functions.</summary>
internal sealed class EngineWriter(CodeWriter code, FilterModel filter, FilterNames names, FilterPlan plan, CancellationToken cancellation)
{
    private readonly string _precision = Dialect.TypeOf(filter.Precision);

    private bool KeepsBlocks => plan.Blocks is not null && filter.Options.Kind != Kind.SteadyState;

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
            WriteStep(function, own);
    }

    public void WriteFunctions()
    {
        code.Comment("f and h for the runtime's own algebra, which takes each step that a kernel declines.");
        using CodeWriter.Block block = code.Open($"private sealed partial class {names.Engine}");
        foreach ((FunctionPlan function, FunctionNames own) in plan.Functions.Zip(names.Functions, (function, own) => (function, own)))
        {
            cancellation.ThrowIfCancellationRequested();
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

    private void WriteStep(FunctionPlan function, FunctionNames own)
    {
        VectorModel output = function.Model.Output;
        bool isSensor = function.Model.Role == FunctionRole.Observation;
        string bound = own.Bound(string.Join(", ", own.Passed));
        string runtime = isSensor ? $"{bound}.Update(z, noise, apply)" : $"{bound}.Predict()";
        string returns = isSensor ? $"UpdateResult<{output.TypeName}>" : "bool";
        string parameters = string.Join(
            ", ",
            isSensor ? [$"{output.TypeName} z", .. own.Declared, "Span<double> noise", "bool apply"] : own.Declared
        );
        string passed = string.Join(", ", isSensor ? ["z", .. own.Passed, "noise", "apply"] : own.Passed);
        Kernel? only = function.RowKernel is null ? function.Kernel : null;

        code.Gap();
        if (only is not null)
            RoutineWriter.WriteCost(code, only);
        using (code.Open($"internal {returns} {own.Step}({parameters})"))
        {
            if (function.Model.Body is not null)
                code.SelfCheck($"{bound}.CheckModel();");
            if (only is not null)
            {
                WriteBody(only);
                return;
            }

            string portable = function.Kernel is null ? runtime : $"{own.Step}Unrolled({passed})";
            code.Line(
                function.RowKernel is null ? $"return {portable};" : $"return Fma.IsSupported ? {own.Step}InRows({passed}) : {portable};"
            );
        }

        WriteMethod("InRows", function.RowKernel);
        WriteMethod("Unrolled", function.Kernel);

        void WriteMethod(string suffix, Kernel? kernel)
        {
            if (kernel is null)
                return;

            RoutineWriter.WriteCost(code, kernel);
            using (code.Open($"private {returns} {own.Step}{suffix}({parameters})"))
                WriteBody(kernel);
        }

        void WriteBody(Kernel kernel)
        {
            new KernelWriter(code, filter, own, kernel).Write();
            code.Comment(
                isSensor
                    ? "Missing, invalid or gated readings, a history, and covariances that need more care."
                    : "Bad arguments, a history, and covariances that need more care."
            );
            code.Line($"return {runtime};");
        }
    }
}
