using System.ComponentModel;

namespace KalmanGen.Runtime;

/// <summary>Converts a vector to and from its numbers. Each vector has a generated one.</summary>
/// <typeparam name="TVector">The vector.</typeparam>
/// <param name="layout">The vector's components.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class VectorCodec<TVector>(VectorLayout layout)
    where TVector : struct
{
    /// <summary>The vector's components.</summary>
    public VectorLayout Layout { get; } = layout;

    /// <summary>Writes the vector's numbers.</summary>
    public abstract void Pack(in TVector vector, Span<double> numbers);

    /// <summary>Makes a vector from its numbers.</summary>
    public abstract TVector Unpack(Span<double> numbers);

    /// <summary>vector ⊕ error.</summary>
    public TVector Perturb(in TVector vector, Span<double> error)
    {
        Span<double> numbers = stackalloc double[Layout.Length];
        Pack(vector, numbers);
        Layout.Add(numbers, error, numbers);
        return Unpack(numbers);
    }

    /// <summary>The vector that lies an error away from zero.</summary>
    public TVector FromError(Span<double> error) => Layout.HasRotations ? WithRotations(error) : Unpack(error);

    private TVector WithRotations(Span<double> error)
    {
        Span<double> numbers = stackalloc double[Layout.Length];
        Layout.FromError(error, numbers);
        return Unpack(numbers);
    }
}
