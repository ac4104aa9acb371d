using System.ComponentModel;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>The filter with a fixed gain. While each predict is followed by one whole reading, only the estimate is stepped.</summary>
/// <typeparam name="T">The precision of the gain: <see cref="double"/> or <see cref="float"/>.</typeparam>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class SteadyStateEngine<T> : ExtendedEngine<T>
    where T : unmanaged
{
    private readonly Riccati _riccati;
    private readonly Matrix _f,
        _q,
        _h,
        _r,
        _covariance;
    private readonly double[] _figures;
    private readonly double[] _wanted;
    private readonly T[] _solution;
    private bool _solved;

    /// <summary>Makes an engine with no belief.</summary>
    protected SteadyStateEngine(VectorLayout layout, VectorLayout measurement)
        : base(FilterKind.SteadyState, layout, null)
    {
        int n = layout.Size,
            m = measurement.Size;
        _riccati = new(n, m);
        (_f, _q, _h, _r, _covariance) = (new(n, n), new(n, n), new(m, n), new(m, m), new(n, n));
        _figures = new double[2 * n * n + m * n + m * m];
        _wanted = new double[_figures.Length];
        _solution = new T[n * m + m * m];
        ReserveTrials();
    }

    /// <summary>The steady gain K for the figures as they are now, with a row per state number.</summary>
    public double[,] Gain
    {
        get
        {
            using Trial trial = BeginTrial();
            if (!_solved)
                throw new InvalidOperationException(
                    "The gain of a continuous model depends on the time step, so it is known after the first Predict."
                );
            SolveForMembers();
            return _riccati.Gain.ToArray();
        }
    }

    internal override int PayloadLength => base.PayloadLength + 2 + _figures.Length;

    /// <summary>Where the filter stands in its cycle.</summary>
    protected SteadyPhase Phase { get; set; }

    /// <summary>The log-determinant of the steady innovation covariance.</summary>
    protected double LogDeterminant { get; private set; }

    private int SensorFigures => 2 * Layout.Size * Layout.Size;

    private Matrix Steady => Phase == SteadyPhase.Predicted ? _riccati.Prior : _riccati.Posterior;

    internal override void ReadCovariance(Span<double> triangle)
    {
        if (Phase == SteadyPhase.Unsettled)
            base.ReadCovariance(triangle);
        else
            Steady.WriteTriangle(triangle);
    }

    internal override void ReadCovariance(Matrix covariance)
    {
        if (Phase == SteadyPhase.Unsettled)
            base.ReadCovariance(covariance);
        else
            covariance.Set(Steady);
    }

    internal override void ReadPrior(Matrix covariance)
    {
        if (Phase == SteadyPhase.Fresh)
            covariance.Set(_riccati.Prior);
        else
            ReadCovariance(covariance);
    }

    internal override void Start(Span<double> mean, Span<double> triangle)
    {
        bool continuous = Transition.Shape.IsContinuous;
        if (!continuous)
            SolveForMembers();
        (_solved, Phase) = (!continuous, SteadyPhase.Unsettled);
        base.Start(mean, triangle);
        Phase = continuous ? SteadyPhase.Unsettled : SteadyPhase.Fresh;
    }

    internal override bool Accepts(Span<double> payload) => base.Accepts(payload) && payload[base.PayloadLength] is >= 0 and <= 3;

    internal override void Store(Span<double> payload)
    {
        base.Store(payload);
        payload = payload[base.PayloadLength..];
        (payload[0], payload[1]) = ((int)Phase, _solved ? 1 : 0);
        _figures.CopyTo(payload[2..]);
    }

    internal override void Load(Span<double> payload)
    {
        base.Load(payload);
        payload = payload[base.PayloadLength..];
        payload[2..].CopyTo(_wanted);
        _solved = payload[1] != 0 && SolveWanted();
        Phase = _solved ? (SteadyPhase)(int)payload[0] : SteadyPhase.Unsettled;
    }

    /// <summary>F, Q, H and R as they were solved for, each row by row. A generated kernel steps only while they hold.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected Span<double> Figures(int length) => MemoryMarshal.CreateSpan(ref _figures[0], length);

    /// <summary>K, and then the inverse of the innovation covariance's lower factor, each row by row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected Span<T> Solution(int length) => MemoryMarshal.CreateSpan(ref _solution[0], length);

    private protected override bool Advance()
    {
        Linearization step = LinearizeTransition();
        if (!StageMean(step))
            return false;

        // A bad figure of the sensor's is for its update to refuse, unless there is no gain yet.
        string? badFigure = Sensors[0].LoadNoise();
        if (badFigure is not null && !_solved)
            return Refuse(RefusalCause.NoiseFigure, badFigure);
        if (!_solved || !Matches(step, 0) || (badFigure is null && !Matches(Sensors[0].LoadMatrices(), SensorFigures)))
        {
            if (!step.Complete())
                return Refuse(RefusalCause.Jacobian);
            _figures.CopyTo(_wanted, 0);
            Want(step, 0);
            if (badFigure is null)
                Want(Sensors[0].LoadMatrices(), SensorFigures);
            if (!SolveWanted())
                return Refuse(RefusalCause.NoSteadyState);
            Phase = SteadyPhase.Fresh;
        }
        if ((Phase & SteadyPhase.Updated) != 0)
        {
            Candidate.AsSpan().CopyTo(MeanNumbers);
            Phase = SteadyPhase.Predicted;
            return true;
        }

        SteadyPhase before = Phase;
        Unsettle();
        if (base.Advance())
            return true;
        Phase = before;
        return false;
    }

    private protected override Correction Assimilate(SensorFunction sensor, Span<double> noise, double limit, bool apply)
    {
        bool changed = false;
        if (_solved && noise.IsEmpty)
        {
            changed = !Matches(sensor.LoadMatrices(), SensorFigures);
            if (!changed && (Phase & SteadyPhase.Predicted) != 0 && sensor.Dimensions == _h.Rows)
                return base.Assimilate(sensor, noise, limit, apply);
        }

        using Trial trial = BeginTrial();
        if (changed)
        {
            _figures.CopyTo(_wanted, 0);
            Want(sensor.Local, SensorFigures);
            if (!SolveWanted())
                return Correction.Refused(UpdateStatus.Singular);
            if (Phase != SteadyPhase.Unsettled)
                Phase = SteadyPhase.Fresh;
        }
        Unsettle();
        Correction correction = base.Assimilate(sensor, noise, limit, apply);
        if (!apply || !correction.Applied)
            return correction;

        base.ReadCovariance(_covariance);
        if (_solved && Riccati.Distance(_riccati.Posterior, _covariance) < (Layout.IsFloat ? 1e-4 : 1e-9))
            Phase = SteadyPhase.Updated;
        trial.Keep();
        return correction;
    }

    private protected override Correction StageCorrection(Residual residual)
    {
        if (Phase == SteadyPhase.Unsettled)
            return base.StageCorrection(residual);
        Span<double> innovation = stackalloc double[_h.Rows];
        residual.Innovation.CopyTo(innovation);
        _riccati.Gain.Times(innovation, Shift);
        Cholesky.SolveLower(_riccati.InnovationFactor, innovation);
        return new(UpdateStatus.Applied, Matrix.Dot(innovation, innovation), 1, LogDeterminant);
    }

    private protected override void CommitCovariance()
    {
        if (Phase == SteadyPhase.Unsettled)
            base.CommitCovariance();
        else
            Phase = SteadyPhase.Updated;
    }

    private protected override void Widen(double factor)
    {
        Unsettle();
        base.Widen(factor);
    }

    // Hands the covariance that a reading would meet to the full filter.
    private void Unsettle()
    {
        if (Phase == SteadyPhase.Unsettled)
            return;
        ReadPrior(_covariance);
        Phase = SteadyPhase.Unsettled;
        SetCovariance(_covariance);
    }

    private bool Matches(Linearization matrices, int start)
    {
        int n = Layout.Size,
            rows = matrices.Jacobian.Rows;
        for (int i = 0; i < rows; i++)
        {
            if (!matrices.Jacobian.Row(i).SequenceEqual(_figures.AsSpan(start + i * n, n)))
                return false;
            if (!matrices.Noise.Row(i)[..(i + 1)].SequenceEqual(_figures.AsSpan(start + rows * n + i * rows, i + 1)))
                return false;
        }
        return true;
    }

    private void Want(Linearization matrices, int start)
    {
        matrices.Noise.MirrorLowerTriangle();
        matrices.Jacobian.WriteRows(_wanted.AsSpan(start));
        matrices.Noise.WriteRows(_wanted.AsSpan(start + matrices.Jacobian.Rows * Layout.Size));
    }

    private void SolveForMembers()
    {
        if ((Sensors[0].LoadNoise() ?? Transition.LoadNoise()) is { } figure)
            throw new Refusal(RefusalCause.NoiseFigure, figure).ToException();
        _figures.CopyTo(_wanted, 0);
        if (!Transition.Shape.IsContinuous)
            Want(Transition.LoadMatrices(), 0);
        Want(Sensors[0].LoadMatrices(), SensorFigures);
        if (!SolveWanted())
            throw new InvalidOperationException(Runtime.Refusal.NoSteadyState);
    }

    // On failure the solution for the old figures is put back.
    private bool SolveWanted()
    {
        if (_solved && _wanted.AsSpan().SequenceEqual(_figures))
            return true;
        if (!Solve(_wanted))
        {
            if (_solved)
                Solve(_figures);
            return false;
        }
        _wanted.CopyTo(_figures, 0);
        int n = Layout.Size,
            m = _r.Rows;
        Span<double> column = stackalloc double[m];
        for (int j = 0; j < m; j++)
        {
            column.Clear();
            column[j] = 1;
            Cholesky.SolveLower(_riccati.InnovationFactor, column);
            for (int i = 0; i < n; i++)
                _solution[i * m + j] = Precision<T>.From(_riccati.Gain[i, j]);
            for (int i = 0; i < m; i++)
                _solution[(n + i) * m + j] = Precision<T>.From(column[i]);
        }
        LogDeterminant = Cholesky.LogDeterminant(_riccati.InnovationFactor, m);
        return _solved = true;
    }

    private bool Solve(Span<double> figures)
    {
        _f.ReadRows(figures);
        _q.ReadRows(figures[(SensorFigures / 2)..]);
        _h.ReadRows(figures[SensorFigures..]);
        _r.ReadRows(figures[(SensorFigures + _h.Rows * _h.Columns)..]);
        return Matrix.AllFinite(figures) && _riccati.Solve(_f, _q, _h, _r);
    }
}
