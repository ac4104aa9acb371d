using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>
/// Weighs each run of refused readings as the sign of a jump in the state. It proposes the jump once the readings agree
/// on it, and the other sensors have had their say and have not contradicted it.
/// </summary>
internal sealed class Gatekeeper
{
    /// <summary>Gauss–Newton passes on a reading whose h bends between the estimate and the jump.</summary>
    private const int Passes = 4;

    /// <summary>A sensor that is silent for this many of its usual gaps is no longer waited for.</summary>
    private const int Overdue = 2;

    /// <summary>Nor is one that has had this many readings refused in a row.</summary>
    private const int Lost = 3;

    /// <summary>After this many it is gone, and its veto and its own run lapse.</summary>
    private const int Gone = 100;

    private readonly FilterEngine _engine;
    private readonly int _n;
    private readonly int[] _starts;
    private readonly ReadingProbe[] _probes;
    private readonly JumpFinder _finder;
    private readonly Linearization _leap;
    private readonly Matrix _covariance;
    private readonly Matrix _widened;
    private readonly double[] _triangle;
    private readonly double[] _mobility;
    private readonly double[] _offset;
    private readonly double[] _doubts;
    private readonly double[] _undo;

    public Gatekeeper(FilterEngine engine)
    {
        _engine = engine;
        _n = engine.Layout.Size;
        _probes = [.. engine.Sensors.Select(sensor => new ReadingProbe(engine, sensor))];
        _starts = new int[_probes.Length + 1];
        _starts[0] = 1 + _n + _n * _n;
        for (int i = 0; i < _probes.Length; i++)
            _starts[i + 1] = _starts[i] + RefusalRun.Length(_n, engine.Sensors[i].Innovation.Length);

        Memory = new double[_starts[^1]];
        _undo = new double[Memory.Length];
        _finder = new(engine.Layout);
        _leap = new(engine.Transition.Shape, engine.Transition.Shape.Dense);
        (_covariance, _widened) = (new(_n, _n), new(_n, _n));
        _triangle = new double[engine.Layout.TriangleLength];
        (_mobility, _offset, _doubts) = (new double[_n], new double[_n], new double[_probes.Length]);
    }

    /// <summary>All that lasts from step to step: the clock, the growth, the dynamics and each sensor's run.</summary>
    public double[] Memory { get; }

    public bool IsWatching
    {
        get
        {
            bool any = false;
            for (int i = 0; i < _probes.Length; i++)
                any |= Run(i).Count > 0;
            return any;
        }
    }

    public bool IsEmpty
    {
        get
        {
            bool anyVeto = false;
            for (int i = 0; i < _probes.Length; i++)
                anyVeto |= Run(i).VetoedBy is not null && _engine.Sensors[i].Rejections > 0;
            return !anyVeto && !IsWatching;
        }
    }

    private ref double Clock => ref Memory[0];

    /// <summary>How much variance the time updates have added to each component during the watch.</summary>
    private Span<double> Growth => Memory.AsSpan(1, _n);

    /// <summary>The rate of each component's error by each other's, as of the last time update.</summary>
    private Span<double> Dynamics => Memory.AsSpan(1 + _n, _n * _n);

    public bool Accepts(Span<double> memory)
    {
        bool fits = memory.Length == Memory.Length;
        for (int i = 0; fits && i < _probes.Length; i++)
        {
            var run = new RefusalRun(memory[_starts[i].._starts[i + 1]], _n, _engine.Sensors[i].Innovation.Length);
            fits = run.Count is >= 0 and <= RefusalRun.Window && (uint)(run.VetoedBy ?? 0) < _probes.Length;
        }

        return fits;
    }

    public void Forget() => Memory.AsSpan().Clear();

    public void EndRun(SensorFunction sensor) => Run(sensor.Index).Clear();

    public void BeforePredict()
    {
        _engine.ReadCovariance(_triangle);
        for (int j = 0; j < _n; j++)
            _offset[j] = _triangle[Covariances.Index(j, j)];
    }

    public void AfterPredict()
    {
        _engine.ReadCovariance(_triangle);
        for (int j = 0; j < _n; j++)
            Growth[j] += Math.Max(0, _triangle[Covariances.Index(j, j)] - _offset[j]);

        TransitionFunction f = _engine.Transition;
        Clock += f.Elapsed;
        if (f.Elapsed == 0)
            return;

        _widened.Set(f.Sketch(_engine.MeanNumbers).Jacobian);
        if (!f.Shape.IsContinuous)
        {
            for (int j = 0; j < _n; j++)
                _widened[j, j] -= 1;
            _widened.Scale(1 / f.Elapsed);
        }

        if (_widened.IsFinite())
            _widened.WriteRows(Dynamics);
    }

    /// <summary>Before a reading is applied: finds how much worse it fits each other sensor's jump than it fits the estimate.</summary>
    public void Question(SensorFunction witness, Span<double> noise)
    {
        _doubts.AsSpan().Clear();
        for (int i = 0; i < _probes.Length; i++)
        {
            RefusalRun run = Run(i);
            if (i == witness.Index || run.Count == 0)
                continue;

            ReadCovariance();
            _widened.Set(_covariance);
            for (int j = 0; j < _n; j++)
                _widened[j, j] += run.JumpVariance[j];
            _offset.AsSpan().Clear();
            ReadingProbe probe = _probes[witness.Index];
            (double atJump, double atEstimate) = (probe.Nis(run.Jump, _widened, noise), probe.Nis(_offset, _widened, noise));
            _doubts[i] = double.IsFinite(atJump - atEstimate) ? atJump - atEstimate : 0;
            run.IsSeconded |= atJump < 0.1 * atEstimate && atEstimate > JumpFinder.ChiSquare(witness.Dimensions, 3.1);
        }
    }

    /// <summary>After <see cref="Question"/>, once the reading has been applied.</summary>
    public void Accept(SensorFunction witness)
    {
        EndRun(witness);
        long now = Pulse.Now(_engine.Pulses);
        for (int i = 0; i < _probes.Length; i++)
        {
            RefusalRun run = Run(i);
            if (run.Count == 0)
                continue;

            run.Doubt += _doubts[i];
            bool isContradicted = run.Doubt > JumpFinder.ChiSquare(witness.Dimensions, 3.7);
            if (isContradicted || !_engine.Pulses[i].IsHeardWithin(Gone, now))
                run.Clear();
            if (isContradicted)
                run.VetoedBy = witness.Index;
        }
    }

    /// <summary>Adds a refused reading to its run, or only pretends to. Returns the change of belief if the gate should give in.</summary>
    public Linearization? Weigh(SensorFunction sensor, Span<double> noise, bool keep)
    {
        // A reading that is only evaluated has not been counted.
        long now = Pulse.Now(_engine.Pulses) + (keep ? 0 : 1);
        if (Run(sensor.Index).VetoedBy is { } witness && _engine.Pulses[witness].IsHeardWithin(Gone, now))
            return null;

        Memory.CopyTo(_undo, 0);
        bool isSound = false;
        try
        {
            bool givesIn = Gather(sensor, noise, now) && sensor.MayGiveIn && !AwaitsAWitness(sensor, now);
            isSound = Matrix.AllFinite(Memory);
            return givesIn && isSound ? Propose(Run(sensor.Index)) : null;
        }
        finally
        {
            if (!keep || !isSound)
                _undo.CopyTo(Memory, 0);
        }
    }

    private RefusalRun Run(int sensor) =>
        new(Memory.AsSpan(_starts[sensor], _starts[sensor + 1] - _starts[sensor]), _n, _engine.Sensors[sensor].Innovation.Length);

    private void ReadCovariance()
    {
        _engine.ReadCovariance(_triangle);
        _covariance.ReadTriangle(_triangle);
    }

    // Returns whether enough readings agree.
    private bool Gather(SensorFunction sensor, Span<double> noise, long now)
    {
        if (!IsWatching)
            Memory.AsSpan(0, _starts[0]).Clear();
        ReadCovariance();
        for (int j = 0; j < _n; j++)
            _mobility[j] = Growth[j] + 1e-6 * _covariance[j, j];

        RefusalRun run = Run(sensor.Index);
        ReadingProbe probe = _probes[sensor.Index];
        _offset.AsSpan().Clear();
        double nis = probe.Nis(_offset, _covariance, noise);
        if (!double.IsFinite(nis) || !MayMoveSomething(sensor))
            return false;

        bool drifted = run.Drifts;
        run.VetoedBy = null;
        run.Add();
        probe.WriteRows(run, _offset, Clock);
        // A reading can fit the estimate by chance, and still belong to the jump that the others show.
        double worst = Math.Max(nis, run.Squares / run.Count);
        if (run.Count > 1 && TryAtJump(run, sensor, noise, ref worst))
            nis = worst;
        bool agrees = Explain(run, sensor);
        for (int pass = 0; pass < Passes && !sensor.Shape.IsLinear && TryAtJump(run, sensor, noise, ref nis); pass++)
            agrees = Explain(run, sensor);

        if (run.Count == 1 || (run.Drifts && !drifted))
            (run.ProposedAt, run.Doubt) = (now, 0);
        return agrees && run.Count >= RefusalRun.Quorum(sensor.Shape.MaxRejections);
    }

    private bool Explain(RefusalRun run, SensorFunction sensor) =>
        _finder.Explain(run, _mobility, Dynamics, sensor.Shape.Output.HasRotations);

    // Linearises the reading at the jump, if it fits better there. That also keeps an angle near half a turn on one side.
    private bool TryAtJump(RefusalRun run, SensorFunction sensor, Span<double> noise, ref double nis)
    {
        ReadingProbe probe = _probes[sensor.Index];
        double closer = probe.Nis(run.Jump, _covariance, noise);
        if (!(closer < nis))
            return false;

        nis = closer;
        probe.WriteRows(run, run.Jump, Clock);
        return true;
    }

    private bool MayMoveSomething(SensorFunction sensor)
    {
        bool any = sensor.Shape.Output.HasRotations;
        foreach (int column in sensor.Shape.Sparsity.Used)
            any |= !_engine.Layout.IsRotationRow(column);
        return any;
    }

    // A slower sensor that reads what would jump gets a reading in first. One outlier of its own is not its say.
    private bool AwaitsAWitness(SensorFunction refused, long now)
    {
        RefusalRun run = Run(refused.Index);
        foreach (SensorFunction other in _engine.Sensors)
        {
            Pulse pulse = _engine.Pulses[other.Index];
            bool hasSpoken = other.Rejections == 0 ? pulse.Last > run.ProposedAt : run.IsSeconded || other.Rejections >= Lost;
            if (other == refused || hasSpoken || !pulse.IsHeardWithin(Overdue, now))
                continue;

            foreach (int column in other.Shape.Sparsity.Used)
            {
                if (run.Jump[column] != 0)
                    return true;
            }
        }

        return false;
    }

    private Linearization Propose(RefusalRun run)
    {
        VectorLayout layout = _engine.Layout;
        layout.Add(_engine.MeanNumbers, run.Jump, _leap.Value);
        layout.Normalize(_leap.Value);
        _leap.Jacobian.SetIdentity();
        layout.TurnColumns(_leap.Jacobian, run.Jump);
        _finder.WriteNoise(run, _leap.Noise, isSnug: _engine.Kind == FilterKind.Particle);
        return _leap;
    }
}
