using System.Globalization;

namespace KalmanGen.Tests.Generation;

/// <summary>A drawn body must give the same when it is called, and when a filter, a bank or their float forms step by it.</summary>
public class DifferentialTests
{
    private static readonly int Trials = int.Parse(
        Environment.GetEnvironmentVariable("KALMANGEN_TRIALS") ?? "8",
        CultureInfo.InvariantCulture
    );

    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, Trials)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void EveryPathAgreesWithADirectCall(int seed)
    {
        var random = new Random(seed);
        string body = new BodyGrammar(random).Body();
        var assembly = new Project(
            BodyGrammar.Types,
            Filter("Doubles", "double", "Bank = true", body),
            Filter("Floats", "float", "Bank = true", body),
            Filter("Sigmas", "double", "FilterKind.Unscented", body)
        ).Load();
        foreach ((string name, double tolerance) in new[] { ("Doubles", 1e-11), ("Floats", 2e-5), ("Sigmas", 1e-11) })
        {
            dynamic filter = assembly.CreateInstance(name)!;
            for (int point = 0; point < 6; point++)
            {
                double[][] results = filter.Run(2 * random.NextDouble() - 1, 2 * random.NextDouble() - 1, 2 * random.NextDouble() - 1);
                Assert.All(results[1..], result => Close.Numbers(results[0], result, tolerance));
            }
        }
    }

    private static string Filter(string name, string number, string options, string body)
    {
        string ofBank = options.Contains("Bank")
            ? """
                var bank = new Bank(this, 20);
                bank.Reset(3, start, default);
                bank.Predict(0.25, 1);
                results.Add(bank.Estimate(3));
                """
            : "";
        return $$"""
            [KalmanFilter({{options}})] public partial class {{name}}()
            {
                [State] public partial record struct S({{number}} A, {{number}} B, {{number}} C);
                [Measurement] public partial record struct Z([Noise(StdDev = 1)] {{number}} Sum);
                [Observation] static Z H(S s) => new(s.A + s.B + s.C);
                [Transition] static S F(S s, double dt, int k)
                {
                    double a = s.A, b = s.B, c = s.C;
                    {{body}}
                    return new(({{number}})a, ({{number}})b, ({{number}})c);
                }
                public double[][] Run(double a, double b, double c)
                {
                    S start = new(({{number}})a, ({{number}})b, ({{number}})c);
                    Reset(start, default);
                    List<S> results = [F(start, 0.25, 1), Forecast(0.25, 1).Estimate];
                    {{ofBank}}
                    Predict(0.25, 1);
                    return [.. results.Append(Estimate).Select(s => new double[] { s.A, s.B, s.C })];
                }
            }
            """;
    }
}
