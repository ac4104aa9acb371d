using KalmanGen.Examples.Logs;

namespace KalmanGen.Examples.Tracking;

internal static class Scenario
{
    public static void Run(Output output, LogSource? source)
    {
        Sample[] log = source is null ? TrackLog.Simulate() : TrackLog.Read(source);
        var extended = new Tracker();
        if (log[0].Lidar is { } first)
            extended.StartFrom(first);
        else
            extended.StartFrom(log[0].Radar!.Value);
        var unscented = new UnscentedTracker(extended.Estimate, extended.Covariance);
        List<(Sample Sample, Motion Ekf, Motion Ukf)> steps = [(log[0], extended.Estimate, extended.Estimate)];
        int refused = 0;
        foreach ((Sample before, Sample sample) in log.Zip(log.Skip(1)))
        {
            extended.Predict(sample.Seconds - before.Seconds);
            unscented.Predict(sample.Seconds - before.Seconds);
            UpdateStatus status = sample.Lidar is { } lidar ? extended.Update(lidar).Status : extended.Update(sample.Radar!.Value).Status;
            _ = sample.Lidar is { } same ? unscented.Update(same).Status : unscented.Update(sample.Radar!.Value).Status;
            refused += status == UpdateStatus.Applied ? 0 : 1;
            steps.Add((sample, extended.Estimate, unscented.Estimate));
        }

        Sample[] scans = [.. log.Where(sample => sample.Lidar is not null)],
            pings = [.. log.Where(sample => sample.Radar is not null)];
        output.Table(
            $"tracking: RMS error over {log.Length} readings, of which {refused} were missing or refused",
            ["", "x (m)", "y (m)", "vx (m/s)", "vy (m/s)"],
            Row("Lidar readings", scans.Select(Alone)),
            Row("Radar readings", pings.Select(Alone)),
            Row("EKF", steps.Select(step => (step.Ekf, step.Sample.Truth))),
            Row("UKF", steps.Select(step => (step.Ukf, step.Sample.Truth)))
        );
        output.Plot("tracking", "A target tracked by lidar and radar", "x (m)", "y (m)", isMap: true, draw: plot =>
        {
            plot.Dots("Radar", PlotSeries.Other, pings.Select(sample => sample.Position));
            plot.Dots("Lidar", PlotSeries.Third, scans.Select(sample => sample.Position));
            plot.Line("Truth", PlotSeries.Truth, log.Select(sample => (sample.Truth.X, sample.Truth.Y)));
            plot.Line("EKF", PlotSeries.Estimate, steps.Select(step => (step.Ekf.X, step.Ekf.Y)));
        });
    }

    private static (Motion, Motion) Alone(Sample sample) =>
        (new(sample.Position.X, sample.Position.Y, double.NaN, double.NaN), sample.Truth);

    private static object[] Row(string name, IEnumerable<(Motion Guess, Motion Truth)> pairs) =>
        [
            name,
            pairs.Rms(pair => pair.Guess.X - pair.Truth.X),
            pairs.Rms(pair => pair.Guess.Y - pair.Truth.Y),
            pairs.Rms(pair => pair.Guess.Vx - pair.Truth.Vx),
            pairs.Rms(pair => pair.Guess.Vy - pair.Truth.Vy),
        ];
}
