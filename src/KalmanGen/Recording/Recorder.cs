using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>Watches an engine's steps and keeps what the smoother and the consistency tests need. It changes no result.</summary>
internal sealed class Recorder : IStepObserver
{
    private const int LargestReservation = 1 << 16;

    private readonly FilterEngine _engine;
    private readonly IGaussianBelief _belief;
    private readonly int? _lag;
    private readonly RecordQueue _entries;
    private readonly RecordQueue _updates;
    private readonly Linearization[] _sensorLines;
    private readonly RecordQueue _leaps;
    private readonly BackwardLink _link;
    private readonly Matrix _covariance;
    private readonly double[] _pendingLeap;
    private readonly double[] _innovation,
        _stdDevs,
        _row;
    private long _dropped;

    public Recorder(FilterEngine engine, IGaussianBelief belief, int? lag)
    {
        _engine = engine;
        _belief = belief;
        _lag = lag;
        int n = Layout.Size,
            largest = engine.Sensors.Max(sensor => sensor.Innovation.Length);
        (_entries, _updates) = (new(EntryRecord.Width(Layout)), new(UpdateRecord.Width(largest)));
        _sensorLines = [.. engine.Sensors.Select(sensor => new Linearization(sensor.Shape, sensor.Shape.Dense))];
        _leaps = new(EntryRecord.Width(Layout));
        _pendingLeap = new double[EntryRecord.Width(Layout)];
        (_link, _covariance) = (new(Layout), new(n, n));
        (_innovation, _stdDevs, _row) = (new double[largest], new double[largest], new double[n]);
        if (lag is { } kept)
        {
            int entries = Math.Min(kept, LargestReservation) + 2;
            _entries.Reserve(entries);
            _updates.Reserve(2 * entries * engine.Sensors.Count);
        }
        Open(0);
    }

    public VectorLayout Layout => _engine.Layout;

    public IReadOnlyList<SensorFunction> Sensors => _engine.Sensors;

    public bool IsRecording { get; private set; } = true;

    public int Count => _entries.Count;

    public int UpdateCount => _updates.Count;

    public int LeapCount => _leaps.Count;

    private EntryRecord Last => new(Layout, _entries[_entries.Count - 1]);

    public EntryRecord Entry(int index)
    {
        if (index == Count - 1 && IsRecording)
            CaptureBelief();
        return new(Layout, _entries[index]);
    }

    public UpdateRecord Update(int index) => new(_updates[index]);

    /// <summary>A gate's giving in, as a hidden entry just before a visible one. Its time is that entry's number.</summary>
    public EntryRecord Leap(int index) => new(Layout, _leaps[index]);

    public int EntryOf(EntryRecord leap) => (int)((long)leap.Time - _dropped);

    public int EntryOf(UpdateRecord update) => (int)(update.Entry - _dropped);

    /// <summary>The first update of an entry or of a later one.</summary>
    public int FirstUpdate(int entry)
    {
        int low = 0,
            high = _updates.Count;
        while (low < high)
        {
            int middle = low + (high - low) / 2;
            (low, high) = EntryOf(Update(middle)) < entry ? (middle + 1, high) : (low, middle);
        }
        return low;
    }

    public void Stop()
    {
        if (!IsRecording)
            return;
        CaptureBelief();
        IsRecording = false;
        _engine.Recorder = null;
    }

    public void BeforeJump() => CaptureBelief();

    // An entry that holds nothing but a starting belief is taken over by the new one.
    public void AfterJump()
    {
        bool predicted = Count > 1 && Entry(Count - 2).IsLinked;
        if (predicted || FirstUpdate(Count - 1) < _updates.Count)
            Open(Last.Time);
    }

    public void BeforePredict()
    {
        CaptureBelief();
        Linearization step = _belief.LinearizeTransition();
        if (step.Complete())
            _link.Write(_belief, step, Last);
    }

    public void BeforeLeap(Linearization leap)
    {
        var entry = new EntryRecord(Layout, _pendingLeap) { Time = _dropped + Count - 1, IsLinked = true };
        _engine.MeanNumbers.CopyTo(entry.Mean);
        leap.Value.CopyTo(entry.PredictedMean);
        _link.Write(_belief, leap, entry);
    }

    public void AfterLeap() => _pendingLeap.CopyTo(_leaps.Add());

    public void AfterPredict()
    {
        EntryRecord last = Last;
        last.IsLinked = true;
        _engine.MeanNumbers.CopyTo(last.PredictedMean);
        Open(last.Time + _engine.Transition.Elapsed);
    }

    public void BeforeUpdate(SensorFunction sensor, Span<double> noise)
    {
        Linearization line = _sensorLines[sensor.Index];
        _belief.LinearizeSensor(sensor, noise, line);
        sensor.Shape.Output.Subtract(sensor.Reading, line.Value, _innovation);
        _belief.ReadPrior(_covariance);
        for (int i = 0; i < line.Noise.Rows; i++)
        {
            _covariance.Times(line.Jacobian.Row(i), _row);
            _stdDevs[i] = _engine.IsDetermined ? Math.Sqrt(Matrix.Dot(_row, line.Jacobian.Row(i)) + line.Noise[i, i]) : double.NaN;
        }
    }

    public void AfterUpdate(SensorFunction sensor, Correction correction, int dimensions)
    {
        var update = new UpdateRecord(_updates.Add());
        update.Describe(_dropped + Count - 1, sensor.Index, correction, dimensions);
        _innovation.CopyTo(update.Innovation);
        _stdDevs.CopyTo(update.StdDevs);
    }

    private void Open(double time)
    {
        _ = new EntryRecord(Layout, _entries.Add()) { Time = time, IsLinked = false };
        if (!(Count - 1 > _lag))
            return;
        _entries.RemoveFirst();
        _dropped++;
        while (_updates.Count > 0 && Update(0).Entry < _dropped)
            _updates.RemoveFirst();
        while (_leaps.Count > 0 && EntryOf(Leap(0)) < 0)
            _leaps.RemoveFirst();
    }

    private void CaptureBelief()
    {
        _engine.MeanNumbers.CopyTo(Last.Mean);
        if (_engine.IsDetermined)
            _engine.ReadCovariance(Last.Covariance);
        else
            Last.Covariance.Fill(double.NaN);

        EntryRecord last = Last;
        last.IsFactored = _engine.IsDetermined && _belief.Factored is not null;
        if (last.IsFactored)
            _belief.Factored!.Root.WriteTriangle(last.Conditional);
    }
}
