using System.ComponentModel;
using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>The filter on Y = P⁻¹, to which each reading adds Hᵀ·R⁻¹·H. Y may be singular, so it can start with no prior.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class InformationEngine : GaussianEngine
{
    private readonly Matrix _full;
    private readonly Matrix _factor;
    private readonly Matrix _scratch;
    private readonly double[] _vector;
    private Matrix _information;
    private Matrix _next;
    private UnknownDirections _unknown;
    private UnknownDirections _nextUnknown;

    /// <summary>Makes an engine with no belief.</summary>
    protected InformationEngine(VectorLayout layout)
        : base(FilterKind.Information, layout)
    {
        int n = layout.Size;
        (_information, _next, _full, _factor, _scratch) = (new(n, n), new(n, n), new(n, n), new(n, n), new(n, n));
        (_unknown, _nextUnknown) = (new(n), new(n));
        _vector = new double[n];
        layout.FromError(_vector, MeanNumbers);
        ReserveTrials();
    }

    internal override int PayloadLength => 1 + Layout.Length + Layout.TriangleLength + Layout.Size * Layout.Size;

    /// <summary>Forgets all. The last estimate stays as the point where a nonlinear model is linearised.</summary>
    public void ResetToUnknown()
    {
        Recorder?.BeforeJump();
        _next.Clear();
        _nextUnknown.Basis.SetIdentity();
        _nextUnknown.Count = Layout.Size;
        CommitCovariance();
        Started();
    }

    internal override void ReadCovariance(Matrix covariance)
    {
        Factor(_information, _unknown, out _);
        InvertFactor(covariance);
    }

    internal override void ReadCovariance(Span<double> triangle)
    {
        ReadCovariance(_full);
        _full.WriteTriangle(triangle);
    }

    internal override void Start(Span<double> mean, Span<double> triangle)
    {
        _full.ReadTriangle(triangle);
        _nextUnknown.Basis.Clear();
        _nextUnknown.Count = 0;
        if (!StageInverse(_full))
        {
            throw new ArgumentException(
                $"The {Layout.Name} covariance is singular, and the information form cannot hold a direction with no variance. Give each component some variance."
            );
        }
        mean.CopyTo(MeanNumbers);
        CommitCovariance();
    }

    internal override bool Accepts(Span<double> payload) => base.Accepts(payload) && payload[0] >= 0 && payload[0] <= Layout.Size;

    internal override void Store(Span<double> payload)
    {
        payload[0] = _unknown.Count;
        MeanNumbers.CopyTo(payload[1..]);
        _information.WriteTriangle(payload[(1 + Layout.Length)..]);
        _unknown.Basis.WriteRows(payload[(1 + Layout.Length + Layout.TriangleLength)..]);
    }

    internal override void Load(Span<double> payload)
    {
        _nextUnknown.Count = (int)payload[0];
        payload.Slice(1, Layout.Length).CopyTo(MeanNumbers);
        _next.ReadTriangle(payload[(1 + Layout.Length)..]);
        _nextUnknown.Basis.ReadRows(payload[(1 + Layout.Length + Layout.TriangleLength)..]);
        CommitCovariance();
    }

    // With unknown directions N and A = F·N, the gain tends to J₀ + (P·Fᵀ − J₀·M)·Y⁻, where J₀ = N·(Aᵀ·A)⁻¹·Aᵀ.
    internal override void SolveSmootherGain(Linearization step, Matrix predicted, Matrix gain, Matrix scratch)
    {
        if (IsDetermined)
        {
            base.SolveSmootherGain(step, predicted, gain, scratch);
            return;
        }
        if (StagePrediction(step) is not null || _nextUnknown.Count < _unknown.Count)
        {
            gain.Numbers.AsSpan().Fill(double.NaN);
            return;
        }
        for (int k = 0; k < Layout.Size; k++)
            step.Jacobian.Times(_unknown.Basis.Row(k), _scratch.Row(k));
        _full.SetGram(_scratch);
        Cholesky.Factor(_full, _factor);
        _full.SetTranspose(_unknown.Basis);
        for (int i = 0; i < Layout.Size; i++)
            Cholesky.Solve(_factor, _full.Row(i));
        scratch.SetProduct(_full, _scratch);
        gain.AddProduct(scratch, predicted, -1);
        scratch.AddProduct(gain, _next);
        gain.Set(scratch);
    }

    private protected override RefusalCause? StagePrediction(Linearization step)
    {
        if (!step.Complete())
            return RefusalCause.Jacobian;
        ReadCovariance(_full);
        _full.Transform(step.Jacobian, _scratch);
        _full.Add(step.Noise);
        if (!_full.IsFinite())
            return RefusalCause.Covariance;
        _nextUnknown.SetImage(_unknown, step.Jacobian);
        return StageInverse(_full) ? null : RefusalCause.InfiniteInformation;
    }

    private protected override Correction StageCorrection(Residual residual)
    {
        if (!residual.Decorrelate())
            return Correction.Refused(UpdateStatus.Invalid);
        _next.Set(_information);
        _nextUnknown.Set(_unknown);
        Shift.AsSpan().Clear();
        var correction = Correction.Start;
        for (int k = 0; k < residual.Count; k++)
        {
            double variance = residual.Variances[k];
            if (!(variance > 0))
                return Correction.Refused(UpdateStatus.Singular);
            _next.AddOuter(residual.Jacobian.Row(k), 1 / variance);
            _nextUnknown.Observe(residual.Jacobian.Row(k));
            Matrix.AddScaled(Shift, residual.Errors[k] / variance, residual.Jacobian.Row(k));
        }
        Factor(_information, _unknown, out double logPrior);
        if (!Factor(_next, _nextUnknown, out double logPosterior))
            return Correction.Refused(UpdateStatus.Singular);
        Cholesky.Solve(_factor, Shift);

        // yᵀ·S⁻¹·y = δᵀ·Y·δ + |y − H·δ|² in R's metric, and det S = det R · det Y⁺ / det Y.
        _information.Times(Shift, _vector);
        correction.Nis = Math.Max(0, Matrix.Dot(Shift, _vector));
        correction.LogScale = logPosterior - logPrior;
        for (int k = 0; k < residual.Count; k++)
        {
            double left = residual.Errors[k] - Matrix.Dot(residual.Jacobian.Row(k), Shift);
            correction.Include(left * left / residual.Variances[k], residual.Variances[k]);
        }
        return correction;
    }

    private protected override void CommitCovariance()
    {
        (_information, _next) = (_next, _information);
        (_unknown, _nextUnknown) = (_nextUnknown, _unknown);
        IsDetermined = _unknown.Count == 0;
    }

    private protected override void Widen(double factor) => _information.Scale(1 / factor);

    // Factors Y on the known directions, and gives its log-determinant there.
    private bool Factor(Matrix information, UnknownDirections unknown, out double logDeterminant)
    {
        _scratch.Set(information);
        double logWeights = unknown.Fill(_scratch);
        bool factored = Cholesky.Factor(_scratch, _factor) && _factor.IsFinite();
        logDeterminant = Cholesky.LogDeterminant(_factor, Layout.Size) - logWeights;
        return factored;
    }

    private void InvertFactor(Matrix inverse)
    {
        _scratch.SetIdentity();
        for (int i = 0; i < Layout.Size; i++)
            Cholesky.SolveLower(_factor, _scratch.Row(i));
        inverse.SetGram(_scratch);
    }

    // The limit of (M + κ·N·Nᵀ)⁻¹ as κ grows: invert, then take out what the inverse says about each unknown direction.
    private bool StageInverse(Matrix covariance)
    {
        if (_nextUnknown.Count == Layout.Size)
        {
            _next.Clear();
            return true;
        }
        if (!Factor(covariance, _nextUnknown, out _))
            return false;
        InvertFactor(_next);
        for (int k = 0; k < _nextUnknown.Count; k++)
        {
            _next.Times(_nextUnknown.Basis.Row(k), _vector);
            _next.AddOuter(_vector, -1 / Matrix.Dot(_vector, _nextUnknown.Basis.Row(k)));
        }
        return Factor(_next, _nextUnknown, out _);
    }
}
