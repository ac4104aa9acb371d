using System.Numerics;

namespace KalmanGen.Examples.Tablet;

internal static class Scenario
{
    public static void Run(Output output)
    {
        const float Dt = 0.005f;
        const int Resting = 200;
        var resting = new RestingPen(default, RestingPen.Pen.Covariance.FromStdDevs(new(2)));
        var moving = new MovingPen(default, MovingPen.Pen.Covariance.FromStdDevs(new(2), new(10)));
        var world = resting.Simulate(default, seed: 5);
        var steps = new List<(Vector2 Truth, Vector2 Reading, Vector2 Resting, Vector2 Moving)>();
        for (int k = 0; k < Resting + 400; k++)
        {
            // The pen rests for a second, and then writes loops.
            float t = Math.Max(0, k - Resting) * Dt;
            world.Truth = new(new(30 * t + 12 * MathF.Sin(9 * t), 15 - 15 * MathF.Cos(9 * t)));
            Touch touch = world.MeasureTouch();
            resting.Predict(Dt);
            resting.Update(touch);
            moving.Predict(Dt);
            moving.Update(touch);
            steps.Add((world.Truth.Position, touch.Position, resting.Estimate.Position, moving.Estimate.Position));
        }

        object[] Row(string name, Func<(Vector2 Truth, Vector2 Reading, Vector2 Resting, Vector2 Moving), Vector2> guess) =>
            [
                name,
                steps.Take(Resting).Rms(step => Vector2.Distance(guess(step), step.Truth)),
                steps.Skip(Resting).Rms(step => Vector2.Distance(guess(step), step.Truth)),
            ];
        output.Table(
            "tablet: RMS distance from the pen (mm)",
            ["", "At rest", "Writing"],
            Row("Readings", step => step.Reading),
            Row("Position only", step => step.Resting),
            Row("Position and velocity", step => step.Moving)
        );
        output.Plot("tablet", "A pen on a tablet", "x (mm)", "y (mm)", isMap: true, draw: plot =>
        {
            static (double, double) Point(Vector2 position) => (position.X, position.Y);
            plot.Dots("Readings", PlotSeries.Readings, steps.Select(step => Point(step.Reading)));
            plot.Line("Truth", PlotSeries.Truth, steps.Select(step => Point(step.Truth)));
            plot.Line("Position only", PlotSeries.Other, steps.Select(step => Point(step.Resting)));
            plot.Line("Position and velocity", PlotSeries.Estimate, steps.Select(step => Point(step.Moving)));
        });
    }
}
