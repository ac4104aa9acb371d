using System.Numerics;

namespace KalmanGen.Examples.Swarm;

/// <summary>One of many. Bank = true adds Track.Bank, which steps a filter in each vector lane.</summary>
[KalmanFilter(Bank = true)]
internal sealed partial class Track
{
    [State]
    public partial record struct Motion(Vector2 Position, Vector2 Velocity);

    [Measurement]
    public partial record struct Detection([Noise(StdDev = 1)] Vector2 Position);

    [Dynamics]
    private static Motion Rates(Motion s, [Noise(Density = 0.5)] Vector2 push) => new(s.Velocity, push);

    [Observation]
    private static Detection See(Motion s) => new(s.Position);
}
