namespace KalmanGen.Examples.Aircraft;

[State]
internal partial record struct Flight(double Position, double Speed)
{
    public const double Period = 0.5;

    public readonly Flight After(double gust) => new(Position + Speed * Period + gust * Period * Period / 2, Speed + gust * Period);
}

[Measurement]
internal partial record struct Blip([Noise(StdDev = 20)] double Position);

/// <summary>An aircraft on a line, pushed by gusts and seen by a radar twice a second.</summary>
[KalmanFilter]
internal sealed partial class AircraftFilter
{
    [Transition]
    private static Flight Fly(Flight s, [Noise(StdDev = 2)] double gust) => s.After(gust);

    [Observation]
    private static Blip See(Flight s) => new(s.Position);
}

/// <summary>The same model with the gain that the full filter settles to, from the start.</summary>
[KalmanFilter(FilterKind.SteadyState)]
internal sealed partial class SteadyAircraftFilter
{
    [Transition]
    private static Flight Fly(Flight s, [Noise(StdDev = 2)] double gust) => s.After(gust);

    [Observation]
    private static Blip See(Flight s) => new(s.Position);
}
