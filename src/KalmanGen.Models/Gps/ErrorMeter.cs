namespace KalmanGen.Models;

/// <summary>The standard deviations of the parts of a fix's error, in metres.</summary>
/// <param name="White">What is new with each fix.</param>
/// <param name="Wander">What changes within minutes.</param>
/// <param name="Lasting">What changes too slowly to be told from the position. It counts only in the result's accuracy.</param>
internal readonly record struct ErrorParts(double White, double Wander, double Lasting);

/// <summary>Splits a receiver's accuracy into its parts, by how rough its track is.</summary>
internal sealed class ErrorMeter
{
    /// <summary>Fixes that are further apart than this many seconds are rough from the bends in the road.</summary>
    private const double LongestInterval = 3;

    /// <summary>The white share of the accuracy before it is measured, the least, and the most, for a receiver that overrates itself.</summary>
    private const double FirstShare = 0.7;
    private const double LeastShare = 0.05;
    private const double MostShare = 5;

    /// <summary>A share that measures above this is taken for the whole, as the rest is within the meter's own scatter.</summary>
    private const double WholeShare = 0.85;

    /// <summary>More wander than this many times the white part would make the track rougher than it is, and pass for walking.</summary>
    private const double MostWander = 4;

    private readonly JitterMeter _x = new();
    private readonly JitterMeter _y = new();
    private readonly JitterMeter _z = new();
    private DateTimeOffset _lastTime;
    private double _usualAccuracy;

    /// <summary>Takes every fix, refused or not: a receiver that overrates itself has many refused.</summary>
    public void Take(in GpsFix fix)
    {
        double dt = (fix.Time - _lastTime).TotalSeconds;
        Vec3 place = LocalFrame.FromCentre(LocalFrame.Vertical(fix.Latitude, fix.Longitude), height: 0);
        Take(_x, dt, place.X);
        Take(_y, dt, place.Y);
        Take(_z, dt, place.Z);
        _lastTime = fix.Time;
        _usualAccuracy = _usualAccuracy == 0 ? fix.Accuracy : _usualAccuracy * Math.Pow(fix.Accuracy / _usualAccuracy, 0.05);
    }

    public ErrorParts Split(double accuracy)
    {
        // The three axes from the earth's centre share the noise of the two along the ground.
        double jitter = new Vec3(_x.Jitter, _y.Jitter, _z.Jitter).Length / Math.Sqrt(2);
        double share = jitter == 0 ? FirstShare : Math.Clamp(jitter / _usualAccuracy / WholeShare, LeastShare, MostShare);
        double white = share < 1 ? share : Math.Max(1, share * WholeShare);
        double rest = Math.Sqrt(Math.Max(0, 1 - white * white));
        double wander = Math.Min(rest, MostWander * white);
        return new(accuracy * white, accuracy * wander, accuracy * Math.Sqrt(rest * rest - wander * wander));
    }

    private static void Take(JitterMeter meter, double dt, double value)
    {
        if (dt is < 0 or > LongestInterval)
            meter.Break();
        meter.Take(dt, value);
    }
}
