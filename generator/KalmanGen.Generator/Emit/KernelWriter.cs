using KalmanGen.Generator.Kernels;
using KalmanGen.Generator.Models;
using KalmanGen.Generator.Symbolic;
using static KalmanGen.Generator.Emit.CodeWriter;

namespace KalmanGen.Generator.Emit;

/// <summary>Writes one filter's kernel: its spans, its arithmetic, and the test that its stores wait for.</summary>
internal sealed class KernelWriter(CodeWriter code, FilterModel filter, FunctionNames names, Kernel kernel)
{
    private readonly string _precision = Dialect.TypeOf(filter.Precision);
    private readonly int _stride = Layouts.Stride(filter.State.Size);

    private bool IsSteady => filter.Options.Kind == Kind.SteadyState;

    private bool IsSensor => kernel.Outcome is not null;

    private int Area => filter.State.Size * _stride;

    public void Write()
    {
        using CodeWriter.Block block = code.Open($"if ({Entry()})");
        WriteSpans();

        Node[] conditions = Conjuncts(kernel.IsSound);
        IEnumerable<Node> results = kernel.Roots.Where(root => root != kernel.IsSound);
        var printer = new GraphPrinter(results.Concat(conditions), new(filter.Precision), names.Locals(), names.Inputs);
        printer.WriteLocals(code);

        code.Comment("Nothing is kept until all is known to be sound. A NaN fails every comparison.");
        string isSound = string.Join(" && ", conditions.Select(condition => printer[condition].In(Binding.And)));
        using (code.Open($"if ({isSound})"))
            WriteResults(printer);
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

    private string Entry()
    {
        if (!IsSteady)
            return "IsPlain";

        return IsSensor
            ? "IsPlain && (Phase & SteadyPhase.Predicted) != 0 && noise.IsEmpty"
            : "IsPlain && (Phase & SteadyPhase.Updated) != 0";
    }

    private void WriteSpans()
    {
        code.Line(Invariant($"Span<double> x = Mean({filter.State.Length});"));
        if (IsSteady)
        {
            WriteSteadySpans();
            return;
        }

        code.Line(Invariant($"Span<{_precision}> p = Rows({Area}); // p[{_stride} * row + column], with column <= row"));
        if (kernel.ScratchRows is { } scratchRows)
            WriteRowSpans(scratchRows);
    }

    private void WriteSteadySpans()
    {
        (int n, int m) = (filter.State.Size, filter.Sensors[0].Output.Size);
        string[] given =
        [
            .. from node in Graph.Reachable(kernel.Roots)
            where node is { Op: Op.Input, Number: Graph.ByCode }
            select node.Head.Snippet!.Code,
        ];
        bool Reads(string span) => given.Any(text => text.StartsWith(span, StringComparison.Ordinal));
        if (Reads("figures"))
            code.Line(Invariant($"Span<double> figures = Figures({2 * n * n + m * n + m * m});"));
        if (Reads("solution"))
            code.Line(Invariant($"Span<{_precision}> solution = Solution({n * m + m * m});"));
    }

    private void WriteRowSpans(int scratchRows)
    {
        string spare = IsSensor ? "scratch" : "work";
        string source = IsSensor ? Invariant($"ScratchRows({scratchRows * _stride})") : Invariant($"WorkRows({Area})");
        code.Line(Invariant($"Span<{_precision}> next = NextRows({Area}), {spare} = {source};"));
        foreach (string span in new[] { "p", "next", spare })
            code.Line($"Span<Vector256<{_precision}>> {span}Rows = MemoryMarshal.Cast<{_precision}, Vector256<{_precision}>>({span});");
    }

    private void WriteResults(GraphPrinter printer)
    {
        if (kernel.Outcome is not { } outcome)
        {
            WriteStores(printer);
            code.Line("return true;");
            return;
        }

        using (code.Open("if (apply)"))
            WriteStores(printer);

        VectorModel output = names.Model.Output;
        string innovation = VectorCode.Vector(output, [.. outcome.Innovation.Select(number => printer[number].Text)]);
        string determinant = IsSteady ? "1, LogDeterminant" : printer[outcome.Factors[0]].Text;
        code.Line(Invariant($"return Applied({innovation}, {printer[outcome.Nis]}, {output.Size}, {determinant});"));
    }

    private void WriteStores(GraphPrinter printer)
    {
        foreach (Store store in kernel.Stores)
            code.Line($"{store.Target} = {printer[store.Value]};");
        if (kernel.ScratchRows is not null)
            code.Line("SwapRows();");
        if (IsSteady)
            code.Line($"Phase = SteadyPhase.{(IsSensor ? "Updated" : "Predicted")};");
        if (names.Model.IsGated)
            code.Line($"{names.Instance}.Rejections = 0;");
        if (IsSensor && filter.Sensors.Count > 1 && filter.Sensors.Any(sensor => sensor.IsGated))
            code.Line($"Heard({names.Instance});");
    }
}
