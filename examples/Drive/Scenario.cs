using KalmanGen.Examples.Logs;

namespace KalmanGen.Examples.Drive;

/// <summary>A real drive has no truth, so GPS is held back for a stretch and the estimates are measured against those fixes.</summary>
internal static class Scenario
{
    private const double Delay = 0.2;

    public static void Run(Output output, LogSource? source)
    {
        Sample[] log = source is null ? DriveLog.Simulate() : DriveLog.Read(source);
        double from = 0.5 * log[^1].Seconds,
            to = from + Math.Min(20, 0.2 * log[^1].Seconds);
        bool InOutage(Sample sample) => sample.Seconds >= from && sample.Seconds < to;

        Car car = NewCar();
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
        (double East, double North)[] naive = WithLateFixes(log, InOutage, knowsTheirTimes: false);
        (double East, double North)[] replayed = WithLateFixes(log, InOutage, knowsTheirTimes: true);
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
            Row("Smoothed", k => smoothed[k]),
            Row($"Fixes {Delay} s late, taken as new", k => naive[k]),
            Row($"Fixes {Delay} s late, on a timeline", k => replayed[k])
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

    private static Car NewCar() => new(default, Car.Course.Covariance.FromStdDevs(East: 3, North: 3, Heading: 2, Speed: 10, TurnRate: 0.1));

    // What the car knows at each row, while its fixes come after the rows that follow them.
    private static (double East, double North)[] WithLateFixes(Sample[] log, Func<Sample, bool> isHeldBack, bool knowsTheirTimes)
    {
        var line = new Car.Timeline(NewCar(), time: 0, maxDelay: 2 * Delay);
        var underWay = new Queue<Sample>(log.Where(sample => !isHeldBack(sample) && !double.IsNaN(sample.Fix.East)));
        var known = new List<(double, double)>();
        foreach (Sample sample in log)
        {
            while (underWay.TryPeek(out Sample? sent) && sent.Seconds + Delay <= sample.Seconds)
                line.Update(knowsTheirTimes ? sent.Seconds : sent.Seconds + Delay, underWay.Dequeue().Fix);
            line.Update(sample.Seconds, sample.Dashboard);
            known.Add((line.Estimate.East, line.Estimate.North));
        }
        return [.. known];
    }
}
