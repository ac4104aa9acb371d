using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>A function near a point: result ≈ Value ⊕ (Jacobian·error + noise).</summary>
internal sealed class Linearization(FunctionShape shape, Sparsity sparsity)
{
    public double[] Value { get; } = new double[shape.Output.Length];

    public Matrix Jacobian { get; } = new(shape.Output.Size, shape.State.Size);

    /// <summary>The covariance of the noise. Only the lower triangle is kept.</summary>
    public Matrix Noise { get; } = new(shape.Output.Size, shape.Output.Size);

    public Sparsity Sparsity { get; } = sparsity;

    /// <summary>Whether this is no result, as the time step is too long to integrate.</summary>
    public bool IsOutOfReach { get; set; }

    public void Set(Linearization source)
    {
        source.Value.CopyTo(Value, 0);
        Jacobian.Set(source.Jacobian);
        Noise.Set(source.Noise);
    }

    /// <summary>Completes the noise matrix, and returns whether all is finite.</summary>
    public bool Complete()
    {
        Noise.MirrorLowerTriangle();
        return Matrix.AllFinite(Value) && Jacobian.IsFinite() && Noise.IsFinite();
    }
}
