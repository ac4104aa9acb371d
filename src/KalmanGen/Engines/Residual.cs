using KalmanGen.Algebra;
using KalmanGen.Runtime;

namespace KalmanGen.Engines;

/// <summary>The measured part of a reading, turned into uncorrelated numbers: innovation = Jacobian·error + noise.</summary>
internal sealed class Residual(FunctionShape shape)
{
    private readonly Matrix _noise = new(shape.Output.Size, shape.Output.Size);

    public int Count { get; private set; }

    public double[] Innovation { get; } = new double[shape.Output.Size];

    public double[] Variances { get; } = new double[shape.Output.Size];

    public Matrix Jacobian { get; } = new(shape.Output.Size, shape.State.Size);

    /// <summary>The columns of each row that can be other than zero.</summary>
    public int[][] Columns { get; } = new int[shape.Output.Size][];

    /// <summary>Takes the measured rows, and returns whether they are finite.</summary>
    public bool Load(SensorFunction sensor, Linearization linearization, ReadOnlySpan<double> innovation, ReadOnlySpan<double> givenNoise)
    {
        Count = sensor.Dimensions;
        int[] present = sensor.Present;
        double zero = 0, correlation = 0;
        for (int k = 0; k < Count; k++)
        {
            int row = present[k];
            Span<double> slopes = linearization.Jacobian.Row(row), noise = _noise.Row(k);
            slopes.CopyTo(Jacobian.Row(k));
            int[] columns = linearization.Sparsity.Columns[row];
            if (Columns[k] != columns) Columns[k] = columns;
            foreach (int column in columns) zero += slopes[column] * 0;

            ReadOnlySpan<double> source = givenNoise.IsEmpty ? linearization.Noise.Row(row) : givenNoise[Covariances.Index(row, 0)..];
            for (int j = 0; j < k; j++) correlation += Math.Abs(noise[j] = source[present[j]]);
            zero += ((Variances[k] = noise[k] = source[row]) * 0) + ((Innovation[k] = innovation[row]) * 0);
        }
        if (zero + correlation * 0 != 0) return false;
        if (correlation > 0) Decorrelate();
        return true;
    }

    // R = L·D·Lᵀ with a unit diagonal in L, so L⁻¹·y has the covariance D and the same density.
    private void Decorrelate()
    {
        for (int k = 0; k < Count; k++)
        {
            Columns[k] = shape.Dense.Columns[0];
            double variance = Variances[k] = _noise[k, k] > Cholesky.DoubleRounding * Variances[k] ? _noise[k, k] : 0;
            if (variance == 0) continue;
            for (int i = k + 1; i < Count; i++)
            {
                double share = _noise[i, k] / variance;
                for (int j = k + 1; j <= i; j++) _noise[i, j] -= share * _noise[j, k];
                Innovation[i] -= share * Innovation[k];
                Matrix.AddScaled(Jacobian.Row(i), -share, Jacobian.Row(k));
            }
        }
    }
}
