namespace KalmanGen.Benchmarks.Models;

/// <summary>Constant velocity with a bound, a start, a jump and a figure of the state.</summary>
[KalmanFilter(Bank = true)]
internal sealed partial class Fenced
{
    [State]
    public partial record struct S([Bounded(Min = 0)] double X, double Y, double Vx, double Vy);

    [Measurement, Noise(StdDev = nameof(Blur))]
    public partial record struct Z(double X, double Y);

    private static double Blur(S s) => 0.15 + s.X / 100;

    [Start]
    private static S Begin(Z z, [Noise(StdDev = 1)] double vx, [Noise(StdDev = 1)] double vy) => new(z.X, z.Y, vx, vy);

    [Transition]
    private static S Move(S s, double dt, [Noise(StdDev = 3)] double ax, [Noise(StdDev = 3)] double ay) =>
        new(s.X + s.Vx * dt + ax * dt * dt / 2, s.Y + s.Vy * dt + ay * dt * dt / 2, s.Vx + ax * dt, s.Vy + ay * dt);

    [Jump]
    private static S Pan(S s, double by, [Noise(StdDev = 0.01)] double w) => s with { Y = s.Y + by + w };

    [Observation]
    private static Z Scan(S s) => new(s.X, s.Y);
}
