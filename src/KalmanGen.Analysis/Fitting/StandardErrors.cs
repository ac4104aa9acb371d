using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace KalmanGen.Analysis.Fitting;

/// <summary>Standard errors in the search's coordinates, from the inverse of the observed information.</summary>
internal static class StandardErrors
{
    // Each step is sized to lose about this much log-likelihood, so near the top that a lopsided peak is still a parabola.
    private const double SmoothDrop = 0.002;

    // A rough likelihood, as particles give, has to lose this many times its roughness.
    private const double RoughDrop = 12;

    public static double[] At(Likelihood likelihood, double[] best)
    {
        (double top, double roughness) = Top(likelihood, best);
        bool isRough = RoughDrop * roughness > SmoothDrop;
        double Loss(params (int Index, double Step)[] moves) =>
            top
            - Level(
                    likelihood,
                    [.. best.Select((own, i) => own + moves.Where(move => move.Index == i).Sum(move => move.Step))],
                    isRough ? 4 : 1
                )
                .Average();

        double drop = Math.Max(SmoothDrop, RoughDrop * roughness);
        var curved = new List<(int Index, double Step, double Loss)>();
        for (int i = 0; i < best.Length; i++)
        {
            double step = 0.05,
                loss = 0;
            for (int attempt = 0; attempt < 8; attempt++)
            {
                loss = Loss((i, step)) + Loss((i, -step));
                double wanted = Math.Min(isRough ? 2 : 1, step * Math.Clamp(Math.Sqrt(2 * drop / Math.Max(loss, 1e-12)), 0.05, 5));
                if (attempt == 7 || Math.Abs(wanted / step - 1) < 0.4)
                    break;
                step = wanted;
            }
            if (loss > Math.Max(1e-4, 3 * roughness) && double.IsFinite(loss))
                curved.Add((i, step, loss));
        }

        double[] errors = [.. best.Select(_ => double.PositiveInfinity)];
        if (curved.Count == 0)
            return errors;

        // The information in units of the steps. A loss along two steps at once is the sum of each one's, plus twice their cross term.
        Matrix<double> information = Matrix<double>.Build.DenseOfDiagonalArray([.. curved.Select(each => each.Loss)]);
        for (int a = 0; a < curved.Count; a++)
        {
            for (int b = 0; b < a; b++)
            {
                ((int i, double first, double alone), (int j, double second, double other)) = (curved[a], curved[b]);
                information[a, b] = information[b, a] =
                    (Loss((i, first), (j, second)) + Loss((i, -first), (j, -second)) - alone - other) / 2;
            }
        }
        Matrix<double> covariance = information.Inverse();
        for (int a = 0; a < curved.Count; a++)
        {
            if (covariance[a, a] > 0)
                errors[curved[a].Index] = curved[a].Step * Math.Sqrt(covariance[a, a]);
        }
        return errors;
    }

    // The best trial of a rough likelihood is a lucky one, so the top is the mean of its neighbours.
    private static (double Top, double Roughness) Top(Likelihood likelihood, double[] best)
    {
        double[] close = Level(likelihood, best, 17);
        double[] others = [.. close.Skip(1).Where(double.IsFinite)];
        double roughness = others.Length > 1 ? others.StandardDeviation() : 0;
        return (RoughDrop * roughness > SmoothDrop ? others.Average() : close[0], roughness);
    }

    // The log-likelihood at a point, and at points so close to it that only roughness tells them apart.
    private static double[] Level(Likelihood likelihood, double[] point, int trials) =>
        [
            .. Enumerable
                .Range(0, trials)
                .Select(k => likelihood.At([.. point.Select((own, i) => own + 3e-4 * Math.Sin(k * (2.4 + i)))]).LogLikelihood),
        ];
}
