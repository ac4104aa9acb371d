using KalmanGen.Analysis.Checking;
using KalmanGen.Runtime;

namespace KalmanGen.Analysis.Reporting;

/// <summary>Two charts for each number of the state. A rotation is drawn as its rotation vector.</summary>
internal static class StateCharts
{
    public static IEnumerable<Chart> Draw(Recorder recorder, Standing standing)
    {
        foreach ((string name, Series series) in recorder.Layout.Names.Zip(Gather(recorder, standing)))
        {
            using Canvas whole = new(),
                relative = new();
            yield return whole
                .Band(series.FilteredBand, Canvas.Blue)
                .Band(series.SmoothedBand, Canvas.Orange)
                .Line(series.Filtered, Canvas.Blue)
                .Line(series.Smoothed, Canvas.Orange)
                .Finish(name);
            yield return relative
                .Band(series.FilteredWidth, Canvas.Blue)
                .Band(series.SmoothedWidth, Canvas.Orange)
                .Line(series.Difference, Canvas.Blue)
                .Finish($"{name}, less the smoothed estimate");
        }
    }

    private static Series[] Gather(Recorder recorder, Standing standing)
    {
        VectorLayout layout = recorder.Layout;
        RecordQueue smoothed = Smoother.Smooth(recorder);
        Series[] all = [.. layout.Names.Select(_ => new Series(recorder.Count))];
        double[] filtered = new double[layout.Size],
            smooth = new double[layout.Size],
            difference = new double[layout.Size],
            origin = new double[layout.Length];
        layout.FromError(filtered, origin);
        for (int k = 0; k < recorder.Count; k++)
        {
            EntryRecord entry = recorder.Entry(k);
            layout.Subtract(entry.Mean, origin, filtered);
            layout.Subtract(smoothed[k], origin, smooth);
            layout.Subtract(entry.Mean, smoothed[k], difference);
            for (int i = 0; i < all.Length; i++)
            {
                double wide = standing.HasVaguePrior(k) ? double.NaN : 2 * Covariances.Spread(entry.Covariance, i, root: true),
                    narrow = 2 * Covariances.Spread(smoothed[k][layout.Length..], i, root: true);
                all[i].FilteredBand.Add(k, entry.Time, filtered[i], wide);
                all[i].SmoothedBand.Add(k, entry.Time, smooth[i], narrow);
                all[i].Smoothed.Add(k, entry.Time, smooth[i]);
                all[i].FilteredWidth.Add(k, entry.Time, 0, wide);
                all[i].SmoothedWidth.Add(k, entry.Time, 0, narrow);

                // There is no estimate to speak of until the readings have fixed a vague prior.
                if (double.IsNaN(wide))
                    continue;
                all[i].Filtered.Add(k, entry.Time, filtered[i]);
                all[i].Difference.Add(k, entry.Time, difference[i]);
            }
        }
        return all;
    }

    private sealed class Series(int count)
    {
        public Envelope Filtered { get; } = new(count);

        public Envelope Smoothed { get; } = new(count);

        public Envelope FilteredBand { get; } = new(count);

        public Envelope SmoothedBand { get; } = new(count);

        public Envelope FilteredWidth { get; } = new(count);

        public Envelope SmoothedWidth { get; } = new(count);

        public Envelope Difference { get; } = new(count);
    }
}
