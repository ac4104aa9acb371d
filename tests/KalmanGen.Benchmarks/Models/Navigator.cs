namespace KalmanGen.Benchmarks.Models;

/// <summary>The 15-state "ins" model, on Euler angles.</summary>
[KalmanFilter]
internal sealed partial class Navigator
{
    [State]
    public partial record struct S(
        Vec3 P,
        Vec3 V,
        Vec3 Euler,
        [Noise(Variance = 1e-8)] Vec3 ForceBias,
        [Noise(Variance = 1e-10)] Vec3 RateBias
    );

    [Control]
    public partial record struct Imu([Noise(Variance = 1e-2)] Vec3 Force, [Noise(Variance = 1e-4)] Vec3 Rate);

    [Measurement]
    public partial record struct Gps([Noise(Variance = 1)] Vec3 P, [Noise(Variance = 1e-2)] Vec3 V);

    [Transition]
    public static S Strapdown(S s, double dt, Imu u)
    {
        var (sr, cr) = Math.SinCos(s.Euler.X);
        var (sp, cp) = Math.SinCos(s.Euler.Y);
        var (sy, cy) = Math.SinCos(s.Euler.Z);
        Vec3 a = u.Force - s.ForceBias,
            g = u.Rate - s.RateBias;
        a = new(a.X, cr * a.Y - sr * a.Z, sr * a.Y + cr * a.Z);
        a = new(cp * a.X + sp * a.Z, a.Y, cp * a.Z - sp * a.X);
        a = new(cy * a.X - sy * a.Y, sy * a.X + cy * a.Y, a.Z - 9.80665);
        double turn = (g.Y * sr + g.Z * cr) / cp;
        return s with { P = s.P + s.V * dt, V = s.V + a * dt, Euler = s.Euler + new Vec3(g.X + turn * sp, g.Y * cr - g.Z * sr, turn) * dt };
    }

    [Observation]
    private static Gps Fix(S s) => new(s.P, s.V);
}
