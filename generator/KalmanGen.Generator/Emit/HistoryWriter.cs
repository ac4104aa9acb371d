using KalmanGen.Generator.Kernels;
using KalmanGen.Generator.Models;
using static KalmanGen.Generator.Emit.CodeWriter;

namespace KalmanGen.Generator.Emit;

/// <summary>Writes the kernels that record and smooth, into the class of their f or h.</summary>
internal sealed class HistoryWriter(CodeWriter code, FilterModel filter, FunctionNames names)
{
    public void Write(FunctionPlan plan)
    {
        if (plan.Expect is { } expect)
        {
            string parameters = $"{plan.Model.Output.TypeName} z, Span<double> noise, Span<double> innovation, Span<double> variances";
            WriteMethod($"Expect({parameters})", expect, BeliefSpans());
        }
        if (plan.History is not { } history)
            return;

        string entry = Sized("entry", history.EntryWidth);
        WriteMethod("Link(Span<double> entry)", history.Link, [entry, .. BeliefSpans()]);
        if (history.StepBack is { } back)
            WriteMethod("StepBack(Span<double> entry, Span<double> later)", back, [entry, Sized("later", history.BeliefWidth)]);
    }

    // A constant length spares the kernel its bounds checks.
    private static string Sized(string span, int length) => Invariant($"{span} = {span}.Slice(0, {length});");

    private string[] BeliefSpans() =>
        [
            Invariant($"Span<double> x = engine.Mean({filter.State.Length});"),
            Invariant(
                $"Span<{Dialect.TypeOf(filter.Precision)}> p = engine.Rows({filter.State.Size * Layouts.Stride(filter.State.Size)});"
            ),
        ];

    private void WriteMethod(string signature, Kernel kernel, string[] spans)
    {
        RoutineWriter.WriteCost(code, kernel);
        using CodeWriter.Block block = code.Open("protected override bool " + signature);
        foreach (string line in spans)
            code.Line(line);

        var body = new KernelBodyWriter(code, kernel, filter, names);
        body.Write(() =>
        {
            body.WriteStores();
            code.Line("return true;");
        });
        code.Line("return false;");
    }
}
