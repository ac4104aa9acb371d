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
    private readonly Matrix _covariance,
        _predicted,
        _gain,
        _rest,
        _scratch;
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
        (_covariance, _predicted, _gain, _rest, _scratch) = (new(n, n), new(n, n), new(n, n), new(n, n), new(n, n));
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

    private EntryRecord Last => new(Layout, _entries[_entries.Count - 1]);

    public EntryRecord Entry(int index)
    {
        if (index == Count - 1 && IsRecording)
            CaptureBelief();
        return new(Layout, _entries[index]);
    }

    public UpdateRecord Update(int index) => new(_updates[index]);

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

    // x given the next state has the covariance (I − J·F)·P·(I − J·F)ᵀ + J·Q·Jᵀ, a sum of squares.
    public void BeforePredict()
    {
        CaptureBelief();
        Linearization step = _belief.LinearizeTransition();
        if (!step.Complete())
            return;
        _belief.ReadCovariance(_covariance);
        _predicted.Set(step.Noise);
        _predicted.AddSandwich(step.Jacobian, _covariance, _scratch);
        _gain.SetTranspose(_scratch);
        _belief.SolveSmootherGain(step, _predicted, _gain, _scratch);
        _rest.SetIdentity();
        _rest.AddProduct(_gain, step.Jacobian, -1);
        _covariance.Transform(_rest, _scratch);
        _covariance.AddSandwich(_gain, step.Noise, _scratch);
        _covariance.WriteTriangle(Last.Conditional);
        _gain.WriteRows(Last.Gain);
    }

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

    public void AfterUpdate(SensorFunction sensor, UpdateStatus status, int dimensions, double nis, double logLikelihood)
    {
        var update = new UpdateRecord(_updates.Add());
        update.Describe(_dropped + Count - 1, sensor.Index, status, dimensions, nis, logLikelihood);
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
    }

    private void CaptureBelief()
    {
        _engine.MeanNumbers.CopyTo(Last.Mean);
        if (_engine.IsDetermined)
            _engine.ReadCovariance(Last.Covariance);
        else
            Last.Covariance.Fill(double.NaN);
    }
}
