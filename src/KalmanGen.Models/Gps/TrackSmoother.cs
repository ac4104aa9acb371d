namespace KalmanGen.Models;

/// <summary>Sorts a track's fixes into the legs that a <see cref="GpsFilter"/> trusts in the end, and smooths each.</summary>
internal sealed class TrackSmoother
{
    private readonly GpsFilter _filter = new();
    private readonly Dictionary<(Leg, long Start), List<Waypoint>> _legs = [];

    /// <summary>The legs that were trusted and not outvoted, in order.</summary>
    private readonly List<List<Waypoint>> _right = [];

    public static GpsEstimate[] Smooth(GpsFix[] fixes)
    {
        var smoother = new TrackSmoother();
        var estimates = new GpsEstimate[fixes.Length];
        int[] order = [.. Enumerable.Range(0, fixes.Length).OrderBy(i => fixes[i].Time)];
        foreach (int i in order)
        {
            UpdateStatus status = smoother.Take(i, fixes[i]);
            estimates[i] = GpsEstimate.Unknown with { Time = fixes[i].Time, Status = status };
        }

        // A leg that took over also holds the fixes that its forerunner refused, and has the last word on them.
        foreach (List<Waypoint> leg in smoother._right)
            new LegSmoother(leg).WriteTo(estimates);
        for (int k = 1; k < order.Length; k++)
            estimates[order[k]] = estimates[order[k]].After(estimates[order[k - 1]]);
        return estimates;
    }

    private UpdateStatus Take(int index, GpsFix fix)
    {
        (Leg before, long votes) = (_filter.Trusted, _filter.Trusted.Count);
        UpdateStatus status = _filter.Update(fix);
        if (status == UpdateStatus.Invalid || _filter.Trusted.Count == 0)
            return status;
        if (_filter.Trusted != before && _filter.Trusted.Count > votes)
            Outvote(_legs[(_filter.Trusted, _filter.Trusted.Starts)]);

        ErrorParts errors = _filter.Meter.Split(GpsFilter.Believed(fix.Accuracy));
        var point = new Waypoint(index, fix, status, errors, _filter.Trusted.Standing);
        List<Waypoint> leg = Add(_filter.Trusted, point);
        if (_right.Count == 0 || _right[^1] != leg)
            _right.Add(leg);
        if (status == UpdateStatus.Gated)
            Add(_filter.Rival, point with { Status = UpdateStatus.Applied, Standing = 0 });
        return status;
    }

    // The winner reaches back over the fixes of the leg that it beat, so that they too have an estimate.
    private void Outvote(List<Waypoint> winner)
    {
        int first = winner[0].Index;
        winner.InsertRange(0, _right[^1].TakeWhile(point => point.Index != first).Select(point => point.Refused()));
        _right.RemoveAt(_right.Count - 1);
    }

    private List<Waypoint> Add(Leg leg, Waypoint point)
    {
        if (!_legs.TryGetValue((leg, leg.Starts), out List<Waypoint>? points))
            _legs[(leg, leg.Starts)] = points = [];
        points.Add(point);
        return points;
    }
}

/// <summary>A fix, and what the filter made of it.</summary>
/// <param name="Index">Its place in the caller's list.</param>
/// <param name="Fix">The fix.</param>
/// <param name="Status">Whether its leg applied it.</param>
/// <param name="Errors">The parts of its error.</param>
/// <param name="Standing">The chance, from earlier fixes, that the receiver stands still.</param>
internal readonly record struct Waypoint(int Index, GpsFix Fix, UpdateStatus Status, ErrorParts Errors, double Standing)
{
    public Waypoint Refused() => this with { Status = Status == UpdateStatus.Applied ? UpdateStatus.Gated : Status, Standing = 0 };
}
