namespace KalmanGen.Models;

/// <summary>A run of fixes that agree with each other. Its plane goes along with it, so a trip can have any length.</summary>
internal sealed class Leg(ErrorMeter meter)
{
    /// <summary>The plane moves when the receiver is this many metres from its origin.</summary>
    private const double Reach = 1000;

    /// <summary>After this many seconds without a fix the old position and velocity are of no use.</summary>
    private const double LongestPause = 600;

    private readonly TravelFilter _filter = new();
    private Plane _plane;
    private DateTimeOffset _start;
    private DateTimeOffset _now;
    private GpsFix _lastApplied;
    private double _lasting;

    /// <summary>The fixes that it has applied, or 0 if it has ended.</summary>
    public long Count { get; private set; }

    public double Duration => (_lastApplied.Time - _start).TotalSeconds;

    /// <summary>How often it has been started.</summary>
    public long Starts { get; private set; }

    /// <summary>The chance that the receiver stands still.</summary>
    public double Standing => _filter.Modes.Stand;

    public GpsEstimate Describe(UpdateStatus status) =>
        _plane.Describe(_filter.Estimate, _filter.Covariance, _lasting) with
        {
            Time = _now,
            Status = status,
        };

    public void End() => Count = 0;

    public void Start(in GpsFix fix)
    {
        Starts++;
        _lasting = Expect(fix);
        _filter.StartFrom(default);

        _plane = new(fix.Latitude, fix.Longitude);
        (_start, _now, _lastApplied, Count) = (fix.Time, fix.Time, fix, 1);
    }

    /// <summary>Whether it has ended, or would have by this time.</summary>
    public bool IsOverAt(DateTimeOffset time) => Count == 0 || (time - _lastApplied.Time).TotalSeconds > LongestPause;

    /// <summary>Goes on to a time without a fix. Returns false if that time is past.</summary>
    public bool Advance(DateTimeOffset time)
    {
        if (time <= _now)
            return time == _now;
        _filter.Predict((time - _now).TotalSeconds);
        _now = time;

        (double east, double north) = (_filter.Estimate.East, _filter.Estimate.North);
        if (east * east + north * north > Reach * Reach)
        {
            (_plane, double cos, double sin) = _plane.At(east, north);
            _filter.ApplyMove(east, north, cos, sin);
        }
        return true;
    }

    /// <summary>The log-likelihood of a fix, or −∞ if it would be refused.</summary>
    public double Fit(in GpsFix fix)
    {
        if (!Advance(fix.Time))
            return double.NegativeInfinity;
        Expect(fix);
        UpdateResult<TravelFilter.Fix> fit = _filter.Evaluate(_plane.Project(fix.Latitude, fix.Longitude));
        return fit.Applied ? fit.LogLikelihood : double.NegativeInfinity;
    }

    public UpdateStatus Take(in GpsFix fix)
    {
        if (!Advance(fix.Time))
            return UpdateStatus.Late;

        // A copy of the last fix is no new evidence.
        if (fix == _lastApplied)
            return UpdateStatus.Applied;
        TravelFilter.Fix point = _plane.Project(fix.Latitude, fix.Longitude);
        double lasting = Expect(fix);
        if (!_filter.Update(point).Applied)
            return UpdateStatus.Gated;
        (_lastApplied, _lasting, Count) = (fix, lasting, Count + 1);
        return UpdateStatus.Applied;
    }

    /// <summary>Tells the filter the errors of a fix, and returns the lasting part, which it does not model.</summary>
    private double Expect(in GpsFix fix)
    {
        (_filter.White, _filter.Wander, double lasting) = meter.Split(fix.Accuracy);
        return lasting;
    }
}
