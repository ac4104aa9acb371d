namespace KalmanGen.Models;

/// <summary>
/// The orientation of a body from its gyroscope and accelerometer, with north from its magnetometer if it has one. All three must have the
/// same right-handed axes. It starts from any attitude, and needs no settings.
/// </summary>
public sealed class Ahrs
{
    /// <summary>The seconds between two steps of the filters.</summary>
    private const double BatchTime = 0.04;

    /// <summary>After this many seconds without a rate, the attitude is found anew.</summary>
    private const double LongestGap = 1;

    /// <summary>Past these no sensor reads, in rad/s and m/s².</summary>
    private const double FastestRate = 200;
    private const double StrongestForce = 4000;

    /// <summary>The angle's random walk in rad² per second, and what errors of scale and alignment add for each (rad/s)² of the rate.</summary>
    private const double AngleWalk = 1e-7;
    private const double ScaleWalk = 1e-6;

    private readonly Leveller _leveller = new();
    private readonly Compass _compass = new();
    private Batch _batch;
    private Rotation _level = Rotation.Identity;
    private Vec3 _lastRate;
    private double _sinceRate;
    private bool _needsNorth = true;
    private double _meanForce;
    private long _forces;

    /// <summary>From the body to east-north-up. Without a magnetometer the heading starts anywhere, and drifts.</summary>
    public Rotation Orientation => _compass.Turn * _level;

    /// <summary>What the gyroscope reads at rest, in rad/s.</summary>
    public Vec3 GyroBias => _leveller.Bias;

    /// <summary>Whether a force has been read since the start or the last long gap. Until then <see cref="Orientation"/> means nothing.</summary>
    public bool IsStarted { get; private set; }

    /// <summary>Whether the body has lain still for a moment.</summary>
    public bool IsAtRest => _leveller.IsAtRest;

    /// <summary>Whether the magnetometer's readings do not fit, so that the gyroscope alone holds the heading.</summary>
    public bool IsDisturbed => _compass.IsDisturbed;

    /// <summary>Takes a sample without a magnetometer, and returns <see cref="Orientation"/>.</summary>
    /// <inheritdoc cref="Update(double, Vec3, Vec3, Vec3)"/>
    public Rotation Update(double dt, Vec3 rate, Vec3 force) => Update(dt, rate, force, Numbers.NotMeasured);

    /// <summary>Takes a sample, and returns <see cref="Orientation"/>. A vector with a NaN counts as not measured.</summary>
    /// <param name="dt">The seconds since the last sample. If it is negative or NaN, the sample is passed over.</param>
    /// <param name="rate">The gyroscope, in rad/s.</param>
    /// <param name="force">The accelerometer, in m/s² or g. At rest it points up.</param>
    /// <param name="flux">The magnetometer, in any unit. It changes only the heading.</param>
    public Rotation Update(double dt, Vec3 rate, Vec3 force, Vec3 flux)
    {
        if (!Numbers.IsTimeStep(dt))
            return Orientation;
        bool hasRate = rate.Length < FastestRate;
        bool hasForce = force.Length is > 0 and < StrongestForce;
        force = hasForce ? InMetres(force) : Numbers.NotMeasured;
        _sinceRate += dt;
        IsStarted &= _sinceRate <= LongestGap;
        if (!IsStarted && hasForce)
            Start(force, hasRate ? rate : GyroBias);
        else if (IsStarted && dt > 0)
            Step(dt, hasRate ? rate : _lastRate, force);
        _sinceRate = hasRate ? 0 : _sinceRate;

        if (IsStarted && flux.Length is > 1e-100 and < 1e100)
            AddFlux(flux, dt);
        if (_batch.Rate.Time >= BatchTime)
            Correct();
        return Orientation;
    }

    // Phones and Unity report in g. No body falls for most of its life, so the mean tells the two apart.
    private Vec3 InMetres(Vec3 force)
    {
        _meanForce += (force.Length - _meanForce) / ++_forces;
        return _meanForce < 3 ? force * TiltFilter.Gravity : force;
    }

    private void Start(Vec3 force, Vec3 rate)
    {
        _level = (Rotation.FromTo(_level.Rotate(force), new(0, 0, 1)) * _level).Normalized;
        _leveller.Restart();
        (_batch, _lastRate, _sinceRate) = (default, rate, 0);
        (IsStarted, _needsNorth) = (true, true);
    }

    private void Step(double dt, Vec3 rate, Vec3 force)
    {
        Vec3 turning = rate - GyroBias;
        _level *= Rotation.FromRotationVector(turning * dt);
        var axes = Axes.Of(_level);
        _batch.Axes = _batch.Axes.Towards(axes, _batch.Rate.Add(rate, dt));
        _batch.AngleVariance += (AngleWalk + ScaleWalk * Vec3.Dot(turning, turning)) * dt;

        // Across a gap the rate is known only at its ends.
        if (_sinceRate > BatchTime)
            _batch.AngleVariance += Numbers.Square((rate - _lastRate).Length * _sinceRate / 2);
        _lastRate = rate;
        if (double.IsNaN(force.X))
            return;
        _batch.BodyForce.Add(force, dt);
        _batch.LevelForce.Add(axes.Apply(force), dt);
    }

    private void AddFlux(Vec3 flux, double dt)
    {
        if (dt == 0 && !_needsNorth)
            return;
        var axes = Axes.Of(_level);
        double weight = dt > 0 ? dt : BatchTime;
        _batch.FluxAxes = _batch.FluxAxes.Towards(axes, _batch.Flux.Add(axes.Apply(flux), weight));
        _batch.FluxRate.Add(axes.Apply(_lastRate - GyroBias), weight);
        if (_needsNorth)
            _compass.Restart(_batch);
        _needsNorth = false;
    }

    private void Correct()
    {
        _level = (_leveller.Take(_batch) * _level).Normalized;

        // The field looks different with each correction of a tilt that is still unsure.
        if (!_leveller.IsSure)
            _needsNorth = true;
        else if (!_needsNorth)
            _compass.Take(_batch, IsAtRest, _leveller.VerticalDrift);
        _batch = default;
    }
}
