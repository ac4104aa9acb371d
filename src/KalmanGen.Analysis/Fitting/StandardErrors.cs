using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Analysis.Fitting;

/// <summary>Standard errors in the search's coordinates, from the inverse of the observed information.</summary>
internal static class StandardErrors
{
    // Each step is sized to lose about this much log-likelihood: far above rounding, and still near the top.
    private const double Drop = 0.05;

    public static double[] At(Likelihood likelihood, double[] best)
    {
        double top = likelihood.At(best).LogLikelihood;
        double Loss(params (int Index, double Step)[] moves) =>
            top
            - likelihood.At([.. best.Select((own, i) => own + moves.Where(move => move.Index == i).Sum(move => move.Step))]).LogLikelihood;

        var curved = new List<(int Index, double Step, double Loss)>();
        for (int i = 0; i < best.Length; i++)
        {
            double step = 0.05,
                loss = 0;
            for (int attempt = 0; attempt < 8; attempt++)
            {
                loss = Loss((i, step)) + Loss((i, -step));
                double wanted = Math.Min(1, step * Math.Clamp(Math.Sqrt(2 * Drop / Math.Max(loss, 1e-12)), 0.05, 5));
                if (attempt == 7 || Math.Abs(wanted / step - 1) < 0.4)
                    break;
                step = wanted;
            }
            if (loss is > 1e-4 and < double.PositiveInfinity)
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
}
