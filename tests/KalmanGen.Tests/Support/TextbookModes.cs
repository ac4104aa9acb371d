using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Tests.Support;

/// <summary>The interacting multiple-model filter of the textbooks, for linear modes whose whole state is measured with unit noise.</summary>
internal sealed class TextbookModes(int count, int size)
{
    private static readonly MatrixBuilder<double> Build = Matrix<double>.Build;

    private (Vector<double> X, Matrix<double> P)[] _modes =
    [
        .. Enumerable.Repeat((Vector<double>.Build.Dense(size), Build.DenseIdentity(size)), count),
    ];

    public double[] Chances { get; private set; } = [.. Enumerable.Repeat(1.0 / count, count)];

    public (Vector<double> X, Matrix<double> P) Belief => Mix(Chances);

    public void Predict(double dt, double[] dwells, (double[,] F, double[,] Q)[] steps)
    {
        // e^(Q·dt), as many short steps.
        Matrix<double> tick = Build.Dense(count, count, (i, j) => (i == j ? -1.0 : 1.0 / (count - 1)) / dwells[i]) * (dt / 4096);
        Matrix<double> moves = (Build.DenseIdentity(count) + tick + tick * tick / 2 + tick * tick * tick / 6).Power(4096);
        double[] arrivals = [.. Vector<double>.Build.Dense(Chances) * moves];
        _modes =
        [
            .. steps.Select(
                (step, to) =>
                {
                    (Vector<double> x, Matrix<double> p) = Mix([
                        .. Chances.Select((chance, from) => chance * moves[from, to] / arrivals[to]),
                    ]);
                    Matrix<double> f = step.F.AsMatrix();
                    return (f * x, f * p * f.Transpose() + step.Q.AsMatrix());
                }
            ),
        ];
        Chances = arrivals;
    }

    /// <summary>Returns the log-likelihood.</summary>
    public double Update(double[] z)
    {
        int[] present = [.. Enumerable.Range(0, size).Where(i => !double.IsNaN(z[i]))];
        if (present.Length == 0)
            return 0;
        Matrix<double> h = Build.Dense(present.Length, size, (i, j) => present[i] == j ? 1 : 0);
        var logs = new double[count];
        for (int k = 0; k < count; k++)
        {
            (Vector<double> x, Matrix<double> p) = _modes[k];
            Vector<double> y = Vector<double>.Build.Dense([.. present.Select(i => z[i] - x[i])]);
            Matrix<double> s = h * p * h.Transpose() + Build.DenseIdentity(y.Count);
            Matrix<double> gain = p * h.Transpose() * s.Inverse();
            _modes[k] = (x + gain * y, p - gain * h * p);
            logs[k] = Math.Log(Chances[k]) - (y.Count * Math.Log(Math.Tau) + Math.Log(s.Determinant()) + y * s.Solve(y)) / 2;
        }
        double total = logs.Max() + Math.Log(logs.Sum(log => Math.Exp(log - logs.Max())));
        Chances = [.. logs.Select(log => Math.Exp(log - total))];
        return total;
    }

    private (Vector<double> X, Matrix<double> P) Mix(double[] weights)
    {
        Vector<double> mean = _modes.Select((mode, k) => weights[k] * mode.X).Aggregate((a, b) => a + b);
        return (
            mean,
            _modes.Select((mode, k) => weights[k] * (mode.P + (mode.X - mean).OuterProduct(mode.X - mean))).Aggregate((a, b) => a + b)
        );
    }
}
