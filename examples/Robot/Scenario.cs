using static KalmanGen.Examples.Robot.Localizer;

namespace KalmanGen.Examples.Robot;

internal static class Scenario
{
    private const double Room = 20,
        Sight = 6,
        Dt = 0.2;

    private static readonly Landmark[] Landmarks = [new(6, 6), new(17, 5), new(16, 16), new(5, 17)];

    public static void Run(Output output)
    {
        // Lost: anywhere in the room, facing any way.
        var random = new Random(8);
        var filter = new Localizer(default, default);
        filter.Reset([
            .. Enumerable
                .Range(0, 20_000)
                .Select(_ => new Pose(Room * random.NextDouble(), Room * random.NextDouble(), Math.Tau * random.NextDouble())),
        ]);
        var world = filter.Simulate(new(X: 7, Y: 2.5, Heading: 0), seed: 8);

        var steps = new List<(double Time, Pose Truth, Pose Estimate, double Spread, int Seen)>();
        var seen = new HashSet<Landmark>();
        Pose[] ring = [];
        for (int k = 1; k <= 220; k++)
        {
            var odometry = new Odometry(Speed: 1, TurnRate: k < 15 ? 0 : 0.135);
            world.Step(Dt, odometry);
            filter.Predict(Dt, odometry);
            foreach (
                Landmark mark in Landmarks.Where(mark => k % 5 == 1 && double.Hypot(mark.X - world.Truth.X, mark.Y - world.Truth.Y) < Sight)
            )
            {
                filter.Update(world.MeasureSighting(mark), mark);
                seen.Add(mark);
            }
            if (k == 1)
                ring = filter.Particles;
            steps.Add(
                (k * Dt, world.Truth, filter.Estimate, double.Hypot(filter.Covariance.StdDev.X, filter.Covariance.StdDev.Y), seen.Count)
            );
        }

        output.Table(
            "robot: from anywhere in a room of 20 m by 20 m",
            ["Time (s)", "Landmarks seen", "Position error (m)", "Spread of the particles (m)"],
            steps
                .Where((_, k) => k % 40 == 0)
                .Select(step =>
                    new object[]
                    {
                        step.Time,
                        step.Seen,
                        double.Hypot(step.Estimate.X - step.Truth.X, step.Estimate.Y - step.Truth.Y),
                        step.Spread,
                    }
                )
        );
        output.Plot("robot", "A lost robot finds itself", "x (m)", "y (m)", isMap: true, draw: plot =>
        {
            plot.Dots(
                "Particles after one sighting",
                PlotSeries.Readings,
                ring.Where((_, i) => i % 10 == 0).Select(pose => (pose.X, pose.Y)),
                2
            );
            plot.Dots("Landmarks", PlotSeries.Other, Landmarks.Select(mark => (mark.X, mark.Y)), 14);
            plot.Line("Truth", PlotSeries.Truth, steps.Select(step => (step.Truth.X, step.Truth.Y)));
            plot.Dots("Estimate", PlotSeries.Estimate, steps.Select(step => (step.Estimate.X, step.Estimate.Y)), 5);
        });
    }
}
