namespace KalmanGen.Models;

/// <summary>
/// Follows a GPS receiver anywhere on earth, on foot or in a vehicle. It starts at the first fix and after a long pause, and refuses wild
/// fixes until they agree with each other for a few seconds.
/// </summary>
public sealed class GpsFilter
{
    /// <summary>The accuracy in metres of a fix that states none, and the range in which one is believed.</summary>
    private const double UsualAccuracy = 5;
    private const double BestAccuracy = 1e-3;
    private const double WorstAccuracy = 1e6;

    /// <summary>Refused fixes that agree are followed after this many of them and this many seconds.</summary>
    private const int ConvincingFixes = 5;
    private const double ConvincingTime = 4;

    /// <summary>Starts at the first fix.</summary>
    public GpsFilter() => (Trusted, Rival) = (new(Meter), new(Meter));

    /// <summary>All that is known after the last fix. Its numbers are NaN before the first.</summary>
    public GpsEstimate Estimate { get; private set; } = GpsEstimate.Unknown;

    /// <summary>In degrees north.</summary>
    public double Latitude => Estimate.Latitude;

    /// <summary>In degrees east, within ±180.</summary>
    public double Longitude => Estimate.Longitude;

    /// <summary>In m/s.</summary>
    public double Speed => Estimate.Speed;

    /// <summary>In degrees clockwise from north, from 0 up to 360. At rest it is the last one, and NaN until the receiver has moved.</summary>
    public double Course => Estimate.Course;

    /// <summary>The standard deviation of the position along each axis, in metres.</summary>
    public double Accuracy => Estimate.Accuracy;

    internal ErrorMeter Meter { get; } = new();

    internal Leg Trusted { get; private set; }

    /// <summary>Follows the fixes that the trusted leg has refused in a row.</summary>
    internal Leg Rival { get; private set; }

    /// <summary>Returns an estimate for each fix, in their order, from both earlier and later ones. They need not be sorted by time.</summary>
    public static IReadOnlyList<GpsEstimate> Smooth(IEnumerable<GpsFix> fixes) =>
        TrackSmoother.Smooth([.. fixes ?? throw new ArgumentNullException(nameof(fixes))]);

    /// <inheritdoc cref="Update(GpsFix)"/>
    /// <inheritdoc cref="GpsFix(DateTimeOffset, double, double, double)" path="/param"/>
    public UpdateStatus Update(DateTimeOffset time, double latitude, double longitude, double accuracy = double.NaN) =>
        Update(new GpsFix(time, latitude, longitude, accuracy));

    /// <summary>Takes a fix.</summary>
    /// <returns>
    /// Applied. Gated for a wild fix and Missing for NaN, where the estimate goes on without it. Late for a time before the last, and
    /// Invalid for a place that is not on earth, where nothing changes.
    /// </returns>
    public UpdateStatus Update(GpsFix fix)
    {
        UpdateStatus status = Take(fix with { Accuracy = Believed(fix.Accuracy) });
        Estimate =
            Trusted.Count > 0 ? Trusted.Describe(status).After(Estimate) : GpsEstimate.Unknown with { Time = fix.Time, Status = status };
        return status;
    }

    internal static double Believed(double accuracy) => accuracy > 0 ? Math.Clamp(accuracy, BestAccuracy, WorstAccuracy) : UsualAccuracy;

    private UpdateStatus Take(in GpsFix fix)
    {
        if (Math.Abs(fix.Latitude) > 90 || Math.Abs(fix.Longitude) > 360)
            return UpdateStatus.Invalid;
        if (Trusted.IsOverAt(fix.Time))
            Trusted.End();
        if (double.IsNaN(fix.Latitude + fix.Longitude))
            return Trusted.Count == 0 || Trusted.Advance(fix.Time) ? UpdateStatus.Missing : UpdateStatus.Late;

        Meter.Take(fix);
        UpdateStatus status = Trusted.Count == 0 ? Start(fix) : Offer(fix);
        if (status != UpdateStatus.Applied && !IsConvincedBy(fix))
            return status;
        Rival.End();
        return UpdateStatus.Applied;
    }

    private UpdateStatus Start(in GpsFix fix)
    {
        Trusted.Start(fix);
        return UpdateStatus.Applied;
    }

    // The gate widens while fixes are refused, and would in the end take a jump for a dash.
    private UpdateStatus Offer(in GpsFix fix) =>
        Rival.Count > 1 && !Rival.IsOverAt(fix.Time) && Trusted.Advance(fix.Time) && Rival.Fit(fix) > Trusted.Fit(fix)
            ? UpdateStatus.Gated
            : Trusted.Take(fix);

    // The receiver or its clock has jumped, or the trusted leg began with a wild fix.
    private bool IsConvincedBy(in GpsFix fix)
    {
        if (Rival.IsOverAt(fix.Time) || Rival.Take(fix) != UpdateStatus.Applied)
            Rival.Start(fix);
        if (Rival.Count <= Trusted.Count && (Rival.Count < ConvincingFixes || Rival.Duration < ConvincingTime))
            return false;
        (Trusted, Rival) = (Rival, Trusted);
        return true;
    }
}
