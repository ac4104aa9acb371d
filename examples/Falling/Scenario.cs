namespace KalmanGen.Examples.Falling;

internal static class Scenario
{
    public static void Run(Output output)
    {
        const double Dt = 0.01,
            Gravity = 9.80665;
        var filter = new FallingBody(new(Height: 105, Speed: 0), FallingBody.Fall.Covariance.FromVariances(10, 0.01));
        var world = filter.Simulate(new(Height: 100, Speed: 0), seed: 4);
        List<(double Time, double Reading, double Estimate, double StdDev)> errors = [(0, double.NaN, 5, filter.Covariance.StdDev.Height)];
        for (int k = 1; k <= 400; k++)
        {
            world.Step(Dt, Gravity);
            FallingBody.Laser laser = world.MeasureLaser();
            filter.Predict(Dt, Gravity);
            filter.Update(laser);
            errors.Add(
                (k * Dt, laser.Height - world.Truth.Height, filter.Estimate.Height - world.Truth.Height, filter.Covariance.StdDev.Height)
            );
        }

        output.Table(
            "falling: from 100 m, with a first guess of 105 m",
            ["", "RMS error (m)", "Last error (m)", "Last σ (m)"],
            ["Readings", errors.Rms(error => error.Reading), errors[^1].Reading, 2.0],
            ["Filter", errors.Rms(error => error.Estimate), errors[^1].Estimate, errors[^1].StdDev]
        );
        output.Plot("falling", "The error in the height of a falling body", "Time (s)", "Error (m)", plot =>
        {
            plot.Dots("Readings", PlotSeries.Readings, errors.Select(error => (error.Time, error.Reading)));
            plot.Band("±2σ", PlotSeries.Estimate, errors.Select(error => (error.Time, 0.0, 2 * error.StdDev)));
            plot.Line("Filter", PlotSeries.Estimate, errors.Select(error => (error.Time, error.Estimate)));
        });
    }
}
