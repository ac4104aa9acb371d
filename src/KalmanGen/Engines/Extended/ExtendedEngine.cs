using System.ComponentModel;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>
/// The filter in covariance form. A step is tried by the generated kernel, then by loops over rows, and last on a
/// Cholesky factor, which is slow but cannot lose definiteness.
/// </summary>
/// <typeparam name="T">The precision of the covariance: <see cref="double"/> or <see cref="float"/>.</typeparam>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class ExtendedEngine<T> : GaussianEngine
    where T : unmanaged
{
    private readonly int[]? _blocks;
    private readonly RowKernel<T> _rows;
    private readonly Matrix _full;
    private readonly Matrix _factor;
    private readonly Matrix _product;
    private readonly SquareRootUpdate _careful;

    // A covariance that is singular but for rounding turns indefinite as it shrinks, so it stays on the factor until it is not.
    private bool _isFragile;
    private bool _nextIsFragile;

    /// <summary>Makes an engine with no belief.</summary>
    /// <param name="layout">The state's layout.</param>
    /// <param name="blocks">For each row, its block of the state, where the generated kernels keep blocks apart.</param>
    protected ExtendedEngine(VectorLayout layout, int[]? blocks)
        : this(FilterKind.Extended, layout, blocks) => ReserveTrials();

    private protected ExtendedEngine(FilterKind kind, VectorLayout layout, int[]? blocks)
        : base(kind, layout)
    {
        int n = layout.Size;
        _blocks = blocks;
        _rows = new(n);
        (_full, _factor, _product) = (new(n, n), new(n, n), new(n, n));
        _careful = new(n);
    }

    internal override int PayloadLength => Layout.Length + Layout.TriangleLength + 1;

    private protected static double Rounding => typeof(T) == typeof(float) ? 1e-7 : Cholesky.DoubleRounding;

    internal override int Attach(SensorFunction sensor)
    {
        _rows.Reserve(sensor.Innovation.Length);
        return base.Attach(sensor);
    }

    internal override void ReadCovariance(Span<double> triangle) => _rows.ReadTriangle(triangle);

    internal override void ReadCovariance(Matrix covariance) => _rows.Read(covariance);

    internal override void Start(Span<double> mean, Span<double> triangle)
    {
        mean.CopyTo(MeanNumbers);
        _full.ReadTriangle(triangle);
        SetCovariance(_full);
    }

    internal override void Store(Span<double> payload)
    {
        MeanNumbers.CopyTo(payload);
        _rows.ReadTriangle(payload[Layout.Length..]);
        payload[Layout.Length + Layout.TriangleLength] = _isFragile ? 1 : 0;
    }

    internal override void Load(Span<double> payload)
    {
        payload[..Layout.Length].CopyTo(MeanNumbers);
        _rows.WriteTriangle(payload[Layout.Length..]);
        _isFragile = payload[Layout.Length + Layout.TriangleLength] != 0;
        NeedsCare = _isFragile || (_blocks is not null && _rows.Links(_blocks, 0));
    }

    /// <summary>The estimate's numbers, for a generated kernel. A constant length spares it all bounds checks.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected Span<double> Mean(int length) => MemoryMarshal.CreateSpan(ref MeanNumbers[0], length);

    /// <summary>The covariance's padded rows, of which the lower triangle counts.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected Span<T> Rows(int length) => _rows.Current(length);

    /// <summary>Where a kernel in rows writes the next covariance.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected Span<T> NextRows(int length) => _rows.Next(length);

    /// <summary>Where <see cref="TransposeNextIntoWork"/> writes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected Span<T> WorkRows(int length) => _rows.Work(length);

    /// <summary>Room for two rows for each number of a reading, and one more.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected Span<T> ScratchRows(int length) => _rows.Scratch(length);

    /// <summary>Completes the first rows of the covariance from its lower triangle.</summary>
    protected void MirrorRows(int count) => _rows.Mirror(count);

    /// <summary>Transposes what <see cref="NextRows"/> holds.</summary>
    protected void TransposeNextIntoWork() => _rows.TransposeNext();

    /// <summary>Makes the next covariance the current one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected void SwapRows() => _rows.Commit();

    private protected void SetCovariance(Matrix covariance)
    {
        Stage(covariance);
        CommitCovariance();
    }

    private protected override RefusalCause? StagePrediction(Linearization step)
    {
        _nextIsFragile = false;
        if (!_isFragile && _rows.TryPredict(step))
            return null;
        if (!step.Complete())
            return RefusalCause.Jacobian;

        // (F·L)·(F·L)ᵀ + Q, with Q made a Gram matrix too.
        FactorCovariance();
        _product.SetProduct(step.Jacobian, _factor);
        _full.SetGram(_product);
        Cholesky.Factor(step.Noise, _factor);
        _full.AddSymmetricProduct(_factor, _factor);
        return Stage(_full) ? null : RefusalCause.Covariance;
    }

    private protected override Correction StageCorrection(Residual residual)
    {
        _nextIsFragile = false;
        if (!_isFragile && _rows.TryCorrect(residual, Shift, out Correction quick))
            return quick;

        FactorCovariance();
        Correction correction = _careful.Apply(_factor, residual, Shift);
        _full.SetGram(_factor);
        return !correction.Applied || Stage(_full) ? correction : Correction.Refused(UpdateStatus.Invalid);
    }

    private protected override void CommitCovariance()
    {
        _rows.Commit();
        _isFragile = _nextIsFragile;

        // Links between blocks die away. Once they are far below rounding they are dropped, and the generated kernels take over.
        bool linked = _blocks is not null && _rows.Links(_blocks, Rounding / 1000);
        if (_blocks is not null && !linked)
            _rows.Unlink(_blocks);
        NeedsCare = _isFragile || linked;
    }

    private protected override void Widen(double factor)
    {
        _rows.Read(_full);
        double largest = 0;
        for (int i = 0; i < Layout.Size; i++)
            largest = Math.Max(largest, _full[i, i]);
        _full.Scale(Math.Clamp((typeof(T) == typeof(float) ? 1e36 : 1e300) / largest, 1, factor));
        SetCovariance(_full);
    }

    private bool Stage(Matrix covariance)
    {
        if (!_rows.Stage(covariance))
            return false;
        Cholesky.Factor(covariance, _factor, 1 / RowKernel<T>.LargestChange);
        _nextIsFragile = false;
        for (int i = 0; i < Layout.Size; i++)
            _nextIsFragile |= _factor[i, i] == 0 && covariance[i, i] > 0;
        return true;
    }

    private void FactorCovariance()
    {
        _rows.Read(_full);
        Cholesky.Factor(_full, _factor, Rounding);
    }
}
