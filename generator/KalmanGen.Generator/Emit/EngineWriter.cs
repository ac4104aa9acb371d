using KalmanGen.Generator.Kernels;
using KalmanGen.Generator.Models;
using KalmanGen.Generator.Symbolic;
using static KalmanGen.Generator.Emit.CodeWriter;

namespace KalmanGen.Generator.Emit;

/// <summary>Writes the private engine: the runtime's algorithm for the kind, plus this model's kernels and functions.</summary>
internal sealed class EngineWriter(CodeWriter code, FilterModel filter, FilterNames names, FilterPlan plan, CancellationToken cancellation)
{
    private readonly Dialect _dialect = new(filter.Precision);
    private readonly string _precision = Dialect.TypeOf(filter.Precision);

    private bool IsSteady => filter.Options.Kind == Kind.SteadyState;

    public void Write()
    {
        (string baseClass, string arguments) = Base();
        code.Gap();
        using CodeWriter.Block block = code.Open($"private sealed class {names.Engine} : {baseClass}");
        if (baseClass.Contains('<') && !IsSteady)
        {
            code.Comment(
                plan.Blocks is null
                    ? "The state does not fall into blocks that the kernels could keep apart."
                    : "The block of each row. Neither f nor a reading links two blocks, so the kernels skip the entries between them."
            );
            code.Line(
                $"internal static readonly int[]? Blocks = {(plan.Blocks is null ? "null" : $"{{ {string.Join(", ", plan.Blocks.Select(number => Invariant($"{number}")))} }}")};"
            );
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
        foreach ((FunctionPlan function, FunctionNames own) in plan.Functions.Zip(names.Functions, (function, own) => (function, own)))
        {
            cancellation.ThrowIfCancellationRequested();
            new FunctionWriter(code, filter, names.Engine, own, function).Write();
        }
    }

    private (string Class, string Arguments) Base()
    {
        FilterOptions options = filter.Options;
        return options.Kind switch
        {
            Kind.SquareRoot => ("SquareRootEngine", ""),
            Kind.Information => ("InformationEngine", ""),
            Kind.SteadyState => ($"SteadyStateEngine<{_precision}>", $", {VectorCode.Codec(filter.Sensors[0].Output)}.Layout"),
            Kind.Unscented => (
                $"UnscentedEngine<{_precision}>",
                $", Blocks, alpha: {Dialect.Number(options.Alpha)}, beta: {Dialect.Number(options.Beta)}, kappa: {Dialect.Number(options.Kappa)}"
            ),
            Kind.Particle => ("ParticleEngine", Invariant($", count: {options.Particles}, seed: {options.Seed}")),
            _ => ($"ExtendedEngine<{_precision}>", ", Blocks"),
        };
    }

    private void WriteStep(FunctionPlan function, FunctionNames own)
    {
        VectorModel output = function.Model.Output;
        bool isSensor = function.Model.Role == FunctionRole.Observation;
        string bound = $"{own.Instance}.With({string.Join(", ", own.Passed)})",
            runtime = isSensor ? $"{bound}.Update(z, noise, apply)" : $"{bound}.Predict()";
        string returns = isSensor ? $"UpdateResult<{output.TypeName}>" : "bool";
        string parameters = string.Join(
            ", ",
            isSensor ? [$"{output.TypeName} z", .. own.Declared, "Span<double> noise", "bool apply"] : own.Declared
        );
        if (function is { RowKernel: null, Kernel: { } only })
        {
            WriteMethod($"internal {returns} {own.Step}({parameters})", only);
            return;
        }

        string passed = string.Join(", ", isSensor ? ["z", .. own.Passed, "noise", "apply"] : own.Passed),
            portable = function.Kernel is null ? runtime : $"{own.Step}Unrolled({passed})";
        code.Gap();
        code.Line($"internal {returns} {own.Step}({parameters}) =>");
        code.Line($"    {(function.RowKernel is null ? "" : $"Fma.IsSupported ? {own.Step}InRows({passed}) : ")}{portable};");
        if (function.RowKernel is { } rows)
            WriteMethod($"private {returns} {own.Step}InRows({parameters})", rows);
        if (function.Kernel is { } unrolled)
            WriteMethod($"private {returns} {own.Step}Unrolled({parameters})", unrolled);

        void WriteMethod(string head, Kernel kernel)
        {
            code.Comment(RoutineWriter.Cost(kernel));
            using CodeWriter.Block block = code.Open(head);
            using (code.Open($"if ({Entry(isSensor)})"))
                WriteKernel(kernel, function.Model, own);
            code.Comment(
                isSensor
                    ? "Missing, invalid or gated readings, a history, and covariances that need more care."
                    : "Bad arguments, a history, and covariances that need more care."
            );
            code.Line($"return {runtime};");
        }
    }

    private string Entry(bool isSensor) =>
        !IsSteady ? "IsPlain"
        : isSensor ? "IsPlain && (Phase & SteadyPhase.Predicted) != 0 && noise.IsEmpty"
        : "IsPlain && (Phase & SteadyPhase.Updated) != 0";

    private void WriteKernel(Kernel kernel, FunctionModel function, FunctionNames own)
    {
        (int n, int m) = (filter.State.Size, filter.Sensors[0].Output.Size);
        bool Reads(string span) =>
            Graph
                .Reachable(kernel.Roots)
                .Any(node => node.Op == Op.Input && node.Number < 0 && node.Head.Snippet!.Code.StartsWith(span, StringComparison.Ordinal));
        code.Line(Invariant($"Span<double> x = Mean({filter.State.Length});"));
        if (!IsSteady)
            code.Line(
                Invariant(
                    $"Span<{_precision}> p = Rows({n * Layouts.Stride(n)}); // p[{Layouts.Stride(n)} * row + column], with column <= row"
                )
            );
        if (kernel.ScratchRows is { } scratch)
            WriteRowSpans(scratch, isSensor: kernel.Outcome is not null);
        if (Reads("figures"))
            code.Line(Invariant($"Span<double> figures = Figures({2 * n * n + m * n + m * m});"));
        if (Reads("solution"))
            code.Line(Invariant($"Span<{_precision}> solution = Solution({n * m + m * m});"));

        Node[] conditions = Conjuncts(kernel.IsSound);
        var printer = new GraphPrinter(
            kernel.Roots.Where(root => root != kernel.IsSound).Concat(conditions),
            _dialect,
            own.Locals(),
            own.Inputs
        );
        printer.WriteLocals(code);
        code.Comment("Nothing is kept until all is known to be sound. A NaN fails every comparison.");
        List<string> lines = Wrap([.. conditions.Select(condition => printer[condition].In(Binding.And))]);
        for (int i = 0; i < lines.Count - 1; i++)
            code.Line((i == 0 ? "if (" : "    && ") + lines[i]);
        using CodeWriter.Block sound = code.Open($"{(lines.Count == 1 ? "if (" : "    && ")}{lines[lines.Count - 1]})");

        if (kernel.Outcome is not { } outcome)
        {
            WriteStores();
            code.Line("return true;");
            return;
        }
        using (code.Open("if (apply)"))
            WriteStores();
        string innovation = VectorCode.Vector(function.Output, [.. outcome.Innovation.Select(number => printer[number].Text)]);
        code.Line(
            Invariant(
                $"return Applied({innovation}, {printer[outcome.Nis]}, {function.Output.Size}, {(IsSteady ? "1, LogDeterminant" : printer[outcome.Factors[0]].Text)});"
            )
        );

        void WriteStores()
        {
            foreach (Store store in kernel.Stores)
                code.Line($"{store.Target} = {printer[store.Value]};");
            if (kernel.ScratchRows is not null)
                code.Line("SwapRows();");
            if (IsSteady)
                code.Line($"Phase = SteadyPhase.{(kernel.Outcome is null ? "Predicted" : "Updated")};");
            if (function.IsGated)
                code.Line($"{own.Instance}.Rejections = 0;");
        }
    }

    private void WriteRowSpans(int scratchRows, bool isSensor)
    {
        int n = filter.State.Size,
            stride = Layouts.Stride(n);
        code.Line(
            Invariant(
                $"Span<{_precision}> next = NextRows({n * stride}), {(isSensor ? Invariant($"scratch = ScratchRows({scratchRows * stride})") : Invariant($"work = WorkRows({n * stride})"))};"
            )
        );
        foreach (string span in new[] { "p", "next", isSensor ? "scratch" : "work" })
            code.Line($"Span<Vector256<{_precision}>> {span}Rows = MemoryMarshal.Cast<{_precision}, Vector256<{_precision}>>({span});");
    }

    // As separate tests they are branches that the processor predicts, and no flags are put together.
    private static Node[] Conjuncts(Node condition)
    {
        var found = new List<Node>();
        var pending = new Stack<Node>([condition]);
        while (pending.Count > 0)
        {
            Node next = pending.Pop();
            if (next.Op != Op.And)
                found.Add(next);
            foreach (Node operand in next.Op == Op.And ? Enumerable.Reverse(next.Operands) : [])
                pending.Push(operand);
        }
        return [.. found.Distinct()];
    }

    private static List<string> Wrap(string[] conditions)
    {
        List<string> lines = [conditions[0]];
        foreach (string condition in conditions.Skip(1))
        {
            if (lines[lines.Count - 1].Length + condition.Length > 110)
                lines.Add(condition);
            else
                lines[lines.Count - 1] += " && " + condition;
        }
        return lines;
    }
}
