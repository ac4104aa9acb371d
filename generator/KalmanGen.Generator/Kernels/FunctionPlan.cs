using KalmanGen.Generator.Models;

namespace KalmanGen.Generator.Kernels;

/// <summary>The code for one f or h. What is null is not generated.</summary>
/// <param name="Model">The function.</param>
/// <param name="Terms">Its noise figures, which <paramref name="ReadNoise"/> hands to the runtime.</param>
/// <param name="ReadNoise">Writes the noise matrices.</param>
internal sealed record FunctionPlan(FunctionModel Model, NoiseTerms Terms, Routine ReadNoise)
{
    public NodeMatrix? Jacobian { get; init; }

    /// <summary>Writes the value and the matrices for the runtime's own algebra.</summary>
    public Routine? Linearize { get; init; }

    /// <summary>Writes the matrices alone, for the Riccati equation.</summary>
    public Routine? Matrices { get; init; }

    public bool GivesNoiseGain { get; init; }

    /// <summary>The whole step of one filter.</summary>
    public Kernel? Kernel { get; init; }

    /// <summary>The same with P's rows in hardware vectors, where that is faster.</summary>
    public Kernel? RowKernel { get; init; }

    public bool HasKernel => Kernel is not null || RowKernel is not null;

    /// <summary>The whole step of a vector of filters.</summary>
    public Kernel? BankKernel { get; init; }

    /// <summary>The function itself on a vector of particles.</summary>
    public Routine? Lanes { get; init; }
}
