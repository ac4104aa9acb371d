namespace KalmanGen.Benchmarks.Suites;

/// <summary>Each kind on the cv and radar models. The time step is a constant, as a steady state needs it to be.</summary>
internal static class KindSuite
{
    private const int Particles = 1000, ParticleSteps = 256;

    public static IEnumerable<Case> Cases() =>
        from model in (string[])["cv", "radar"]
        from kind in Enum.GetValues<FilterKind>()
        where kind != FilterKind.SteadyState || model == "cv"
        select new Case("kinds", model, kind == FilterKind.Particle ? "Particle, for each particle" : $"{kind}", kind == FilterKind.Particle ? Particles * ParticleSteps : Data.Steps, () => Compiler.Load(Source(kind, model == "radar")));

    private static string Source(FilterKind kind, bool isRadar) => $$"""
        [KalmanFilter(FilterKind.{{kind}})] public partial class Subject()
        {
            const double Dt = 0.05;
            [State] public partial record struct S(double X, double Y, double Vx, double Vy);
            [Measurement, Noise(StdDev = 0.15)] public partial record struct Lidar(double X, double Y);
            [Measurement] public partial record struct Radar([Noise(StdDev = 0.3)] double Range, [Noise(StdDev = 0.03), Angle] double Bearing, [Noise(StdDev = 0.3)] double Rate);

            [Transition] static S Move(S s, [Noise(StdDev = 3)] double ax, [Noise(StdDev = 3)] double ay) =>
                new(s.X + s.Vx * Dt + ax * Dt * Dt / 2, s.Y + s.Vy * Dt + ay * Dt * Dt / 2, s.Vx + ax * Dt, s.Vy + ay * Dt);
            [Observation] static {{(isRadar ? "Radar See(S s) => new(double.Hypot(s.X, s.Y), Math.Atan2(s.Y, s.X), (s.X * s.Vx + s.Y * s.Vy) / double.Hypot(s.X, s.Y))" : "Lidar See(S s) => new(s.X, s.Y)")}};

            public double Run(double[] z, double dt)
            {
                Reset({{(isRadar ? "new(10, 5, 1, 1)" : "default(S)")}}, S.Covariance.FromVariances(1, 1, 1, 1));
                for (int k = 0; k < {{(kind == FilterKind.Particle ? 6 * ParticleSteps : 6 * Data.Steps)}}; k += 6)
                {
                    Predict();
                    Update({{(isRadar ? "new Radar(11 + z[k], 0.46 + 0.1 * z[k + 1], z[k + 2])" : "new Lidar(z[k], z[k + 1])")}});
                }
                return {{(kind == FilterKind.Particle || (isRadar && kind == FilterKind.Unscented) ? "double.NaN" : "Estimate.X")}};
            }
        }
        """;
}
