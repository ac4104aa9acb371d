using KalmanGen.Algebra;
using KalmanGen.Runtime;
using MathNet.Numerics.Statistics;

namespace KalmanGen.Analysis.Checking;

/// <summary>The NEES test.</summary>
internal sealed class ErrorEvidence(VectorLayout layout)
{
    private const int Batches = 30;

    private readonly NormalizedError _error = new(layout);
    private readonly List<(double Nees, int Rank)> _samples = [];
    private int _runs;

    public void Add<TState>(Recorder recorder, VectorCodec<TState> codec, IReadOnlyList<TState> truths)
        where TState : struct
    {
        var truth = new double[layout.Length];
        _runs++;
        for (int i = 0; i < truths.Count; i++)
        {
            EntryRecord entry = recorder.Entry(i);
            if (double.IsNaN(entry.Covariance[0]))
                continue;
            codec.Pack(truths[i], truth);
            if (Matrix.AllFinite(truth))
                _samples.Add((_error.Of(truth, entry.Mean, entry.Covariance), _error.Rank));
        }
    }

    public IEnumerable<Verdict> Judge(double risk)
    {
        double total = _samples.Sum(sample => (double)sample.Rank);
        if (total == 0)
            yield break;
        double expected = total / _samples.Count,
            mean = _samples.Average(sample => sample.Nees);

        // Errors in a row are far from independent, so the degrees of freedom come from how much long stretches differ.
        int length = Math.Max(1, _samples.Count / Math.Max(_runs, Batches));
        double[] means =
        [
            .. _samples.Chunk(length).Where(batch => batch.Length == length).Select(batch => batch.Average(sample => sample.Nees)),
        ];
        double measured = 2 * mean * mean * means.Length / means.Variance(),
            fewest = Math.Min(total, expected * _runs);

        // Halved, because the stretches are few and not quite independent themselves.
        (double lower, double upper) = Bounds.OfMeanSquare(double.IsNaN(measured) ? fewest : Math.Clamp(measured / 2, fewest, total), risk);
        (double Lower, double Upper) bounds = (lower * expected, upper * expected);
        (Finding finding, string remark) = bounds.Contain(mean)
            ? (Finding.Consistent, "as it should be")
            : (
                mean > expected ? Finding.Overconfident : Finding.Underconfident,
                $"so the errors are {Bounds.Times(Math.Sqrt(mean / expected))} than the filter believes"
            );
        yield return new(
            layout.Name,
            ConsistencyTest.Nees,
            mean,
            bounds,
            finding,
            FormattableString.Invariant($"the mean NEES is {mean:0.00} where {expected:0.##} is expected, {remark}.")
        );
    }
}
