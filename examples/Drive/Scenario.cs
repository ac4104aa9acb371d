using KalmanGen.Examples.Logs;

namespace KalmanGen.Examples.Drive;

/// <summary>A real drive has no truth, so GPS is held back for a stretch and the estimates are measured against those fixes.</summary>
internal static class Scenario
{
    public static void Run(Output output, LogSource? source)
    {
        Sample[] log = source is null ? DriveLog.Simulate() : DriveLog.Read(source);
        double from = 0.5 * log[^1].Seconds,
            to = from + Math.Min(20, 0.2 * log[^1].Seconds);
        bool InOutage(Sample sample) => sample.Seconds >= from && sample.Seconds < to;

        var car = new Car(default, Car.Course.Covariance.FromStdDevs(East: 3, North: 3, Heading: 2, Speed: 10, TurnRate: 0.1));
        var history = car.Record();
        foreach ((Sample before, Sample sample) in log.Zip(log.Skip(1)))
        {
            car.Predict(sample.Seconds - before.Seconds);
            car.Update(sample.Dashboard);
            if (!InOutage(sample))
                car.Update(sample.Fix);
        }

        (double East, double North)[] filtered = [.. history.Select(entry => (entry.Estimate.East, entry.Estimate.North))];
        (double East, double North)[] smoothed = [.. history.Smooth().Select(belief => (belief.Estimate.East, belief.Estimate.North))];
        Car.Gps lastFix = log.LastOrDefault(sample => sample.Seconds < from && !double.IsNaN(sample.Fix.East))?.Fix ?? default;
        object[] Row(string name, Func<int, (double East, double North)> at, bool tracks = true)
        {
            double Error(bool inOutage) =>
                log.Index()
                    .Where(each => InOutage(each.Item) == inOutage)
                    .Rms(each => double.Hypot(at(each.Index).East - each.Item.Fix.East, at(each.Index).North - each.Item.Fix.North));
            return [name, tracks ? Error(inOutage: false) : double.NaN, Error(inOutage: true)];
        }
        output.Table(
            $"drive: RMS distance from the GPS fixes (m), over {log[^1].Seconds:F0} s with an outage of {to - from:F0} s",
            ["", "Fixes that were used", "Fixes that were held back"],
            Row("Last fix before the outage", _ => (lastFix.East, lastFix.North), tracks: false),
            Row("Filtered", k => filtered[k]),
            Row("Smoothed", k => smoothed[k])
        );
        output.Plot("drive", "A drive through a GPS outage", "East (m)", "North (m)", isMap: true, draw: plot =>
        {
            plot.Dots(
                "GPS",
                PlotSeries.Readings,
                log.Where(sample => !InOutage(sample)).Select(sample => (sample.Fix.East, sample.Fix.North))
            );
            plot.Dots("GPS held back", PlotSeries.Other, log.Where(InOutage).Select(sample => (sample.Fix.East, sample.Fix.North)));
            plot.Line("Filtered", PlotSeries.Estimate, filtered);
        });
    }
}
