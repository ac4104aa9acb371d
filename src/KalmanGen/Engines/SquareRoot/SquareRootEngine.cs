using System.ComponentModel;
using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>The filter on the lower Cholesky factor L of its covariance. No step forms P.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class SquareRootEngine : GaussianEngine
{
    private readonly Matrix _wide;
    private readonly Matrix _scratch;
    private readonly SquareRootUpdate _update;
    private Matrix _factor;
    private Matrix _next;

    /// <summary>Makes an engine with no belief.</summary>
    protected SquareRootEngine(VectorLayout layout)
        : base(FilterKind.SquareRoot, layout)
    {
        int n = layout.Size;
        (_factor, _next, _scratch, _wide) = (new(n, n), new(n, n), new(n, n), new(n, 2 * n));
        _update = new(n);
        ReserveTrials();
    }

    internal override int PayloadLength => Layout.Length + Layout.TriangleLength;

    internal override void ReadCovariance(Matrix covariance) => covariance.SetGram(_factor);

    internal override void ReadCovariance(Span<double> triangle)
    {
        ReadCovariance(_scratch);
        _scratch.WriteTriangle(triangle);
    }

    internal override void Start(Span<double> mean, Span<double> triangle)
    {
        mean.CopyTo(MeanNumbers);
        _scratch.ReadTriangle(triangle);
        Cholesky.Factor(_scratch, _factor);
    }

    internal override void Store(Span<double> payload)
    {
        MeanNumbers.CopyTo(payload);
        _factor.WriteTriangle(payload[Layout.Length..]);
    }

    internal override void Load(Span<double> payload)
    {
        payload[..Layout.Length].CopyTo(MeanNumbers);
        _factor.Clear();
        for (int i = 0; i < Layout.Size; i++)
            payload.Slice(Layout.Length + Covariances.Index(i, 0), i + 1).CopyTo(_factor.Row(i));
    }

    // [√Q, F·L] turned to a triangle is the factor of F·P·Fᵀ + Q.
    private protected override RefusalCause? StagePrediction(Linearization step)
    {
        if (!step.Complete())
            return RefusalCause.Jacobian;
        int n = Layout.Size;
        Cholesky.Factor(step.Noise, _next);
        _scratch.SetProduct(step.Jacobian, _factor);
        for (int i = 0; i < n; i++)
        {
            _next.Row(i).CopyTo(_wide.Row(i));
            _scratch.Row(i).CopyTo(_wide.Row(i)[n..]);
        }
        Cholesky.Triangularize(_wide);
        for (int i = 0; i < n; i++)
            _wide.Row(i)[..n].CopyTo(_next.Row(i));
        return StagedFits() ? null : RefusalCause.Covariance;
    }

    private protected override Correction StageCorrection(Residual residual)
    {
        _next.Set(_factor);
        Correction correction = _update.Apply(_next, residual, Shift);
        return !correction.Applied || StagedFits() ? correction : Correction.Refused(UpdateStatus.Invalid);
    }

    private protected override void CommitCovariance() => (_factor, _next) = (_next, _factor);

    private protected override void Widen(double factor) => _factor.Scale(Math.Sqrt(factor));

    // The factor can be finite where the covariance that users read is not.
    private bool StagedFits() => Matrix.Dot(_next.Numbers, _next.Numbers) <= (Layout.IsFloat ? float.MaxValue : double.MaxValue);
}
