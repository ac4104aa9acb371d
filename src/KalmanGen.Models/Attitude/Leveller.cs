namespace KalmanGen.Models;

/// <summary>Keeps the level frame level, and finds the gyroscope's bias. It never sees the magnetometer.</summary>
internal sealed class Leveller
{
    /// <summary>The noise density of "the velocity is zero" at rest and in movement, in (m/s)²·s.</summary>
    private const double RestingDensity = 1e-4;
    private const double MovingDensity = 0.01;

    /// <summary>Brisker movement adds its mean squared speed times this time, up to a limit, so that a real tilt is always corrected.</summary>
    private const double SpeedMemory = 0.1;
    private const double FastestSquared = 10;

    /// <summary>The noise density of the rate at rest, in (rad/s)²·s. It allows for trembling.</summary>
    private const double RestingRateDensity = 1e-7;

    private const double SureVariance = 1e-3;

    private readonly TiltFilter _filter = new();
    private readonly RestDetector _rest = new();
    private double _squaredSpeed;
    private Vec3 _meanForce = new(0, 0, TiltFilter.Gravity);

    public Vec3 Bias { get; private set; }

    /// <summary>The standard deviation of the bias about the vertical, which only rest and tilting reveal.</summary>
    public double VerticalDrift { get; private set; }

    /// <summary>Whether the tilt is known to about two degrees.</summary>
    public bool IsSure { get; private set; }

    public bool IsAtRest => _rest.IsAtRest;

    /// <summary>The frame has been levelled from one reading. The bias stays.</summary>
    public void Restart()
    {
        _filter.ApplyRestart();
        _rest.Restart();
        (IsSure, _squaredSpeed, _meanForce) = (false, 0, new(0, 0, TiltFilter.Gravity));
    }

    /// <summary>Returns the turn that levels the frame.</summary>
    public Rotation Take(in Batch batch)
    {
        double dt = batch.Rate.Time;
        _filter.Predict(dt, batch.Axes, Bias, batch.LevelForce.Value, batch.AngleVariance);
        if (batch.LevelForce.Time == 0)
        {
            // Without a force the velocity says nothing, but the tilt's doubt has grown.
            _rest.Restart();
            return Rotation.Identity;
        }

        TiltFilter.Errors.Covariance spread = _filter.Covariance;
        Vec3 variance = spread.Variance.Bias;
        _rest.Take(batch.Rate.Value, batch.BodyForce.Value, dt, Bias, Math.Sqrt(variance.X + variance.Y + variance.Z));
        IsSure = spread.Variance.TiltX < SureVariance;
        VerticalDrift = SpreadAlong(spread, batch.Axes);
        if (IsAtRest)
            _filter.Update(new TiltFilter.RestingRate(_rest.Rate), RestingRateDensity / dt);

        TiltFilter.Errors errors = _filter.Estimate;
        double squaredSpeed = Math.Min(errors.Vx * errors.Vx + errors.Vy * errors.Vy, FastestSquared);
        _squaredSpeed += (squaredSpeed - _squaredSpeed) * Numbers.Pull(dt, 1);
        _filter.Update(default(TiltFilter.Velocity), (IsAtRest ? RestingDensity : MovingDensity + SpeedMemory * _squaredSpeed) / dt);

        errors = _filter.Estimate;
        _filter.ApplyLevel(errors.TiltX, errors.TiltY);
        Bias = errors.Bias;
        Rotation turn = Rotation.FromRotationVector(new(errors.TiltX, errors.TiltY, 0));
        _meanForce = turn.Rotate(_meanForce + (batch.LevelForce.Value - _meanForce) * Numbers.Pull(dt, 2));
        return IsLost() ? Recover() * turn : turn;
    }

    private static double SpreadAlong(in TiltFilter.Errors.Covariance spread, in Axes axes)
    {
        const int First = 4;
        Span<double> up = [axes.X.Z, axes.Y.Z, axes.Z.Z];
        double sum = 0;
        for (int i = 0; i < 3; i++)
        {
            for (int j = 0; j < 3; j++)
                sum += up[i] * up[j] * spread[First + i, First + j];
        }
        return Math.Sqrt(Math.Max(sum, 0));
    }

    // A gyroscope that has clipped leaves a tilt that no lasting acceleration would explain: over 45°, at no more than about 1 g.
    private bool IsLost() => _meanForce.Z < 0.7 * _meanForce.Length && _meanForce.Length / TiltFilter.Gravity is > 0.7 and < 1.2;

    private Rotation Recover()
    {
        Rotation turn = Rotation.FromTo(_meanForce, new(0, 0, 1));
        Restart();
        return turn;
    }
}
