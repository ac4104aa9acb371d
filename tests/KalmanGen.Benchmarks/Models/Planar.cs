namespace KalmanGen.Benchmarks.Models;

[State]
internal partial record struct Motion(double X, double Y, double Vx, double Vy)
{
    public static readonly Covariance Unit = Covariance.FromVariances(1, 1, 1, 1);

    public readonly Motion Coast(double dt, double ax, double ay) =>
        new(X + Vx * dt + ax * dt * dt / 2, Y + Vy * dt + ay * dt * dt / 2, Vx + ax * dt, Vy + ay * dt);
}

[Measurement, Noise(StdDev = 0.15)]
internal partial record struct Lidar(double X, double Y);

[Measurement]
internal partial record struct Radar(
    [Noise(StdDev = 0.3)] double Range,
    [Noise(StdDev = 0.03), Angle] double Bearing,
    [Noise(StdDev = 0.3)] double Rate
);

[KalmanFilter(Bank = true)]
internal sealed partial class Cv
{
    [Transition]
    private static Motion Move(Motion s, double dt, [Noise(StdDev = 3)] double ax, [Noise(StdDev = 3)] double ay) => s.Coast(dt, ax, ay);

    [Observation]
    private static Lidar Scan(Motion s) => new(s.X, s.Y);
}

[KalmanFilter(Bank = true)]
internal sealed partial class RadarTracker
{
    [Observation]
    public static Radar Ping(Motion s)
    {
        double range = Math.Sqrt(s.X * s.X + s.Y * s.Y);
        return new(range, Math.Atan2(s.Y, s.X), (s.X * s.Vx + s.Y * s.Vy) / range);
    }

    [Transition]
    private static Motion Move(Motion s, double dt, [Noise(StdDev = 3)] double ax, [Noise(StdDev = 3)] double ay) => s.Coast(dt, ax, ay);
}

[KalmanFilter(Bank = true)]
internal sealed partial class FloatCv
{
    [State]
    public partial record struct S(float X, float Y, float Vx, float Vy);

    [Measurement, Noise(StdDev = 0.15)]
    public partial record struct Z(float X, float Y);

    [Transition]
    private static S Move(S s, float dt, [Noise(StdDev = 3)] float ax, [Noise(StdDev = 3)] float ay) =>
        new(s.X + s.Vx * dt + ax * dt * dt / 2, s.Y + s.Vy * dt + ay * dt * dt / 2, s.Vx + ax * dt, s.Vy + ay * dt);

    [Observation]
    private static Z Scan(S s) => new(s.X, s.Y);
}
