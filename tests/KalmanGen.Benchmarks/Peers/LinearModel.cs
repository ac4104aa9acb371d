using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Benchmarks.Peers;

/// <summary>A linear model as matrices, for the peers that take them. The first states are the measured ones.</summary>
internal sealed record LinearModel(Matrix<double> F, Matrix<double> Q, Matrix<double> R)
{
    private static readonly MatrixBuilder<double> Build = Matrix<double>.Build;

    public Matrix<double> H { get; } = Build.DenseIdentity(R.RowCount, F.RowCount);

    public static LinearModel Cv() =>
        Axes(
            2,
            new[,]
            {
                { 1, Data.Dt },
                { 0, 1 },
            },
            [Data.Dt * Data.Dt / 2, Data.Dt],
            9,
            0.0225
        );

    public static LinearModel Ca() =>
        Axes(
            3,
            new[,]
            {
                { 1, Data.Dt, Data.Dt * Data.Dt / 2 },
                { 0, 1, Data.Dt },
                { 0, 0, 1 },
            },
            [Data.Dt * Data.Dt / 2, Data.Dt, 1],
            0.25,
            1
        );

    public static LinearModel Dense(int n) =>
        new(
            Build.Dense(n, n, (i, j) => (i == j ? 0.9 : 0) + 0.1 * Math.Sin(7 * i + j + 1) / n),
            0.01 * Build.DenseIdentity(n),
            Build.DenseIdentity(Math.Min(3, n / 2))
        );

    private static LinearModel Axes(int axes, double[,] f, double[] g, double q, double r)
    {
        Matrix<double> each = Build.DenseIdentity(axes);
        return new(
            Build.DenseOfArray(f).KroneckerProduct(each),
            Build.Dense(g.Length, g.Length, (i, j) => q * g[i] * g[j]).KroneckerProduct(each),
            r * each
        );
    }
}
