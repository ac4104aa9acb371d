using System.Diagnostics;
using System.Numerics;

namespace KalmanGen.Examples.Swarm;

internal static class Scenario
{
    private const int Count = 100_000,
        Steps = 60,
        Shown = 14;
    private const float Dt = 0.1f;

    public static void Run(Output output)
    {
        var random = new Random(10);
        Vector2 Jitter() => new((float)random.Noise(1), (float)random.Noise(1));
        Track.Motion[] truths = [.. Enumerable.Range(0, Count).Select(_ => new Track.Motion(20 * Jitter(), 4 * Jitter()))];
        var bank = new Track.Bank(new Track(default, Track.Motion.Covariance.FromStdDevs(new(20), new(4))), Count);

        var readings = new Track.Detection[Count];
        var trails = new List<(int Track, Vector2 Reading, Vector2 Estimate)>();
        TimeSpan fastest = TimeSpan.MaxValue;
        for (int step = 0; step < Steps; step++)
        {
            // One detection in ten is missed, which NaN says.
            for (int i = 0; i < Count; i++)
            {
                truths[i] = new(truths[i].Position + truths[i].Velocity * Dt, truths[i].Velocity + MathF.Sqrt(0.5f * Dt) * Jitter());
                readings[i] = new(step > 0 && random.Next(10) == 0 ? new(float.NaN) : truths[i].Position + Jitter());
            }
            long start = Stopwatch.GetTimestamp();
            bank.Predict(Dt);
            bank.Update(readings);
            fastest = TimeSpan.FromTicks(Math.Min(fastest.Ticks, Stopwatch.GetElapsedTime(start).Ticks));
            trails.AddRange(Enumerable.Range(0, Shown).Select(i => (i, readings[i].Position, bank.Estimate(i).Position)));
        }

        IEnumerable<int> all = Enumerable.Range(0, Count);
        output.Table(
            $"swarm: {Count:N0} tracks after {Steps} steps; the quickest step took {fastest.TotalNanoseconds / Count:F1} ns for each",
            ["", "RMS position error (m)", "RMS velocity error (m/s)"],
            ["Detections", all.Rms(i => Vector2.Distance(readings[i].Position, truths[i].Position)), double.NaN],
            [
                "Bank",
                all.Rms(i => Vector2.Distance(bank.Estimate(i).Position, truths[i].Position)),
                all.Rms(i => Vector2.Distance(bank.Estimate(i).Velocity, truths[i].Velocity)),
            ]
        );
        output.Plot("swarm", $"{Shown} of {Count:N0} tracks", "x (m)", "y (m)", isMap: true, draw: plot =>
        {
            plot.Dots("Detections", PlotSeries.Readings, trails.Select(point => ((double)point.Reading.X, (double)point.Reading.Y)), 3);
            foreach (var trail in trails.GroupBy(point => point.Track))
            {
                plot.Line(
                    trail.Key == 0 ? "Estimates" : "",
                    PlotSeries.Estimate,
                    trail.Select(point => ((double)point.Estimate.X, (double)point.Estimate.Y))
                );
            }
        });
    }
}
