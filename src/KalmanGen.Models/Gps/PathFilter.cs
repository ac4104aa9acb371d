namespace KalmanGen.Models;

/// <summary>One axis of a <see cref="TravelFilter"/>, for when the modes are known: the caller says how hard each step accelerates.</summary>
[KalmanFilter]
internal sealed partial class PathFilter()
{
    [State]
    public partial record struct Axis(double Place, double Speed, [Noise(Density = TravelFilter.WanderDensity)] double Wander);

    [Measurement]
    public partial record struct Fix(double Place);

    [Measurement]
    public partial record struct Halt([Noise(StdDev = 0.01)] double Speed);

    [Start]
    private static Axis Begin(
        Fix z,
        double white,
        double wander,
        [Noise(StdDev = TravelFilter.FirstSpeed)] double speed,
        [Noise(StdDev = 1)] double wandered
    ) => new(z.Place - wander * wandered, speed, wandered);

    [Dynamics]
    private static Axis Rates(
        Axis s,
        double effort,
        [Noise(Density = nameof(effort))] double push,
        [Noise(Density = TravelFilter.Shuffle)] double shuffle
    ) => new(s.Speed + shuffle, push, -s.Wander / TravelFilter.WanderTime);

    [Observation]
    private static Fix Receive(Axis s, double white, double wander, [Noise(StdDev = nameof(white))] double noise) =>
        new(s.Place + wander * s.Wander + noise);

    [Observation]
    private static Halt Stand(Axis s) => new(s.Speed);
}
