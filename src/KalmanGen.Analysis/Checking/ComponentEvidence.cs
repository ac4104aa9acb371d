using MathNet.Numerics.Distributions;
using static System.FormattableString;

namespace KalmanGen.Analysis.Checking;

/// <summary>
/// The tests of one measured number, whose innovations over their standard deviations should be independent unit normals.
/// </summary>
internal sealed class ComponentEvidence(string name)
{
    private const int Lags = 10;
    private const int FewestReadings = 20;

    private readonly double[] _recent = new double[Lags];
    private readonly (double Products, double Sums, long Pairs)[] _lagged = new (double, double, long)[Lags];
    private double _sum,
        _squares;
    private long _count,
        _inRun;

    private double Mean => _sum / _count;

    private double Variance => Math.Max(0, (_squares - _sum * Mean) / (_count - 1));

    public void StartRun() => _inRun = 0;

    public void Add(double value)
    {
        if (!double.IsFinite(value))
            return;
        for (int lag = 1; lag <= Math.Min(Lags, _inRun); lag++)
        {
            double earlier = _recent[(_inRun - lag) % Lags];
            ref (double Products, double Sums, long Pairs) sums = ref _lagged[lag - 1];
            sums = (sums.Products + value * earlier, sums.Sums + value + earlier, sums.Pairs + 1);
        }
        _recent[_inRun++ % Lags] = value;
        (_sum, _squares, _count) = (_sum + value, _squares + value * value, _count + 1);
    }

    public IEnumerable<Verdict> Judge(double risk)
    {
        if (_count < FewestReadings)
            yield break;
        (double Correlation, long Pairs)[] lags =
        [
            .. _lagged
                .Take((int)Math.Min(Lags, _count / 5))
                .Where(lag => lag.Pairs > 0 && Variance > 0)
                .Select(lag => (((lag.Products - Mean * lag.Sums) / lag.Pairs + Mean * Mean) / Variance, lag.Pairs)),
        ];

        // A filter that follows its readings too little errs the same way for a while. One that follows them too much overshoots.
        double trend = lags.Sum(lag => lag.Correlation);
        double statistic = lags.Sum(lag => lag.Pairs * lag.Correlation * lag.Correlation) * (_count + 2.0) / _count;
        (double, double) whiteBounds = (0, lags.Length == 0 ? 0 : Bounds.ChiSquare(lags.Length, 1 - risk));
        bool isWhite = whiteBounds.Contain(statistic);
        bool? trails = isWhite ? null : lags[0].Correlation > 0 && trend > 0;

        Verdict spread = JudgeSpread(risk, trails);
        yield return spread;
        yield return JudgeBias(risk, isWhite ? 1 : Math.Max(1, 1 + 2 * trend));
        if (lags.Length == 0)
            yield break;
        (Finding finding, string remark) = trails switch
        {
            null => (Finding.Consistent, "innovations are white."),
            true => (
                spread.Passed ? Finding.ProcessNoiseTooLow : spread.Finding,
                "innovations keep their sign, so the filter lags; the process noise is too low for this sensor's noise, or the model misses some of the motion."
            ),
            false => (
                spread.Passed ? Finding.ProcessNoiseTooHigh : spread.Finding,
                "innovations swing from side to side, so the filter chases the noise; this sensor's noise is too low for the process noise."
            ),
        };
        yield return new(name, ConsistencyTest.Whiteness, statistic, whiteBounds, finding, remark);
    }

    // About their own mean, so that a bias is not taken for noise.
    private Verdict JudgeSpread(double risk, bool? trails)
    {
        double ratio = Math.Sqrt(Variance);
        (double lower, double upper) = Bounds.OfMeanSquare(_count - 1, risk);
        (double Lower, double Upper) bounds = (Math.Sqrt(lower), Math.Sqrt(upper));
        if (bounds.Contain(ratio))
            return new(name, ConsistencyTest.Spread, ratio, bounds, Finding.Consistent, "innovations are as large as expected.");
        (Finding finding, string cause) = (ratio > 1, trails) switch
        {
            (true, true) => (Finding.ProcessNoiseTooLow, "the process noise is probably set too low"),
            (true, _) => (Finding.SensorNoiseTooLow, "its noise is probably set too low"),
            (false, false) => (Finding.ProcessNoiseTooHigh, "the process noise is probably set too high"),
            _ => (Finding.SensorNoiseTooHigh, "its noise is probably set too high"),
        };
        return new(name, ConsistencyTest.Spread, ratio, bounds, finding, $"innovations are {Bounds.Times(ratio)} than expected; {cause}.");
    }

    // Against their own spread, widened by their correlation, so that wrong noise is not taken for a bias.
    private Verdict JudgeBias(double risk, double inflation)
    {
        double reach = StudentT.InvCDF(0, 1, Math.Min(_count - 1, 1000), 1 - risk / 2) * Math.Sqrt(Variance * inflation / _count);
        bool passed = Math.Abs(Mean) <= reach;
        return new(
            name,
            ConsistencyTest.Bias,
            Mean,
            (-reach, reach),
            passed ? Finding.Consistent : Finding.Biased,
            passed
                ? "innovations have no bias."
                : Invariant(
                    $"innovations are off by {Mean:+0.00;-0.00} standard deviations on average; the sensor probably has an offset, or disagrees with another."
                )
        );
    }
}
