using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>Compares the generated formulas of an f or an h with the method itself, in a Debug build of the user's project.</summary>
internal sealed class SelfCheck(ModelFunction function)
{
    private readonly FunctionShape _shape = function.Shape;
    private readonly double[] _quiet = new double[function.Shape.Sources.Length];
    private readonly double[] _real = new double[function.Shape.Output.Length];
    private readonly double[] _nearby = new double[function.Shape.State.Length];

    private double Rounding => _shape.HasFloats ? 1e-4 : 1e-9;

    public void Run(Span<double> state)
    {
        if (Compare(state) is not var (at, real, generated))
            return;

        // Rounding can take the other side of a branch, but not at points on both sides as well.
        for (int sign = -1; sign <= 1; sign += 2)
        {
            for (int i = 0; i < state.Length; i++)
                _nearby[i] = state[i] + sign * (1 + i % 3) * Rounding * (Math.Abs(state[i]) + 1e-3);
            _shape.State.Normalize(_nearby);
            if (Compare(_nearby) is null)
                return;
        }

        // A method that reads a clock differs from itself.
        if (Compare(state)?.Real.Equals(real) != true)
            return;

        throw new InvalidOperationException(
            FormattableString.Invariant(
                $"{_shape.Name} gives {_shape.Output.NameOfNumber(at)} = {real}, and the code generated from it gives {generated}. "
            )
                + "The fault is KalmanGen's, not your model's: please report it. Until it is mended, rewrite that part of the method. "
                + "The symbol KALMANGEN_NO_SELF_CHECK turns this check off. Nothing was changed."
        );
    }

    private (int At, double Real, double Generated)? Compare(Span<double> state)
    {
        Linearization generated;
        try
        {
            generated = function.LinearizeMethod(state);
            if (!Matrix.AllFinite(generated.Value))
                return null;
            function.Call(state, _quiet, _real);
        }
        catch (Exception)
        {
            // Bad arguments are for the step itself to report, in its own way.
            return null;
        }

        foreach ((ComponentKind kind, int first, int row) in _shape.Output.Slots)
        {
            double size = kind == ComponentKind.Rotation ? 1 : Size(generated.Jacobian.Row(row), state);
            for (int at = first; at < first + (kind == ComponentKind.Rotation ? 4 : 1); at++)
            {
                double gap = VectorLayout.Wrap(_shape.IsContinuous ? ComponentKind.Number : kind, _real[at] - generated.Value[at]);
                if (Math.Abs(gap) > Rounding * (size + Math.Abs(generated.Value[at]) + 0.1))
                    return (at, _real[at], generated.Value[at]);
            }
        }

        return null;
    }

    // About how large the terms are that a result is the sum of.
    private double Size(Span<double> slopes, Span<double> state)
    {
        double size = 0;
        foreach ((ComponentKind kind, int at, int row) in _shape.State.Slots)
            size +=
                kind == ComponentKind.Rotation
                    ? Math.Abs(slopes[row]) + Math.Abs(slopes[row + 1]) + Math.Abs(slopes[row + 2])
                    : Math.Abs(slopes[row] * state[at]);
        return size;
    }
}
