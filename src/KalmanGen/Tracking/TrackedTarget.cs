namespace KalmanGen;

/// <summary>One target, as it was when this was read from its list.</summary>
/// <typeparam name="TState">The state.</typeparam>
/// <typeparam name="TCovariance">The state's generated covariance type.</typeparam>
public readonly struct TrackedTarget<TState, TCovariance>
    where TState : struct
    where TCovariance : struct
{
    internal TrackedTarget(TrackLife life, TState estimate, TCovariance covariance) =>
        (Life, Estimate, Covariance) = (life, estimate, covariance);

    /// <summary>Counts from 1, and is never used again.</summary>
    public int Id => Life.Id;

    /// <summary>The estimate.</summary>
    public TState Estimate { get; }

    /// <summary>The covariance of the estimate's error.</summary>
    public TCovariance Covariance { get; }

    /// <summary>The scans in a row, up to the last, that had no detection for it.</summary>
    public int Misses => Life.Misses;

    /// <summary>The index of its detection in the last scan, or −1.</summary>
    public int Detection => Life.Detection;

    /// <summary>Whether it has had enough detections in a row.</summary>
    public bool IsConfirmed => Life.IsConfirmed;

    internal TrackLife Life { get; }

    /// <inheritdoc/>
    public override string ToString() => FormattableString.Invariant($"Track {Id}: {Estimate}");
}

/// <summary>What a track has beside its belief.</summary>
/// <param name="Id">Its number.</param>
/// <param name="Slot">Where its belief is in the bank.</param>
/// <param name="Detection">Its detection in the last scan, or −1.</param>
/// <param name="Hits">The scans in a row that had one.</param>
/// <param name="Misses">The scans in a row that had none.</param>
/// <param name="IsConfirmed">Whether its hits have ever been enough.</param>
internal readonly record struct TrackLife(int Id, int Slot, int Detection, int Hits, int Misses, bool IsConfirmed);
