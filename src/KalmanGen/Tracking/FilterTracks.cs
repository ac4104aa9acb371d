using System.ComponentModel;

namespace KalmanGen.Runtime;

/// <summary>Many targets, each with a filter, fed by scans that do not say which detection is whose. The generated subclass adds the steps.</summary>
/// <typeparam name="TState">The state.</typeparam>
/// <typeparam name="TCovariance">The state's generated covariance type.</typeparam>
/// <typeparam name="T">The precision.</typeparam>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class FilterTracks<TState, TCovariance, T>
    where TState : struct
    where TCovariance : unmanaged
    where T : unmanaged
{
    private readonly FilterBank<TState, TCovariance, T> _bank;
    private readonly Assignment _assignment = new();
    private readonly List<int> _near = [];

    /// <summary>The detection of each confirmed track and then of each tentative one, or −1.</summary>
    private readonly List<int> _paired = [];
    private readonly List<int> _leftOver = [];

    /// <summary>The id of the track in each of the bank's slots.</summary>
    private int[] _ids = [];
    private bool[] _isTaken = [];
    private int _lastId;

    /// <summary>Starts with no tracks.</summary>
    protected FilterTracks(FilterBank<TState, TCovariance, T> bank) => (_bank, Confirmed, Tentative) = (bank, new(Read), new(Read));

    /// <summary>A track is confirmed by this many detections in a row, its first included.</summary>
    public int ConfirmAfter
    {
        get;
        set => field = AtLeastOne(value);
    } = 3;

    /// <summary>A track is dropped after this many misses in a row.</summary>
    public int DropAfter
    {
        get;
        set => field = AtLeastOne(value);
    } = 5;

    /// <summary>The same for a tentative track, where that is to go sooner. In heavy clutter, 1 keeps false tracks few.</summary>
    public int? DropTentativeAfter
    {
        get;
        set => field = value is { } misses ? AtLeastOne(misses) : null;
    }

    /// <summary>What leaving a track without a detection costs, so that no dearer pair is made. By default as many are paired as can be.</summary>
    public double MissCost
    {
        get;
        set =>
            field =
                value > double.NegativeInfinity
                    ? value
                    : throw new ArgumentOutOfRangeException(nameof(value), value, "The cost of a miss is a number, or ∞.");
    } = double.PositiveInfinity;

    /// <summary>The tracks that have been confirmed.</summary>
    public TrackList<TState, TCovariance> Confirmed { get; }

    /// <summary>Those that have not.</summary>
    public TrackList<TState, TCovariance> Tentative { get; }

    /// <summary>The engine on which gates are found and tracks are started.</summary>
    protected FilterEngine Spare => _bank.Spare;

    /// <summary>Drops every track. Their ids are not used again.</summary>
    public void Clear()
    {
        foreach (TrackLife life in Confirmed.Lives)
            _bank.Remove(life.Slot);
        foreach (TrackLife life in Tentative.Lives)
            _bank.Remove(life.Slot);
        Confirmed.Lives.Clear();
        Tentative.Lives.Clear();
    }

    /// <summary>A track's filter, which is valid until the next call.</summary>
    protected FilterEngine Open(TrackedTarget<TState, TCovariance> track) =>
        track.Life.Slot < _bank.Count && _bank.IsActive(track.Life.Slot) && _ids[track.Life.Slot] == track.Id
            ? _bank.Open(track.Life.Slot)
            : throw new ArgumentException($"Track {track.Id} has been dropped.", nameof(track));

    /// <summary>Finds each track's detection, and writes the scan's readings. No track changes yet.</summary>
    protected void Pair<TMeasurement>(SensorScan<TMeasurement> scan, Func<TrackedTarget<TState, TCovariance>, int, double, double>? cost)
        where TMeasurement : unmanaged
    {
        int count = Confirmed.Count + Tentative.Count;
        scan.Gates.Clear(count);
        for (int track = 0; track < count; track++)
        {
            _bank.Open(Life(track).Slot);
            scan.Gates.Read(track);
        }
        scan.Tree.Build(scan.Numbers, scan.Usable, scan.Gates.Widths);
        scan.ClearReadings(_bank.Count);
        if (_isTaken.Length < scan.Count)
            _isTaken = new bool[2 * scan.Count];
        _isTaken.AsSpan(0, scan.Count).Clear();
        _paired.Clear();
        Pair(scan, 0, Confirmed.Count, cost);
        Pair(scan, Confirmed.Count, count, cost);
    }

    /// <summary>Once the bank has taken the readings: confirms and drops. Returns the detections that are left to start tracks.</summary>
    protected List<int> Settle<TMeasurement>(SensorScan<TMeasurement> scan, Func<int, bool>? mayStart)
        where TMeasurement : unmanaged
    {
        int confirmed = Confirmed.Count;
        Settle(Confirmed.Lives, 0, scan.Results);
        Settle(Tentative.Lives, confirmed, scan.Results);
        _leftOver.Clear();
        foreach (int detection in scan.Usable)
        {
            if (!_isTaken[detection] && mayStart?.Invoke(detection) != false)
                _leftOver.Add(detection);
        }
        return _leftOver;
    }

    /// <summary>Makes a track of the filter that <see cref="Spare"/> has just started from a detection.</summary>
    protected void Add(int detection)
    {
        int id =
            _lastId < int.MaxValue
                ? ++_lastId
                : throw new InvalidOperationException("The ids have run out. Go on with a new set of tracks.");
        int slot = _bank.AddSpare();
        if (_ids.Length <= slot)
            Array.Resize(ref _ids, 2 * slot + 16);
        _ids[slot] = id;
        (ConfirmAfter == 1 ? Confirmed : Tentative).Lives.Add(new(id, slot, detection, Hits: 1, Misses: 0, ConfirmAfter == 1));
    }

    private static int AtLeastOne(int value) =>
        value >= 1 ? value : throw new ArgumentOutOfRangeException(nameof(value), value, "A count of scans must be 1 or more.");

    private TrackedTarget<TState, TCovariance> Read(TrackLife life) => new(life, _bank.Estimate(life.Slot), _bank.Covariance(life.Slot));

    private TrackLife Life(int track) => track < Confirmed.Count ? Confirmed.Lives[track] : Tentative.Lives[track - Confirmed.Count];

    private void Pair<TMeasurement>(
        SensorScan<TMeasurement> scan,
        int first,
        int end,
        Func<TrackedTarget<TState, TCovariance>, int, double, double>? cost
    )
        where TMeasurement : unmanaged
    {
        _assignment.Clear();
        for (int track = first; track < end; track++)
        {
            _near.Clear();
            if (scan.Gates.Enclose(track) is { IsEmpty: false } centre)
                scan.Tree.Find(centre, scan.Gates.Reach, _near);
            TrackedTarget<TState, TCovariance> shown = cost is null ? default : Read(Life(track));
            foreach (int detection in _near)
            {
                double price = _isTaken[detection] ? double.PositiveInfinity : scan.Gates.Cost(track, scan.NumbersOf(detection));
                if (cost is not null && double.IsFinite(price))
                    price = cost(shown, detection, price);
                if (Math.Abs(price) < 1e200 && price <= MissCost)
                    _assignment.Offer(detection, price);
            }
            _assignment.EndRow();
        }
        _assignment.Solve(scan.Count, MissCost);
        for (int track = first; track < end; track++)
        {
            int detection = _assignment.ColumnOf(track - first);
            _paired.Add(detection);
            if (detection >= 0)
                (_isTaken[detection], scan.Readings[Life(track).Slot]) = (true, scan[detection]);
        }
    }

    private void Settle<TMeasurement>(List<TrackLife> lives, int first, Span<UpdateResult<TMeasurement>> results)
        where TMeasurement : struct
    {
        int kept = 0;
        for (int i = 0; i < lives.Count; i++)
        {
            TrackLife old = lives[i];
            TrackLife life = results[old.Slot].Applied
                ? old with
                {
                    Detection = _paired[first + i],
                    Hits = Math.Min(old.Hits + 1, ConfirmAfter),
                    Misses = 0,
                }
                : old with
                {
                    Detection = -1,
                    Hits = 0,
                    Misses = old.Misses + 1,
                };
            if (life.Misses >= (life.IsConfirmed ? DropAfter : DropTentativeAfter ?? DropAfter))
                _bank.Remove(life.Slot);
            else if (!life.IsConfirmed && life.Hits >= ConfirmAfter)
                Confirmed.Lives.Add(life with { IsConfirmed = true });
            else
                lives[kept++] = life;
        }
        lives.RemoveRange(kept, lives.Count - kept);
    }
}
