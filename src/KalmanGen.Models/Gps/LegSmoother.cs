namespace KalmanGen.Models;

/// <summary>
/// Smooths a leg in three dimensions, so that one frame serves any length. The filter's modes lag, and smoothing across them drags the
/// path aside. So a plain filter is smoothed a few times, each allowed to accelerate where the last did.
/// </summary>
internal sealed class LegSmoother
{
    private const int Passes = 3;

    /// <summary>The doubt in metres of a start at a refused fix. Either start is at the origin, which is the first applied fix.</summary>
    private const double Nowhere = 1e6;

    /// <summary>An acceleration lasts about this many seconds, which turns its square into a density.</summary>
    private const double PushTime = 1;

    /// <summary>The densities of acceleration for the first pass, and for a halt, in m²/s³.</summary>
    private const double FirstEffort = 2;
    private const double HaltEffort = 1e-6;

    /// <summary>The filter notices a departure late, so a halt counts only where it is still sure of it this many seconds later.</summary>
    private const double DepartureTime = 8;
    private const double HaltChance = 0.5;

    private readonly List<Waypoint> _points;
    private readonly LocalFrame _frame;
    private readonly Vec3[] _fixes;
    private readonly bool[] _isHalted;

    /// <summary>The density of acceleration in the step up to each point.</summary>
    private readonly double[] _efforts;

    public LegSmoother(List<Waypoint> points)
    {
        _points = points;
        GpsFix first = points.First(point => point.Status == UpdateStatus.Applied).Fix;
        _frame = new(first.Latitude, first.Longitude);
        _fixes = [.. points.Select(point => _frame.ToLocal(point.Fix.Latitude, point.Fix.Longitude))];
        _efforts = [.. points.Select(_ => FirstEffort)];
        _isHalted = new bool[points.Count];
        double untilMoving = double.PositiveInfinity;
        for (int k = points.Count - 1; k > 0; k--)
        {
            untilMoving = points[k].Standing > HaltChance ? untilMoving : 0;
            _isHalted[k] = untilMoving >= DepartureTime;
            untilMoving += Interval(k);
        }
    }

    public void WriteTo(GpsEstimate[] estimates)
    {
        (Vec3 Place, Vec3 Velocity, double Variance)[] path = Smooth();
        for (int pass = 1; pass < Passes; pass++)
        {
            for (int k = 1; k < path.Length; k++)
                _efforts[k] = Effort(Interval(k), path[k].Velocity - path[k - 1].Velocity, isHalt: _isHalted[k] && _isHalted[k - 1]);
            path = Smooth();
        }
        for (int k = 0; k < path.Length; k++)
        {
            double variance = path[k].Variance + Numbers.Square(_points[k].Errors.Lasting);
            GpsEstimate estimate = GpsEstimate.In(_frame, path[k].Place, path[k].Velocity, variance);
            estimates[_points[k].Index] = estimate with { Time = _points[k].Fix.Time, Status = _points[k].Status };
        }
    }

    private static double Effort(double dt, Vec3 change, bool isHalt)
    {
        if (isHalt || dt == 0)
            return HaltEffort;
        return TravelFilter.Steady + Vec3.Dot(change, change) / (2 * dt * dt) * Math.Max(PushTime, dt);
    }

    private double Interval(int k) => (_points[k].Fix.Time - _points[k - 1].Fix.Time).TotalSeconds;

    private (Vec3 Place, Vec3 Velocity, double Variance)[] Smooth()
    {
        var (x, y, z) = (Smooth(fix => fix.X), Smooth(fix => fix.Y), Smooth(fix => fix.Z));
        var path = new (Vec3, Vec3, double)[_points.Count];
        for (int k = 0; k < path.Length; k++)
        {
            (PathFilter.Axis a, PathFilter.Axis b, PathFilter.Axis c) = (x[k].Estimate, y[k].Estimate, z[k].Estimate);
            path[k] = (new(a.Place, b.Place, c.Place), new(a.Speed, b.Speed, c.Speed), x[k].Covariance.Variance.Place);
        }
        return path;
    }

    private IReadOnlyList<Belief<PathFilter.Axis, PathFilter.Axis.Covariance>> Smooth(Func<Vec3, double> axis)
    {
        var filter = new PathFilter();
        double doubt = _points[0].Status == UpdateStatus.Applied ? _points[0].Errors.White : Nowhere;
        filter.StartFrom(default, doubt, _points[0].Errors.Wander);
        History<PathFilter.Axis, PathFilter.Axis.Covariance> history = filter.Record();
        for (int k = 1; k < _points.Count; k++)
        {
            filter.Predict(dt: Interval(k), effort: _efforts[k]);
            if (_points[k].Status == UpdateStatus.Applied && _points[k].Fix != _points[k - 1].Fix)
                filter.Update(new PathFilter.Fix(axis(_fixes[k])), _points[k].Errors.White, _points[k].Errors.Wander);
            if (_isHalted[k])
                filter.Update(default(PathFilter.Halt));
        }
        return history.Smooth();
    }
}
