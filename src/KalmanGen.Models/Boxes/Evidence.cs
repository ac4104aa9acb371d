namespace KalmanGen.Models;

/// <summary>How sure it is that a track is a real object.</summary>
/// <param name="LogOdds">The sum over its detections, which stops at <see cref="Enough"/>.</param>
/// <param name="Hits">The frames that had a detection for it.</param>
internal readonly record struct Evidence(double LogOdds, int Hits)
{
    /// <summary>Two detections with a score of 0.85 reach this, and four of 0.6. No single one does.</summary>
    private const double Enough = 4;
    private const double MostFromOne = 3;

    /// <summary>What a detection adds by lying where the track expected it, and what a miss takes away.</summary>
    private const double Agreement = 1;

    /// <summary>The first frame has no earlier one to agree with, so a detection with these log odds is believed at once.</summary>
    private const double FirstFrame = 0.5;

    public bool IsEnough => LogOdds >= Enough;

    public static Evidence InFirstFrame(double logOdds) => new(logOdds > FirstFrame ? Enough : logOdds, 1);

    public Evidence AfterHit(double logOdds)
    {
        double gain = Math.Clamp(logOdds, -MostFromOne, MostFromOne) + (Hits > 0 ? Agreement : 0);
        return new(IsEnough ? LogOdds : Math.Max(0, LogOdds + gain), Math.Min(Hits, int.MaxValue - 1) + 1);
    }

    public Evidence AfterMiss() => IsEnough ? this : this with { LogOdds = Math.Max(0, LogOdds - Agreement) };
}
