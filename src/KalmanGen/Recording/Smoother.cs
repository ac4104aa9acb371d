using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>The Rauch–Tung–Striebel smoother: xˢ = x ⊕ J·(xˢ′ ⊖ x⁻′) and Pˢ = D + J·Pˢ′·Jᵀ, from the last entry back.</summary>
internal static class Smoother
{
    /// <summary>A record for each entry, with its mean and then the lower triangle of its covariance.</summary>
    public static RecordQueue Smooth(Recorder recorder)
    {
        VectorLayout layout = recorder.Layout;
        int n = layout.Size;
        var smoothed = new RecordQueue(layout.Length + layout.TriangleLength);
        for (int i = 0; i < recorder.Count; i++)
            smoothed.Add();
        Matrix covariance = new(n, n),
            gain = new(n, n),
            conditional = new(n, n),
            scratch = new(n, n);
        double[] surprise = new double[n],
            shift = new double[n];

        for (int i = recorder.Count - 1; i >= 0; i--)
        {
            EntryRecord entry = recorder.Entry(i);
            Span<double> mean = smoothed[i][..layout.Length];
            if (entry.IsLinked)
            {
                gain.ReadRows(entry.Gain);
                layout.Subtract(smoothed[i + 1], entry.PredictedMean, surprise);
                gain.Times(surprise, shift);
                layout.Add(entry.Mean, shift, mean);
                layout.Normalize(mean);
                conditional.ReadTriangle(entry.Conditional);
                covariance.Transform(gain, scratch);
                covariance.Add(conditional);
            }
            else
            {
                entry.Mean.CopyTo(mean);
                covariance.ReadTriangle(entry.Covariance);
            }
            covariance.WriteTriangle(smoothed[i][layout.Length..]);
            if (!covariance.IsFinite())
                smoothed[i].Fill(double.NaN);
        }
        return smoothed;
    }
}
