namespace KalmanGen.Examples.Robot;

internal readonly record struct Landmark(double X, double Y);

/// <summary>
/// A robot that sees the range and bearing of known landmarks. Particles can hold "somewhere on this circle", which no Gaussian
/// can.
/// </summary>
[KalmanFilter(FilterKind.Particle, Particles = 5000)]
internal sealed partial class Localizer
{
    [State]
    public partial record struct Pose([Noise(Density = 1e-3)] double X, [Noise(Density = 1e-3)] double Y, [Angle] double Heading);

    [Control]
    public partial record struct Odometry([Noise(StdDev = 0.1)] double Speed, [Noise(StdDev = 0.05)] double TurnRate);

    [Measurement]
    public partial record struct Sighting([Noise(StdDev = 0.3)] double Range, [Noise(StdDev = 0.1), Angle] double Bearing);

    [Transition]
    private static Pose Drive(Pose s, double dt, Odometry u) =>
        new(s.X + dt * u.Speed * Math.Cos(s.Heading), s.Y + dt * u.Speed * Math.Sin(s.Heading), s.Heading + dt * u.TurnRate);

    [Observation]
    private static Sighting Look(Pose s, Landmark mark)
    {
        double dx = mark.X - s.X,
            dy = mark.Y - s.Y;
        return new(double.Hypot(dx, dy), Math.Atan2(dy, dx) - s.Heading);
    }
}
