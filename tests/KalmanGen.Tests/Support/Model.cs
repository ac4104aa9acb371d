using System.Collections.Concurrent;
using System.Globalization;

namespace KalmanGen.Tests.Support;

/// <summary>
/// A filter from expressions: f in <c>s.X0</c>…, <c>dt</c> and a noise <c>w</c> of variance Q, and h in the state.
/// Each state number also gets a variance of Q/10 at each step, and each measured number has the variance R.
/// </summary>
internal sealed record Model(string F, string H)
{
    private static readonly ConcurrentDictionary<Model, Lazy<(Type Type, string Code)>> Built = [];

    public FilterKind Kind { get; init; }

    public bool IsFloat { get; init; }

    public bool IsContinuous { get; init; }

    public bool HasBank { get; init; }

    public string Observation { get; init; } = "";

    /// <summary>The state number that is an angle, and the measured one.</summary>
    public (int State, int Reading) Angles { get; init; } = (-1, -1);

    public int N => F.Split(';').Length;

    public int M => H.Split(';').Length;

    public string GeneratedCode => Build().Code;

    /// <summary>Independent axes of position and velocity, with the positions measured.</summary>
    public static Model Axes(int axes) =>
        new(
            Each(2 * axes, i => i < axes ? $"s.X{i} + 0.1 * s.X{i + axes}" : $"s.X{i}{(i == axes ? " + w" : "")}"),
            Each(axes, i => $"s.X{i}")
        );

    /// <summary>Each number is driven by its next few neighbours, and three readings each see as many.</summary>
    public static Model Coupled(int n, int reach, bool isLinear = false)
    {
        string Mix(int row) =>
            string.Join(
                " + ",
                Enumerable
                    .Range(1, reach)
                    .Select(k => FormattableString.Invariant($"{Math.Sin(7 * row + k) / reach:F3} * s.X{(row + k) % n}"))
            );
        return new(
            Each(n, i =>
                isLinear ? $"0.9 * s.X{i} + 0.1 * ({Mix(i)}) + 0.{1 + i % 3} * w" : $"s.X{i} + dt * Math.Sin({Mix(i)}) + 0.{1 + i % 3} * w"
            ),
            Each(3, k => $"{Mix(3 * k + 1)} + {(isLinear ? "" : "Math.Atan")}(s.X{k % n})")
        );
    }

    public static string Each(int count, Func<int, string> part, string separator = ";") =>
        string.Join(separator, Enumerable.Range(0, count).Select(part));

    public IFilter Create(double[]? mean = null, double[,]? covariance = null)
    {
        var filter = (IFilter)Activator.CreateInstance(Build().Type)!;
        filter.Start(
            mean ?? [.. Enumerable.Range(0, N).Select(i => Math.Cos(i))],
            covariance ?? Close.Diagonal([.. Enumerable.Range(0, N).Select(i => 1.0 + i % 3)])
        );
        return filter;
    }

    public string Source()
    {
        string type = IsFloat ? "float" : "double";
        string Components(int count, int angle, string noise) =>
            Each(count, i => $"[Noise(Variance = \"{noise}\"){(i == angle ? ", Angle" : "")}] {type} X{i}", ", ");
        string New(string parts) => $"new({string.Join(", ", parts.Split(';').Select(part => $"({type})({part})"))})";
        string options =
            Kind == FilterKind.Particle ? ", Particles = 20_000"
            : HasBank ? ", Bank = true"
            : "";
        return string.Create(
            CultureInfo.InvariantCulture,
            $$"""
            using KalmanGen.Tests.Support;
            [KalmanFilter(FilterKind.{{Kind}}{{options}})]
            public partial class Subject() : IFilter
            {
                [State] public partial record struct S({{Components(N, Angles.State, "Floor")}});
                [Measurement] public partial record struct Z({{Components(M, Angles.Reading, "R")}});
                public double Q { get; set; } = 0.1;
                public double R { get; set; } = 0.5;
                double Floor => Q / 10;

                [{{(IsContinuous ? "Dynamics(Substeps = 4)" : "Transition")}}]
                static S F(S s, double dt, [Noise({{(IsContinuous ? "Density" : "Variance")}} = nameof(Q))] double w) => {{New(F)}};
                [Observation({{Observation}})] static Z H(S s) => {{New(H)}};

                static S ToS(double[] x) => {{New(Each(N, i => $"x[{i}]"))}};
                static Z ToZ(double[] z) => {{New(Each(M, i => $"z[{i}]"))}};
                static double[] Of(S s) => [{{Each(N, i => $"s.X{i}", ", ")}}];
                static double[] Of(Z z) => [{{Each(M, i => $"z.X{i}", ", ")}}];
                static Outcome Of(UpdateResult<Z> r) => new(r.Status, r.Nis, r.LogLikelihood, r.Dimensions, Of(r.Innovation));
                static (double[], double[,]) Of(Belief<S, S.Covariance> b) => (Of(b.Estimate), b.Covariance.ToArray());

                public double[] Mean => Of(Estimate);
                public double[,] Spread => Covariance.ToArray();
                public void Start(double[] mean, double[,] covariance) => Reset(ToS(mean), S.Covariance.FromMatrix(covariance));
                public bool Advance(double dt) => TryPredict(dt);
                public (double[] Mean, double[,] Covariance) Ahead(double dt) => Of(Forecast(dt));
                public Outcome Measure(double[] z, double[,]? noise, bool apply) => Of(noise is null
                    ? apply ? Update(ToZ(z)) : Evaluate(ToZ(z))
                    : apply ? Update(ToZ(z), Z.Covariance.FromMatrix(noise)) : Evaluate(ToZ(z), Z.Covariance.FromMatrix(noise)));
                public double[] Moved(double[] x, double dt, double w) => Of(F(ToS(x), dt, w));
                public double[] Expected(double[] x) => Of(H(ToS(x)));
                public IFilter Copy() => Clone();
                public int Churn(double[] z, int steps)
                {
                    int applied = 0;
                    for (int k = 0; k < steps; k++)
                    {
                        _ = (TryPredict(k % 7 == 6 ? -1 : 0.1), Forecast(0.1).Estimate, Evaluate(ToZ(z)).Nis, Covariance[0, 0], Estimate);
                        Z reading = ToZ(z) with { X0 = k % 5 == 1 ? {{type}}.NaN : k % 11 == 3 ? {{type}}.PositiveInfinity : ({{type}})z[0] };
                        applied += (k % 4 == 2 ? Update(reading, Z.Covariance.FromVariances({{Each(
                M,
                _ => "1e-12",
                ", "
            )}})) : Update(reading)).Applied ? 1 : 0;
                    }
                    return applied;
                }
                public Func<(double[] Mean, double[,] Covariance)[]> Remember(int? lag)
                {
                    {{(
                Kind == FilterKind.Particle
                    ? "throw new NotSupportedException();"
                    : "var history = lag is null ? Record() : Record(lag.Value); return () => [.. history.Smooth().Select(Of)];"
            )}}
                }
                public IBank Many(int count) => {{(
                HasBank ? "new Lanes(new Bank(this, count));" + BankAdapter : "throw new NotSupportedException();"
            )}}
            }
            """
        );
    }

    private const string BankAdapter = """
        sealed class Lanes(Bank bank) : IBank
        {
            public void Start(int slot, double[] mean, double[,] covariance) => bank.Reset(slot, ToS(mean), S.Covariance.FromMatrix(covariance));
            public (double[] Mean, double[,] Covariance) At(int slot) => (Of(bank.Estimate(slot)), bank.Covariance(slot).ToArray());
            public bool[] Advance(double[] dt, bool parallel)
            {
                var stepped = new bool[bank.Count];
                bank.TryPredict(dt.Length == 1 ? new PerFilter<double>(dt[0]) : dt, stepped, parallel ? new() : null);
                return stepped;
            }
            public Outcome[] Measure(double[][] z, bool parallel)
            {
                var results = new UpdateResult<Z>[bank.Count];
                bank.Update(z.Select(ToZ).ToArray(), results, parallel ? new() : null);
                return [.. results.Select(Of)];
            }
        }
        """;

    private (Type Type, string Code) Build() =>
        Built
            .GetOrAdd(this, model => new(() =>
                {
                    var project = new Project(model.Source());
                    return (project.Load().GetType("Subject")!, project.GeneratedText);
                }))
            .Value;
}
