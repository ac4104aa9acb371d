namespace KalmanGen.Models;

/// <summary>
/// Finds how far the level frame is from level. A tilt lets gravity into the horizontal velocity, where it builds up, while what real
/// movement adds comes out again. So the filter is told that the velocity stays near zero.
/// </summary>
[KalmanFilter]
internal sealed partial class TiltFilter
{
    public const double Gravity = 9.81;

    /// <summary>A bias wanders by about 0.01°/s in 10 s, in (rad/s)² per second.</summary>
    private const double BiasWander = 3e-9;
    private const double FirstBias = 0.02;
    private const double FirstTilt = 0.3;
    private const double FirstSpeed = 0.5;

    public TiltFilter() =>
        Reset(default, Errors.Covariance.FromStdDevs(FirstTilt, FirstTilt, FirstSpeed, FirstSpeed, new(FirstBias, FirstBias, FirstBias)));

    /// <summary>The turn that would level the frame, the velocity in it, and the gyroscope's bias in the body frame.</summary>
    [State]
    public partial record struct Errors(double TiltX, double TiltY, double Vx, double Vy, Vec3 Bias);

    [Measurement]
    public partial record struct Velocity(double X, double Y);

    [Measurement]
    public partial record struct RestingRate(Vec3 Rate);

    // The frame was turned by the rate less the bias that was then assumed.
    [Transition]
    private static Errors Integrate(
        Errors s,
        double dt,
        Axes axes,
        Vec3 assumedBias,
        Vec3 force,
        double angleVariance,
        [Noise(Variance = nameof(angleVariance))] double slipX,
        [Noise(Variance = nameof(angleVariance))] double slipY,
        [Noise(Density = nameof(BiasWander))] Vec3 wander
    )
    {
        Vec3 drift = axes.Apply(assumedBias - s.Bias) * dt;
        return new(
            s.TiltX + drift.X + slipX,
            s.TiltY + drift.Y + slipY,
            s.Vx + (force.X + Gravity * s.TiltY) * dt,
            s.Vy + (force.Y - Gravity * s.TiltX) * dt,
            s.Bias + wander
        );
    }

    // The caller has turned the frame.
    [Jump]
    private static Errors Level(Errors s, double x, double y) => s with { TiltX = s.TiltX - x, TiltY = s.TiltY - y };

    [Jump]
    private static Errors Restart(
        Errors s,
        [Noise(StdDev = nameof(FirstTilt))] double x,
        [Noise(StdDev = nameof(FirstTilt))] double y,
        [Noise(StdDev = nameof(FirstSpeed))] double vx,
        [Noise(StdDev = nameof(FirstSpeed))] double vy
    ) => new(x, y, vx, vy, s.Bias);

    [Observation]
    private static Velocity Move(
        Errors s,
        double variance,
        [Noise(Variance = nameof(variance))] double x,
        [Noise(Variance = nameof(variance))] double y
    ) => new(s.Vx + x, s.Vy + y);

    [Observation]
    private static RestingRate Rest(Errors s, double variance, [Noise(Variance = nameof(variance))] Vec3 noise) => new(s.Bias + noise);
}
