using System.Numerics;

namespace KalmanGen.Examples.Tablet;

[Measurement]
internal partial record struct Touch([Noise(StdDev = 1)] Vector2 Position);

/// <summary>A pen that is expected to stay where it is. It is steady at rest, and trails a moving pen.</summary>
[KalmanFilter]
internal sealed partial class RestingPen
{
    [State]
    public partial record struct Pen([Noise(Density = 10)] Vector2 Position);

    [Transition]
    private static Pen Rest(Pen s, float dt) => s;

    [Observation]
    private static Touch Sense(Pen s) => new(s.Position);
}

/// <summary>A pen that is expected to keep moving. All components are floats, so the filter computes in float.</summary>
[KalmanFilter]
internal sealed partial class MovingPen
{
    [State]
    public partial record struct Pen(Vector2 Position, [Noise(Density = 20_000)] Vector2 Velocity);

    [Transition]
    private static Pen Glide(Pen s, float dt) => s with { Position = s.Position + s.Velocity * dt };

    [Observation]
    private static Touch Sense(Pen s) => new(s.Position);
}
