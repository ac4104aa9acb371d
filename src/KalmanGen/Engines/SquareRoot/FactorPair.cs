using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>A covariance as a factor, and the next one beside it, so that a step is kept by swapping.</summary>
internal sealed class FactorPair(VectorLayout layout)
{
    public FactoredCovariance Current { get; private set; } = new(layout.Size);

    public FactoredCovariance Next { get; private set; } = new(layout.Size);

    // The factor can be finite where the covariance that users read is not.
    private bool NextFits => Matrix.Dot(Next.Root.Numbers, Next.Root.Numbers) <= (layout.IsFloat ? float.MaxValue : double.MaxValue);

    public void Commit() => (Current, Next) = (Next, Current);

    /// <summary>Writes the lower triangle of L·Lᵀ.</summary>
    public void ReadCovariance(Span<double> triangle)
    {
        for (int i = 0, k = 0; i < layout.Size; i++)
        {
            for (int j = 0; j <= i; j++)
                triangle[k++] = Matrix.Dot(Current.Root.Row(i), Current.Root.Row(j));
        }
    }

    public RefusalCause? StagePrediction(Linearization step)
    {
        if (!step.Complete())
            return RefusalCause.Jacobian;

        Next.Set(Current);
        Next.Predict(step.Jacobian, step.Noise);
        return NextFits ? null : RefusalCause.Covariance;
    }

    public Correction StageCorrection(Residual residual, Span<double> shift)
    {
        Next.Set(Current);
        Correction correction = Next.Update(residual, shift, out _);
        return !correction.Applied || NextFits ? correction : Correction.Refused(UpdateStatus.Invalid);
    }
}
