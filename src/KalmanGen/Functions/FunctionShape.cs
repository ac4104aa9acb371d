using System.ComponentModel;
using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>What the generator learned about an f or an h. All filters of a type share it.</summary>
/// <param name="name">The method's name.</param>
/// <param name="state">The layout of the method's first parameter.</param>
/// <param name="output">The layout of its result.</param>
/// <param name="sparsity">The Jacobian's rows, with a dot for each entry that is always zero; none when the body cannot be read.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class FunctionShape(string name, VectorLayout state, VectorLayout output, params string[] sparsity)
{
    /// <summary>Whether the result is affine in the state and the noise.</summary>
    public bool IsLinear { get; set; }

    /// <summary>Whether the method returns rates of change.</summary>
    public bool IsContinuous { get; set; }

    /// <summary>Whether the function gives G, and leaves G·W·Gᵀ to the runtime.</summary>
    public bool GivesNoiseGain { get; set; }

    /// <summary>Whether a number that depends on the state is rounded to a float on its way through the method.</summary>
    public bool RoundsToFloat { get; set; }

    /// <summary>A letter for each noisy number that the method takes: 'w' for white noise, 'h' for noise held over the step.</summary>
    public string Sources { get; set; } = "";

    /// <summary>The Runge–Kutta steps in one time update.</summary>
    public int Substeps { get; set; } = 1;

    /// <summary>The most linearisations in one update.</summary>
    public int Iterations { get; set; } = 1;

    /// <summary>The gated readings in a row after which the next is accepted, or 0 for never.</summary>
    public int MaxRejections { get; set; } = 5;

    /// <summary>The largest NIS to accept, by the number of components present, less one. Empty without a gate.</summary>
    public IReadOnlyList<double> GateLimits { get; set; } = [];

    internal bool HasFloats => RoundsToFloat || State.IsFloat || Output.IsFloat;

    internal string Name { get; } = name;

    internal VectorLayout State { get; } = state;

    internal VectorLayout Output { get; } = output;

    internal bool IsReadable { get; } = sparsity.Length > 0;

    internal Sparsity Sparsity { get; } = sparsity.Length > 0 ? Sparsity.Parse(sparsity) : Sparsity.Dense(output.Size, state.Size);

    internal Sparsity Dense { get; } = Sparsity.Dense(output.Size, state.Size);
}
