using KalmanGen.Analysis;
using KalmanGen.Examples.Logs;

namespace KalmanGen.Examples.Series;

/// <summary>Each filter is tuned on the first half of the series, and judged only on its forecasts of the second.</summary>
internal static class Scenario
{
    private const int FewestValues = 8;

    public static void Run(Output output, LogSource? source)
    {
        double[] values = source is null ? Simulate() : Read(source);
        double[] training = values[..(values.Length / 2)];
        FitResult<LocalLevel> level = Tuning.Fit(
            () => new LocalLevel(default, default),
            filter => Follow(filter, training).Sum(step => step.LogLikelihood)
        );
        FitResult<ThreeTerm> curve = Tuning.Fit(
            () => new ThreeTerm(default, default),
            filter => Follow(filter, training).Sum(step => step.LogLikelihood)
        );

        var history = level.Filter.Record();
        double[] byLevel = [.. Follow(level.Filter, values).Select(step => step.Forecast)],
            byCurve = [.. Follow(curve.Filter, values).Select(step => step.Forecast)];
        var yesterday = new double[values.Length - 1];
        for (int k = 0; k < yesterday.Length; k++)
            yesterday[k] = double.IsNaN(values[k]) ? yesterday[k - 1] : values[k];

        double Error(double[] forecasts) =>
            Enumerable.Range(training.Length, values.Length - training.Length).Rms(k => forecasts[k - 1] - values[k]);
        object[] Row(string name, double[] forecasts, string figures) =>
            [name, Error(forecasts), Error(forecasts) / Error(yesterday), figures];
        static string Figures<T>(FitResult<T> fit) =>
            string.Join(", ", fit.Members.Select(member => $"{member.Name} = {member.Value:G3}"))
            + (fit.Converged ? "" : " (not converged)");
        output.Table(
            $"series: one-step forecasts of the last {values.Length - training.Length} of {values.Length} values",
            ["", "RMS error", "Against yesterday", "Tuned on the first half"],
            Row("Same as yesterday", yesterday, ""),
            Row("Local level", byLevel, Figures(level)),
            Row("Three-term", byCurve, Figures(curve))
        );
        output.Line(
            Math.Min(Error(byLevel), Error(byCurve)) < 0.98 * Error(yesterday)
                ? "A filter beats \"same as yesterday\": part of each value is noise that it averages away."
                : "No filter clearly beats \"same as yesterday\", as is usual for prices."
        );

        var smoothed = history.Smooth();
        output.Plot("series", "A series and its smoothed level", "Row", source?.Column ?? "Price", plot =>
        {
            plot.Dots("Values", PlotSeries.Readings, values.Select((value, k) => ((double)k, value)));
            plot.Line("Three-term forecast", PlotSeries.Other, byCurve.Select((forecast, k) => (k + 1.0, forecast)).Skip(training.Length));
            plot.Band(
                "±2σ",
                PlotSeries.Estimate,
                smoothed.Select((belief, k) => ((double)k, belief.Estimate.Value, 2 * belief.Covariance.StdDev.Value))
            );
            plot.Line("Smoothed level", PlotSeries.Estimate, smoothed.Select((belief, k) => ((double)k, belief.Estimate.Value)));
        });
        Report.Save(history, output.PathOf("series.html"), "The local level");
        output.Line($"Report: {output.PathOf("series.html")}");
    }

    private static IEnumerable<(double Forecast, double LogLikelihood)> Follow(LocalLevel filter, double[] values)
    {
        filter.Reset(new(values[0]), LocalLevel.Level.Covariance.FromVariances(filter.R));
        foreach (double value in values.Skip(1))
        {
            filter.Predict();
            yield return (filter.Estimate.Value, filter.Update(new Quote(value)).LogLikelihood);
        }
    }

    private static IEnumerable<(double Forecast, double LogLikelihood)> Follow(ThreeTerm filter, double[] values)
    {
        filter.Reset(new(values[0], values[0], values[0]), ThreeTerm.Days.Covariance.FromVariances(filter.R, filter.R, filter.R));
        foreach (double value in values.Skip(1))
        {
            filter.Predict();
            yield return (filter.Estimate.Today, filter.Update(new Quote(value)).LogLikelihood);
        }
    }

    private static double[] Simulate()
    {
        var world = new LocalLevel(default, default) { Q = 0.5, R = 2 }.Simulate(new(100), seed: 6);
        return
        [
            .. Enumerable
                .Range(0, 400)
                .Select(_ =>
                {
                    world.Step();
                    return world.MeasureQuote().Value;
                }),
        ];
    }

    private static double[] Read(LogSource source)
    {
        string column = source.Column ?? throw source.Error("name the column to forecast after the file, as in: series prices.csv Close");
        double[] values = [.. LogTable.ReadColumns(source, column).Select(row => row.Values[0]).SkipWhile(double.IsNaN)];
        int count = values.Count(value => !double.IsNaN(value));
        return count >= FewestValues
            ? values
            : throw source.Error($"{column} has {count} values, and tuning and testing need at least {FewestValues}.");
    }
}
