using System;
using System.Numerics;
using KalmanGen;

[State]
internal partial struct Level
{
    [Noise(Variance = 1)]
    public double Value;
}

[Measurement]
internal partial struct Reading
{
    [Noise(Variance = 2)]
    public double Value;
}

[KalmanFilter(Bank = true)]
internal sealed partial class ExtendedLevel
{
    [Transition]
    private static Level Stay(Level s) => s;

    [Observation]
    private static Reading Read(Level s) => new Reading { Value = s.Value };
}

[KalmanFilter(FilterKind.SquareRoot)]
internal sealed partial class SquareRootLevel
{
    [Transition]
    private static Level Stay(Level s) => s;

    [Observation]
    private static Reading Read(Level s) => new Reading { Value = s.Value };
}

[KalmanFilter(FilterKind.Information)]
internal sealed partial class InformationLevel
{
    [Transition]
    private static Level Stay(Level s) => s;

    [Observation]
    private static Reading Read(Level s) => new Reading { Value = s.Value };
}

[KalmanFilter(FilterKind.SteadyState)]
internal sealed partial class SteadyStateLevel
{
    [Transition]
    private static Level Stay(Level s) => s;

    [Observation]
    private static Reading Read(Level s) => new Reading { Value = s.Value };
}

[KalmanFilter(FilterKind.Unscented)]
internal sealed partial class UnscentedLevel
{
    [Transition]
    private static Level Stay(Level s) => s;

    [Observation]
    private static Reading Read(Level s) => new Reading { Value = Math.Sinh(Math.Asinh(s.Value)) };
}

[KalmanFilter(FilterKind.Particle, Particles = 20_000)]
internal sealed partial class ParticleLevel
{
    [Transition]
    private static Level Stay(Level s) => s;

    [Observation]
    private static Reading Read(Level s) => new Reading { Value = s.Value };
}

[KalmanFilter(Bank = true)]
internal sealed partial class Hand
{
    [State]
    internal partial struct Pose
    {
        public Vector3 Position;

        [Noise(Density = 1)]
        public Vector3 Velocity;

        [Noise(Density = 0.01)]
        public Quaternion Turn;
    }

    [Measurement]
    internal partial struct Tip
    {
        [Noise(StdDev = 0.01)]
        public Vector3 Position;

        [Noise(StdDev = 0.01)]
        public Quaternion Turn;
    }

    [Transition]
    private static Pose Move(Pose s, float dt)
    {
        s.Position += s.Velocity * dt;
        return s;
    }

    [Observation(Gate = 0.9999)]
    private static Tip See(Pose s) => new Tip { Position = s.Position + Vector3.Transform(Finger.Tip(1), s.Turn), Turn = s.Turn };
}

internal static class Finger
{
    private static readonly float[] Lengths = { 0.1f };

    public static Vector3 Tip(float scale) => Vector3.UnitX * Lengths[0] * scale;

    public static double Reach(double x) => x * Lengths[0];
}

[KalmanFilter]
internal sealed partial class Decay
{
    [Dynamics]
    private static Level Rates(Level s) => new Level { Value = -Finger.Reach(s.Value) };

    [Observation]
    private static Reading Read(Level s) => new Reading { Value = s.Value };
}
