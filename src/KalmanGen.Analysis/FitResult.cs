namespace KalmanGen.Analysis;

/// <summary>What <see cref="Tuning.Fit"/> found.</summary>
/// <typeparam name="TFilter">The filter's class.</typeparam>
public sealed class FitResult<TFilter>
{
    internal FitResult(TFilter filter, double logLikelihood, bool converged, IReadOnlyList<FittedMember> members, int trials) =>
        (Filter, LogLikelihood, Converged, Members, Trials) = (filter, logLikelihood, converged, members, trials);

    /// <summary>A new filter with the best values, which has seen no data yet.</summary>
    public TFilter Filter { get; }

    /// <summary>
    /// The log-likelihood at those values. Readings that no values make usable are left out, and one past its gate counts
    /// with a heavy tail.
    /// </summary>
    public double LogLikelihood { get; }

    /// <summary>
    /// Whether the search ended at a maximum. It is false where the likelihood grows without bound, as for data with no noise.
    /// </summary>
    public bool Converged { get; }

    /// <summary>Each tunable member, in declaration order.</summary>
    public IReadOnlyList<FittedMember> Members { get; }

    /// <summary>How often the data was run.</summary>
    public int Trials { get; }

    /// <inheritdoc/>
    public override string ToString() =>
        FormattableString.Invariant(
            $"{string.Join(", ", Members)}; log-likelihood {LogLikelihood:F3}{(Converged ? "" : ", not converged")}"
        );
}

/// <summary>The fitted value of one member.</summary>
public sealed class FittedMember
{
    internal FittedMember(string name, double value, double standardError) => (Name, Value, StandardError) = (name, value, standardError);

    /// <summary>The member's name.</summary>
    public string Name { get; }

    /// <summary>Its best value.</summary>
    public double Value { get; }

    /// <summary>
    /// Its standard error, from the likelihood's curvature. It is ∞ where the data does not pin the member down, as for a
    /// variance that is best at 0.
    /// </summary>
    public double StandardError { get; }

    /// <inheritdoc/>
    public override string ToString() => FormattableString.Invariant($"{Name} = {Value:G5} ± {StandardError:G2}");
}

/// <summary>How far a fit has come.</summary>
/// <param name="Trials">How often the data has been run.</param>
/// <param name="LogLikelihood">The best so far.</param>
public readonly record struct FitProgress(int Trials, double LogLikelihood);
