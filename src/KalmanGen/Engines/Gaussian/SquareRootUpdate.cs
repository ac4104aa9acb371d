using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>The measurement update on a Cholesky factor, one uncorrelated number at a time, by plane rotations.</summary>
internal sealed class SquareRootUpdate(int size)
{
    private readonly double[] _projected = new double[size];
    private readonly double[] _gain = new double[size];
    private readonly double[] _spread = new double[size];

    /// <summary>Replaces the factor by the posterior's, and gives the shift of the mean.</summary>
    public Correction Apply(Matrix factor, Residual residual, Span<double> shift)
    {
        if (!residual.Decorrelate())
            return Correction.Refused(UpdateStatus.Invalid);
        shift.Clear();
        for (int i = 0; i < size; i++)
            _spread[i] = Math.Sqrt(Matrix.Dot(factor.Row(i), factor.Row(i)));

        var correction = Correction.Start;
        for (int k = 0; k < residual.Count; k++)
        {
            Span<double> h = residual.Jacobian.Row(k);
            double root = Math.Sqrt(residual.Variances[k]),
                reach = 0;
            bool exact = root == 0;
            _projected.AsSpan().Clear();
            _gain.AsSpan().Clear();
            for (int i = 0; i < size; i++)
            {
                Matrix.AddScaled(_projected, h[i], factor.Row(i)[..(i + 1)]);
                reach += Math.Abs(h[i]) * _spread[i];
            }

            // [√r, h·L; 0, L] becomes [√s, 0; K·√s, L⁺]. Going from the last column keeps L triangular.
            for (int j = size - 1; j >= 0; j--)
            {
                if (_projected[j] == 0)
                    continue;
                (double cos, double sin, root) = Cholesky.Givens(root, _projected[j]);
                for (int i = j; i < size; i++)
                    Cholesky.Turn(ref _gain[i], ref factor[i, j], cos, sin);
            }
            if (!double.IsFinite(root))
                return Correction.Refused(UpdateStatus.Invalid);
            if (exact && root <= 1e-12 * reach)
                return Correction.Refused(UpdateStatus.Singular);
            if (exact)
                FlushDeterminedRows(factor);

            double normalized = (residual.Errors[k] - Matrix.Dot(h, shift)) / root;
            Matrix.AddScaled(shift, normalized, _gain);
            correction.Include(normalized * normalized, root * root);
        }
        return correction;
    }

    // An exact reading leaves rounding error where the variance is zero, which a later update would take for real.
    private void FlushDeterminedRows(Matrix factor)
    {
        for (int i = 0; i < size; i++)
        {
            if (Math.Sqrt(Matrix.Dot(factor.Row(i), factor.Row(i))) <= 1e-14 * _spread[i])
                factor.Row(i).Clear();
        }
    }
}
