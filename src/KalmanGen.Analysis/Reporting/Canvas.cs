using MathNet.Numerics.Statistics;
using ScottPlot;

namespace KalmanGen.Analysis.Reporting;

internal sealed record Chart(string Caption, byte[] Png);

/// <summary>Draws envelopes against time.</summary>
internal sealed class Canvas : IDisposable
{
    public static readonly Color Blue = Color.FromHex("#1f77b4"),
        Orange = Color.FromHex("#e8710a"),
        Red = Color.FromHex("#d62728");

    private readonly Plot _plot = new();
    private readonly List<double> _shown = [];
    private readonly List<Envelope> _refusals = [];

    // A wide prior would flatten all that follows, so the axis covers only most of a band.
    public Canvas Band(Envelope band, Color color)
    {
        if (band.IsEmpty)
            return this;
        var fill = _plot.Add.FillY(band.Times, band.Lows, band.Highs);
        (fill.FillColor, fill.LineWidth, fill.MarkerSize) = (color.WithAlpha(0.2), 0, 0);
        _shown.AddRange([band.Lows.Quantile(0.05), band.Highs.Quantile(0.95)]);
        return this;
    }

    public Canvas Line(Envelope line, Color color)
    {
        if (line.IsEmpty)
            return this;
        double[] values = [.. line.Lows.Zip(line.Highs, (low, high) => new[] { low, high }).SelectMany(pair => pair)];
        var scatter = _plot.Add.Scatter(line.Times.SelectMany(time => new[] { time, time }).ToArray(), values, color);
        (scatter.LineWidth, scatter.MarkerSize) = (1.2f, values.Length <= 2 ? 5 : 0);
        _shown.AddRange([values.Min(), values.Max()]);
        return this;
    }

    public Canvas Level(double value)
    {
        _plot.Add.HorizontalLine(value, 1, Colors.Gray, LinePattern.Dashed);
        _shown.Add(value);
        return this;
    }

    /// <summary>Crosses, which stay at the edge of the chart where they are beyond it.</summary>
    public Canvas Refused(Envelope marks)
    {
        _refusals.Add(marks);
        return this;
    }

    public Chart Finish(string caption)
    {
        (double low, double high) = _shown.Count > 0 ? (_shown.Min(), _shown.Max()) : (0, 0);
        double margin = high - low > 1e-12 * Math.Abs(high) ? 0.08 * (high - low) : Math.Max(1e-3 * Math.Abs(high), 1e-12);
        foreach (Envelope marks in _refusals.Where(marks => !marks.IsEmpty))
        {
            double[] heights = [.. marks.Lows.Concat(marks.Highs).Select(value => Math.Clamp(value, low - margin / 2, high + margin / 2))];
            _plot.Add.Markers(marks.Times.Concat(marks.Times).ToArray(), heights, MarkerShape.Eks, 7, Red);
        }
        ChartFont.ApplyTo(_plot);
        _plot.Axes.Margins(0.01, 0);
        _plot.Axes.SetLimitsY(low - margin, high + margin);
        return new(caption, _plot.GetImageBytes(660, 210, ImageFormat.Png));
    }

    public void Dispose() => _plot.Dispose();
}
