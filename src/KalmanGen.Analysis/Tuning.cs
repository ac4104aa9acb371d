using KalmanGen.Analysis.Fitting;

namespace KalmanGen.Analysis;

/// <summary>Chooses a filter's figures from data.</summary>
public static class Tuning
{
    /// <summary>
    /// Finds the values of the members marked <see cref="TunableAttribute"/> that make the data most likely.
    /// A trial that throws, is not finite or has more steps refused than another cannot win, and gating a reading gains nothing.
    /// </summary>
    /// <typeparam name="TFilter">The filter's class.</typeparam>
    /// <param name="create">Makes a new filter, whose members hold the starting values. They may be wrong by orders of magnitude.</param>
    /// <param name="run">Runs a filter over the data, and returns the sum of its updates' log-likelihoods.</param>
    /// <param name="progress">Hears of each trial.</param>
    /// <param name="cancellation">Stops the search between trials, with an <see cref="OperationCanceledException"/>.</param>
    public static FitResult<TFilter> Fit<TFilter>(
        Func<TFilter> create,
        Func<TFilter, double> run,
        IProgress<FitProgress>? progress = null,
        CancellationToken cancellation = default
    )
        where TFilter : class
    {
        ArgumentNullException.ThrowIfNull(create);
        ArgumentNullException.ThrowIfNull(run);
        var likelihood = new Likelihood(create, filter => run((TFilter)filter), progress, cancellation);
        var search = new Search(likelihood);

        var start = new double[likelihood.Scales.Count];

        // Far from the answer a gate refuses almost everything and hides the slope, so the search first gets close without gates.
        likelihood.IgnoresGates = likelihood.HasGates;
        bool converged = search.Run(start);
        if (likelihood.HasGates)
        {
            // Outliers can lead that search astray, so the start gets its own search too.
            likelihood.IgnoresGates = false;
            converged = search.Run(search.Best);
            var second = new Search(likelihood);
            bool secondConverged = second.Run(start);
            if (second.BestScore.Beats(search.BestScore))
                (search, converged) = (second, secondConverged);
            likelihood.FreezeGates(search.Best);
        }

        double[] errors = StandardErrors.At(likelihood, search.Best);
        FittedMember[] members =
        [
            .. likelihood.Scales.Select(
                (scale, i) => new FittedMember(scale.Name, scale.Value(search.Best[i]), errors[i] * scale.Slope(search.Best[i]))
            ),
        ];
        double plain = likelihood.HasGates ? double.NaN : run((TFilter)likelihood.Create(search.Best));
        return new(
            (TFilter)likelihood.Create(search.Best),
            double.IsFinite(plain) ? plain : search.BestScore.LogLikelihood,
            converged,
            members,
            likelihood.Trials
        );
    }
}
