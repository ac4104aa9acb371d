namespace KalmanGen.Analysis.Checking;

/// <summary>The correlation of a series with itself some readings earlier, over one run or many. NaN is a gap.</summary>
internal sealed class Correlations
{
    /// <summary>A year of days, and a little more.</summary>
    public const int LongestLag = 370;

    private readonly double[] _recent = new double[LongestLag];
    private readonly (double Products, double Sums, long Pairs)[] _lagged = new (double, double, long)[LongestLag + 1];
    private long _inRun;

    public void StartRun() => _inRun = 0;

    public void Add(double value)
    {
        int slot = (int)(_inRun % LongestLag);
        for (int lag = 1; lag <= Math.Min(LongestLag, _inRun) && double.IsFinite(value); lag++)
        {
            double earlier = _recent[slot >= lag ? slot - lag : slot - lag + LongestLag];
            ref (double Products, double Sums, long Pairs) sums = ref _lagged[lag];
            if (double.IsFinite(earlier))
                sums = (sums.Products + value * earlier, sums.Sums + value + earlier, sums.Pairs + 1);
        }

        _recent[slot] = value;
        _inRun++;
    }

    /// <summary>The lags up to the longest that have any pairs.</summary>
    public IEnumerable<(int Lag, double Correlation, long Pairs)> UpTo(long longest, double mean, double variance) =>
        from lag in Enumerable.Range(1, (int)Math.Min(LongestLag, longest))
        let sums = _lagged[lag]
        where sums.Pairs > 0 && variance > 0
        select (lag, ((sums.Products - mean * sums.Sums) / sums.Pairs + mean * mean) / variance, sums.Pairs);
}
