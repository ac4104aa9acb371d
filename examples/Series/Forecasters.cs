namespace KalmanGen.Examples.Series;

[Measurement]
internal partial record struct Quote([Noise(Variance = "R")] double Value);

/// <summary>A level that wanders, seen through noise.</summary>
[KalmanFilter]
internal sealed partial class LocalLevel
{
    [State]
    public partial record struct Level([Noise(Variance = nameof(Q))] double Value);

    [Tunable]
    public double Q { get; set; } = 1;

    [Tunable]
    public double R { get; set; } = 1;

    [Transition]
    private static Level Stay(Level s) => s;

    [Observation]
    private static Quote Read(Level s) => new(s.Value);
}

/// <summary>Tomorrow on the parabola through the last three days.</summary>
[KalmanFilter]
internal sealed partial class ThreeTerm
{
    [State]
    public partial record struct Days([Noise(Variance = nameof(Q))] double Today, double Yesterday, double Before);

    [Tunable]
    public double Q { get; set; } = 1;

    [Tunable]
    public double R { get; set; } = 1;

    [Transition]
    private static Days Next(Days s) => new(3 * (s.Today - s.Yesterday) + s.Before, s.Today, s.Yesterday);

    [Observation]
    private static Quote Read(Days s) => new(s.Today);
}
