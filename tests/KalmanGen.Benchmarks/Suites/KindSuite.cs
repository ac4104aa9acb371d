namespace KalmanGen.Benchmarks.Suites;

/// <summary>Each kind on the cv, ca and radar models. The time step is a constant, as a steady state needs it to be.</summary>
internal static class KindSuite
{
    private const int Particles = 1000,
        ParticleSteps = 256;

    private const string Planar = """
        [State] public partial record struct S(double X, double Y, double Vx, double Vy);
        static readonly S.Covariance Unit = S.Covariance.FromVariances(1, 1, 1, 1);
        [Transition] static S Move(S s, [Noise(StdDev = 3)] double ax, [Noise(StdDev = 3)] double ay) =>
            new(s.X + s.Vx * Dt + ax * Dt * Dt / 2, s.Y + s.Vy * Dt + ay * Dt * Dt / 2, s.Vx + ax * Dt, s.Vy + ay * Dt);
        """;

    private static readonly (string Name, string Members, string Start, string Reading)[] Models =
    [
        (
            "cv",
            Planar
                + """
                [Measurement, Noise(StdDev = 0.15)] public partial record struct Z(double X, double Y);
                [Observation] static Z See(S s) => new(s.X, s.Y);
                """,
            "default(S)",
            "z[k], z[k + 1]"
        ),
        (
            "ca",
            """
            [State] public partial record struct S(Vec3 P, Vec3 V, Vec3 A) { public double X => P.X; }
            [Measurement, Noise(Variance = 1)] public partial record struct Z(Vec3 P);
            static readonly S.Covariance Unit = S.Covariance.FromVariances(new(1, 1, 1), new(1, 1, 1), new(1, 1, 1));
            [Transition] static S Move(S s, [Noise(Variance = 0.25)] Vec3 w) => new(s.P + s.V * Dt + (s.A + w) * (Dt * Dt / 2), s.V + (s.A + w) * Dt, s.A + w);
            [Observation] static Z See(S s) => new(s.P);
            """,
            "default(S)",
            "new Vec3(z[k], z[k + 1], z[k + 2])"
        ),
        (
            "radar",
            Planar
                + """
                [Measurement] public partial record struct Z([Noise(StdDev = 0.3)] double Range, [Noise(StdDev = 0.03), Angle] double Bearing, [Noise(StdDev = 0.3)] double Rate);
                [Observation] static Z See(S s) => new(double.Hypot(s.X, s.Y), Math.Atan2(s.Y, s.X), (s.X * s.Vx + s.Y * s.Vy) / double.Hypot(s.X, s.Y));
                """,
            "new S(10, 5, 1, 1)",
            "11 + z[k], 0.46 + 0.1 * z[k + 1], z[k + 2]"
        ),
    ];

    public static IEnumerable<Case> Cases() =>
        from model in Models
        from kind in Enum.GetValues<FilterKind>()
        where kind != FilterKind.SteadyState || model.Name != "radar"
        let steps = kind == FilterKind.Particle ? ParticleSteps : Data.Steps
        let isExact = kind != FilterKind.Particle && (kind != FilterKind.Unscented || model.Name != "radar")
        select new Case(
            "kinds",
            model.Name,
            kind == FilterKind.Particle ? "Particle, for each" : $"{kind}",
            kind == FilterKind.Particle ? Particles * steps : steps,
            () =>
                Compiler.Load(
                    $$"""
                    [KalmanFilter(FilterKind.{{kind}})] public partial class Subject()
                    {
                        const double Dt = 0.05;
                        {{model.Members}}

                        public double Run(double[] z, double dt)
                        {
                            Reset({{model.Start}}, Unit);
                            for (int k = 0; k < {{6 * steps}}; k += 6) { Predict(); Update(new Z({{model.Reading}})); }
                            return {{(isExact ? "Estimate.X" : "double.NaN")}};
                        }
                    }
                    """
                )
        );
}
