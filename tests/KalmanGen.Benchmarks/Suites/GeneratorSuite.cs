namespace KalmanGen.Benchmarks.Suites;

/// <summary>The generator itself, warm, on a new compilation each time, so that binding the model is counted too.</summary>
internal static class GeneratorSuite
{
    public static IEnumerable<Case> Cases()
    {
        const string Frame = """
            [State] partial record struct S(double X); [Measurement] partial record struct Z([Noise(StdDev = 1)] double X);
            [KalmanFilter] partial class T { [Transition] static S F(S s) => s; [Observation] static Z H(S s) => new(G(s.X));
            """;
        IEnumerable<int> terms = Enumerable.Range(1, 10_000),
            levels = Enumerable.Range(0, 40);
        (string Name, string Source)[] models =
        [
            ("ins", Source("Navigator")),
            ("a season of 52 weeks", Source("Weekly")),
            ("a map of 50 landmarks", Source("Mapper")),
            ("60 dense states", SweepSuite.Source(60)),
            ("a sum of 10,000 terms", $"{Frame} static double G(double x) => {string.Join(" + ", terms.Select(k => $"{k} * x"))}; }}"),
            (
                "a billion turns, to KG0022",
                $"{Frame} static double G(double x) {{ for (int i = 0; i < 1_000_000_000; i++) x = x * x + i; return x; }} }}"
            ),
            (
                "40 doubling helpers, to KG0022",
                $"{Frame} static double L0(double x) => x; static double G(double x) => L40(x); {string.Concat(levels.Select(k => $"static double L{k + 1}(double x) => L{k}(x + 1) * L{k}(Math.Sin(x));"))} }}"
            ),
        ];
        return models.Select(model => new Case("generator", model.Name, Case.Ours, 1, () =>
            () =>
                Compiler.Generate(Compiler.Parse(model.Source)).SyntaxTrees.Count() > 4
                    ? double.NaN
                    : throw new InvalidOperationException("No filter was generated.")
        ));
    }

    private static string Source(string model)
    {
        using var reader = new StreamReader(typeof(GeneratorSuite).Assembly.GetManifestResourceStream(model)!);
        return reader.ReadToEnd();
    }
}
