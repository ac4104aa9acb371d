namespace KalmanGen.Benchmarks.Models;

/// <summary>The planar model's f, for the filters that differ only in how they take a reading.</summary>
internal abstract class Coasting
{
    [Transition]
    protected static Motion Move(Motion s, double dt, [Noise(StdDev = 3)] double ax, [Noise(StdDev = 3)] double ay) => s.Coast(dt, ax, ay);
}

[KalmanFilter(FilterKind.Unscented)]
internal sealed partial class UnscentedRadar : Coasting
{
    [Observation]
    private static Radar Ping(Motion s) => RadarTracker.Ping(s);
}

[KalmanFilter]
internal sealed partial class IteratedRadar : Coasting
{
    [Observation(Iterations = 3)]
    private static Radar Ping(Motion s) => RadarTracker.Ping(s);
}

[KalmanFilter]
internal sealed partial class GatedCv : Coasting
{
    [Observation(Gate = 0.999)]
    private static Lidar Scan(Motion s) => new(s.X, s.Y);
}

[KalmanFilter]
internal sealed partial class DampedCv
{
    public double Damping { get; set; } = 0.3;

    [Observation]
    private static Lidar Scan(Motion s) => new(s.X, s.Y);

    [Dynamics]
    private Motion Rates(Motion s, [Noise(Density = 1)] double ax, [Noise(Density = 1)] double ay) =>
        new(s.Vx, s.Vy, ax - Damping * s.Vx, ay - Damping * s.Vy);
}

[KalmanFilter]
internal sealed partial class DraggedCv
{
    [Dynamics]
    private static Motion Rates(Motion s, [Noise(Density = 1)] double ax, [Noise(Density = 1)] double ay)
    {
        double perSpeed = Math.Sqrt(1 + s.Vx * s.Vx + s.Vy * s.Vy) * 0.05;
        return new(s.Vx, s.Vy, ax - perSpeed * s.Vx, ay - perSpeed * s.Vy);
    }

    [Observation]
    private static Lidar Scan(Motion s) => new(s.X, s.Y);
}

/// <summary>The "ins" model with its attitude as a <see cref="Rotation"/>.</summary>
[KalmanFilter]
internal sealed partial class RotationNavigator
{
    [State]
    public partial record struct S(
        Vec3 P,
        Vec3 V,
        Rotation Attitude,
        [Noise(Variance = 1e-8)] Vec3 ForceBias,
        [Noise(Variance = 1e-10)] Vec3 RateBias
    );

    [Control]
    public partial record struct Imu([Noise(Variance = 1e-2)] Vec3 Force, [Noise(Variance = 1e-4)] Vec3 Rate);

    [Measurement]
    public partial record struct Gps([Noise(Variance = 1)] Vec3 P, [Noise(Variance = 1e-2)] Vec3 V);

    [Transition]
    private static S Strapdown(S s, double dt, Imu u)
    {
        Vec3 acceleration = s.Attitude.Rotate(u.Force - s.ForceBias) - new Vec3(0, 0, 9.80665);
        Rotation turn = Rotation.FromRotationVector((u.Rate - s.RateBias) * dt);
        return s with { P = s.P + s.V * dt, V = s.V + acceleration * dt, Attitude = s.Attitude * turn };
    }

    [Observation]
    private static Gps Fix(S s) => new(s.P, s.V);
}
