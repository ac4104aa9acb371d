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

    /// <summary>More wander than this many times the white part would make the track rougher than it is.</summary>
    private const double MostWander = 5;

    private readonly JitterMeter _east = new();
    private readonly JitterMeter _north = new();
    private double _usualAccuracy;

    public void Break()
    {
        _east.Break();
        _north.Break();
    }

    public void Take(double dt, double east, double north, double accuracy)
    {
        if (dt > LongestInterval)
            Break();
        _east.Take(dt, east);
        _north.Take(dt, north);
        _usualAccuracy = _usualAccuracy == 0 ? accuracy : _usualAccuracy * Math.Pow(accuracy / _usualAccuracy, 0.05);
    }

    public ErrorParts Split(double accuracy)
    {
        double jitter = Math.Sqrt((Numbers.Square(_east.Jitter) + Numbers.Square(_north.Jitter)) / 2);
        double share = jitter == 0 ? FirstShare : Math.Clamp(jitter / _usualAccuracy / WholeShare, LeastShare, MostShare);
        double white = share < 1 ? share : Math.Max(1, share * WholeShare);
        double rest = Math.Sqrt(Math.Max(0, 1 - white * white));
        double wander = Math.Min(rest, MostWander * white);
        return new(accuracy * white, accuracy * wander, accuracy * Math.Sqrt(rest * rest - wander * wander));
    }
}
