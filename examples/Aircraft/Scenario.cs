namespace KalmanGen.Examples.Aircraft;

internal static class Scenario
{
    public static void Run(Output output)
    {
        var unsure = Flight.Covariance.FromStdDevs(Position: 100, Speed: 10);
        var full = new AircraftFilter(default, unsure);
        var steady = new SteadyAircraftFilter(default, unsure);
        var world = full.Simulate(new(Position: 0, Speed: 5), seed: 2);
        var steps = new List<(double Time, double Reading, double Full, double Steady, double[,] Gain)>();
        for (int k = 1; k <= 400; k++)
        {
            world.Step();
            Blip blip = world.MeasureBlip();
            full.Predict();
            double[,] gain = full.Inspect(blip).Gain;
            full.Update(blip);
            steady.Predict();
            steady.Update(blip);
            double truth = world.Truth.Position;
            steps.Add((k * Flight.Period, blip.Position - truth, full.Estimate.Position - truth, steady.Estimate.Position - truth, gain));
        }

        output.Table(
            "aircraft: position by radar",
            ["", "RMS error (m)", "Last gain on position", "Last gain on speed (1/s)"],
            ["Readings", steps.Rms(step => step.Reading), double.NaN, double.NaN],
            ["Full filter", steps.Rms(step => step.Full), steps[^1].Gain[0, 0], steps[^1].Gain[1, 0]],
            ["Steady state", steps.Rms(step => step.Steady), steady.Gain[0, 0], steady.Gain[1, 0]]
        );
        output.Plot("aircraft", "The gain settles to the steady state", "Time (s)", "Gain", plot =>
        {
            foreach (
                (int row, string name, ScottPlot.Color color) in new[]
                {
                    (0, "Position", PlotSeries.Estimate),
                    (1, "Speed", PlotSeries.Other),
                }
            )
            {
                plot.Dots($"{name}, full filter", color, steps.Take(50).Select(step => (step.Time, step.Gain[row, 0])), 7);
                plot.Line($"{name}, steady", color, steps.Take(50).Select(step => (step.Time, steady.Gain[row, 0])));
            }
        });
    }
}
