namespace KalmanGen.Examples.Tracking;

[State]
internal partial record struct Motion(double X, double Y, double Vx, double Vy)
{
    /// <summary>Moves on for a time, under a constant acceleration.</summary>
    public readonly Motion Coast(double dt, double ax, double ay) =>
        new(X + Vx * dt + ax * dt * dt / 2, Y + Vy * dt + ay * dt * dt / 2, Vx + ax * dt, Vy + ay * dt);

    /// <summary>What a radar at the origin sees.</summary>
    public readonly Radar Echo()
    {
        double range = Math.Sqrt(X * X + Y * Y);
        return new(range, Math.Atan2(Y, X), (X * Vx + Y * Vy) / range);
    }
}

[Measurement]
internal partial record struct Lidar([Noise(StdDev = 0.15)] double X, [Noise(StdDev = 0.15)] double Y);

[Measurement]
internal partial record struct Radar(
    [Noise(StdDev = 0.3)] double Range,
    [Noise(StdDev = 0.03), Angle] double Bearing,
    [Noise(StdDev = 0.3)] double Rate
);

/// <summary>A target whose acceleration is unknown, so it is noise.</summary>
[KalmanFilter]
internal sealed partial class Tracker
{
    [Transition]
    private static Motion Move(Motion s, double dt, [Noise(StdDev = 3)] double ax, [Noise(StdDev = 3)] double ay) => s.Coast(dt, ax, ay);

    [Observation]
    private static Lidar Scan(Motion s) => new(s.X, s.Y);

    [Observation]
    private static Radar Ping(Motion s) => s.Echo();

    // Either sensor gives a position to start from. The speed is anyone's guess.
    [Start]
    private static Motion Begin(Lidar z, [Noise(StdDev = 30)] double vx, [Noise(StdDev = 30)] double vy) => new(z.X, z.Y, vx, vy);

    [Start]
    private static Motion Begin(Radar z, [Noise(StdDev = 30)] double vx, [Noise(StdDev = 30)] double vy) =>
        new(z.Range * Math.Cos(z.Bearing), z.Range * Math.Sin(z.Bearing), vx, vy);
}

/// <summary>The same model under another algorithm.</summary>
[KalmanFilter(FilterKind.Unscented, Alpha = 0.1)]
internal sealed partial class UnscentedTracker
{
    [Transition]
    private static Motion Move(Motion s, double dt, [Noise(StdDev = 3)] double ax, [Noise(StdDev = 3)] double ay) => s.Coast(dt, ax, ay);

    [Observation]
    private static Lidar Scan(Motion s) => new(s.X, s.Y);

    [Observation]
    private static Radar Ping(Motion s) => s.Echo();
}
