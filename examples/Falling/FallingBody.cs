namespace KalmanGen.Examples.Falling;

/// <summary>Free fall, written as its differential equation. The model is trusted fully, so it has no process noise.</summary>
[KalmanFilter]
internal sealed partial class FallingBody
{
    [State]
    public partial record struct Fall(double Height, double Speed);

    [Measurement]
    public partial record struct Laser([Noise(Variance = 4)] double Height);

    [Dynamics]
    private static Fall Rates(Fall s, double g) => new(Height: s.Speed, Speed: -g);

    [Observation]
    private static Laser See(Fall s) => new(s.Height);
}
