using KalmanGen.Runtime;
using MathNet.Numerics.Distributions;
using static System.FormattableString;

namespace KalmanGen.Analysis.Checking;

/// <summary>The tests of one sensor as a whole.</summary>
internal sealed class SensorEvidence(string name, FunctionShape shape)
{
    private readonly ComponentEvidence[] _components =
    [
        .. shape.Output.Names.Select(component => new ComponentEvidence($"{name}.{component}")),
    ];

    // A gate cuts off the tail, which lowers the mean of what is left: E[χ²ₘ | below τ] = m·F(τ; m + 2)/F(τ; m).
    private readonly double[] _keptShare =
    [
        .. shape.GateLimits.Select((limit, i) => ChiSquared.CDF(i + 3, limit) / ChiSquared.CDF(i + 1, limit)),
    ];
    private double _nis;
    private long _dimensions;
    private int _applied;

    public FunctionShape Shape { get; } = shape;

    public int Readings { get; private set; }

    public void StartRun()
    {
        foreach (ComponentEvidence component in _components)
            component.StartRun();
    }

    public void Add(UpdateRecord update)
    {
        if (
            update.Status == UpdateStatus.Missing
            || (update.Status == UpdateStatus.Applied && double.IsNaN(update.StdDevs[0]) && double.IsFinite(update.Innovation[0]))
        )
            return;
        Readings++;
        if (update.Status != UpdateStatus.Applied || (_keptShare.Length > 0 && update.Nis > Shape.GateLimits[update.Dimensions - 1]))
            return;

        double share = _keptShare.Length > 0 ? _keptShare[update.Dimensions - 1] : 1;
        (_nis, _dimensions, _applied) = (_nis + update.Nis / share, _dimensions + update.Dimensions, _applied + 1);
        for (int i = 0; i < _components.Length; i++)
            _components[i].Add(update.Innovation[i] / update.StdDevs[i] / Math.Sqrt(share));
    }

    public IEnumerable<Verdict> Judge(double risk)
    {
        if (_applied > 0)
            yield return JudgeNis(risk);
        if (_keptShare.Length > 0 || _applied < Readings)
            yield return JudgeRefusals(risk);
        foreach (Verdict verdict in _components.SelectMany(component => component.Judge(risk)))
            yield return verdict;
    }

    private Verdict JudgeNis(double risk)
    {
        double expected = (double)_dimensions / _applied,
            mean = _nis / _applied;
        (double lower, double upper) = Bounds.OfMeanSquare(_dimensions, risk);
        (double Lower, double Upper) bounds = (lower * expected, upper * expected);
        (Finding finding, string remark) =
            bounds.Contain(mean) ? (Finding.Consistent, "as it should be")
            : mean > expected ? (Finding.Overconfident, "so the filter is too sure of itself")
            : (Finding.Underconfident, "so the filter is less sure than it could be");
        return new(
            name,
            ConsistencyTest.Nis,
            mean,
            bounds,
            finding,
            Invariant($"the mean NIS is {mean:0.00} where {expected:0.##} is expected, {remark}.")
        );
    }

    private Verdict JudgeRefusals(double risk)
    {
        double chance = _keptShare.Length > 0 ? 1 - ChiSquared.CDF(1, Shape.GateLimits[0]) : 0,
            share = 1 - (double)_applied / Readings;
        int most = (int)(chance * Readings);
        while (chance > 0 && most < Readings && Binomial.CDF(chance, Readings, most) < 1 - risk)
            most++;
        bool passed = Readings - _applied <= most;
        string remark = passed
            ? "as the gate leads one to expect"
            : "more than the gate accounts for; there are outliers or bad readings, or a noise figure is too low";
        return new(
            name,
            ConsistencyTest.Refusals,
            share,
            (0, (double)most / Readings),
            passed ? Finding.Consistent : Finding.TooManyRefused,
            Invariant($"{Readings - _applied} of {Readings} readings were refused, {remark}.")
        );
    }
}
