namespace KalmanGen.Tests.Support;

[State]
internal partial record struct Line(double X, double V);

[Measurement]
internal partial record struct Position([Noise(Variance = "R")] double X);

/// <summary>Constant velocity under white acceleration.</summary>
[KalmanFilter(Bank = true)]
internal sealed partial class Glider
{
    [Tunable]
    public double Q { get; set; } = 1;

    [Tunable]
    public double R { get; set; } = 1;

    [Dynamics]
    private static Line Rates(Line s, [Noise(Density = nameof(Q))] double push) => new(s.V, push);

    [Observation]
    private static Position See(Line s) => new(s.X);
}

[KalmanFilter]
internal sealed partial class FloatGlider
{
    [State]
    public partial record struct S(float X, float V);

    [Measurement]
    public partial record struct Z([Noise(Variance = 1)] float X);

    [Dynamics]
    private static S Rates(S s, [Noise(Density = 1)] float push) => new(s.V, push);

    [Observation]
    private static Z See(S s) => new(s.X);
}
