using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Optimization;

namespace KalmanGen.Analysis.Fitting;

/// <summary>
/// Nelder–Mead, with coarse scans around it. The likelihood is flat wherever a figure is too small to matter, and only
/// a scan over many decades gets off such a plateau.
/// </summary>
internal sealed class Search(Likelihood likelihood)
{
    private const double Decade = 2.302585092994046;
    private const double Bound = 30 * Decade;
    private const int Decades = 16;
    private const int MostRounds = 12;

    public double[] Best { get; private set; } = [];

    public Score BestScore { get; private set; }

    /// <summary>Returns whether it ended at a maximum.</summary>
    public bool Run(double[] start)
    {
        (Best, BestScore) = (start, likelihood.At(start));
        for (int decade = -Decades; decade <= Decades; decade++)
            Try([.. start.Select((coordinate, i) => coordinate + (likelihood.Scales[i].IsNoise ? decade * Decade : 0))]);
        for (int round = 0; round < MostRounds; round++)
        {
            Score before = BestScore;
            for (int i = 0; i < start.Length; i++)
                Scan(i);
            if (BestScore == Score.Failed)
            {
                throw new InvalidOperationException(
                    $"No trial gave a finite log-likelihood. {likelihood.FirstFailure?.Message ?? "Check what the run returns."}",
                    likelihood.FirstFailure
                );
            }
            Polish(round == 0 ? 1 : 0.3);
            if (round > 0 && !BestScore.Beats(before, 1e-6 + 1e-10 * Math.Abs(before.LogLikelihood)))
                return !IsHeldByBound();
        }
        return false;
    }

    private Score Try(double[] point)
    {
        Score score = point.All(coordinate => Math.Abs(coordinate) <= Bound) ? likelihood.At(point) : Score.Failed;
        if (score.Beats(BestScore))
            (Best, BestScore) = (point, score);
        return score;
    }

    private double[] BestWith(int index, double coordinate) => [.. Best.Select((own, i) => i == index ? coordinate : own)];

    // Around the start and around the best so far, which may have drifted far out on a plateau.
    private void Scan(int index)
    {
        double centre = Math.Round(Best[index] / Decade);
        for (int decade = (int)Math.Min(-Decades, centre - 4); decade <= Math.Max(Decades, centre + 4); decade++)
            Try(BestWith(index, decade * Decade));
    }

    private void Polish(double step)
    {
        int unusable = BestScore.Unusable;
        IObjectiveFunction cost = ObjectiveFunction.Value(point =>
            Try([.. point]) is var score && score.Unusable <= unusable ? -score.LogLikelihood : 1e100
        );
        try
        {
            NelderMeadSimplex.Minimum(
                cost,
                Vector<double>.Build.Dense([.. Best]),
                Vector<double>.Build.Dense(Best.Length, step),
                1e-12,
                300 * Best.Length
            );
        }
        catch (MaximumIterationsException)
        {
            // The best point is kept all the same, and the next round starts from it.
        }
    }

    private bool IsHeldByBound() =>
        Enumerable
            .Range(0, Best.Length)
            .Any(i =>
                Math.Abs(Best[i]) > Bound - Decade
                && BestScore.Beats(likelihood.At(BestWith(i, Best[i] - Math.Sign(Best[i]) * Decade)), 1e-3)
            );
}
