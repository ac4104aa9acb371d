namespace KalmanGen.Analysis.Reporting;

/// <summary>A long series cut down to the least and the greatest value of each pixel's stretch, so that no spike is lost.</summary>
internal sealed class Envelope(int count)
{
    private const int MostBuckets = 600;

    private readonly (double Time, double Low, double High)?[] _buckets = new (double, double, double)?[Math.Clamp(count, 1, MostBuckets)];

    public double[] Times => [.. Filled.Select(bucket => bucket.Time)];

    public double[] Lows => [.. Filled.Select(bucket => bucket.Low)];

    public double[] Highs => [.. Filled.Select(bucket => bucket.High)];

    public bool IsEmpty => !Filled.Any();

    private IEnumerable<(double Time, double Low, double High)> Filled =>
        _buckets.Where(bucket => bucket is not null).Select(bucket => bucket!.Value);

    public void Add(int index, double time, double centre, double reach = 0)
    {
        if (!(Math.Abs(centre) + reach < 1e150))
            return;
        ref (double Time, double Low, double High)? bucket = ref _buckets[(long)index * _buckets.Length / count];
        bucket = bucket is { } old
            ? (old.Time, Math.Min(old.Low, centre - reach), Math.Max(old.High, centre + reach))
            : (time, centre - reach, centre + reach);
    }
}
