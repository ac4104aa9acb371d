namespace KalmanGen.Examples.Drive;

/// <summary>A car that keeps its speed and its rate of turn. Its two sensors come at different rates.</summary>
[KalmanFilter(Timeline = true)]
internal sealed partial class Car
{
    [State]
    public partial record struct Course(
        [Noise(Density = 0.1)] double East,
        [Noise(Density = 0.1)] double North,
        [Noise(Density = 1e-4), Angle] double Heading,
        [Noise(Density = 2)] double Speed,
        [Noise(Density = 0.1)] double TurnRate
    );

    [Measurement]
    public partial record struct Gps([Noise(StdDev = 3)] double East, [Noise(StdDev = 3)] double North);

    [Measurement]
    public partial record struct Dashboard([Noise(StdDev = 1)] double Speed, [Noise(StdDev = 0.02)] double TurnRate);

    // The chord of an arc. Sinc makes it one formula, with the right derivative, for bends and straights alike.
    [Transition]
    private static Course Turn(Course s, double dt)
    {
        double half = s.TurnRate * dt / 2,
            chord = s.Speed * dt * FilterMath.Sinc(half);
        var (sin, cos) = Math.SinCos(s.Heading + half);
        return s with { East = s.East + chord * cos, North = s.North + chord * sin, Heading = s.Heading + 2 * half };
    }

    [Observation(Gate = 0.9999)]
    private static Gps Fix(Course s) => new(s.East, s.North);

    [Observation]
    private static Dashboard Read(Course s) => new(s.Speed, s.TurnRate);
}
