using KalmanGen.Models;

namespace KalmanGen.Examples.Steady;

internal static class Scenario
{
    public static void Run(Output output)
    {
        double jitter = Contest.AtRest(new ValueSmoother().Update);
        (double Cutoff, double Beta)[] settings = [.. Contest.OneEuroSettings(jitter)];
        output.Table(
            "steady: RMS error, where the readings' is 1. One Euro has its best settings for each movement",
            ["", "At rest", .. Contest.Movements.Select(movement => movement.Name)],
            ["Smoother", jitter, .. Contest.Movements.Select(movement => Contest.InMotion(new ValueSmoother().Update, movement.Path))],
            ["One Euro", jitter, .. Contest.Movements.Select(movement => Contest.BestOneEuro(settings, movement.Path))]
        );
        DrawHand(output, new(settings[^1].Cutoff, settings[^1].Beta, 0));
    }

    // A hand rests, and then reaches out by 20 mm while it turns.
    private static void DrawHand(Output output, OneEuro oneEuro)
    {
        var smoother = new PoseSmoother();
        var random = new Random(2);
        var steps =
            new List<(double Time, double Truth, double Reading, double Smoothed, double OneEuro, double Turn, double SmoothedTurn)>();
        for (double t = 0; t < 6; t += Contest.Dt)
        {
            double x = Contest.Reach(distance: 20, seconds: 0.4)(Math.Max(0, t - 2));
            Rotation truth = Rotation.FromYawPitchRoll(x / 100, 0.3, 0);
            Vec3 seen = new Vec3(x, 0, 0) + random.Noise3(1);
            Rotation seenTurn = truth * Rotation.FromRotationVector(random.Noise3(0.01));

            (Vec3 position, Rotation rotation) = smoother.Update(Contest.Dt, seen, seenTurn);

            steps.Add(
                (
                    t,
                    x,
                    seen.X,
                    position.X,
                    oneEuro.Update(Contest.Dt, seen.X),
                    Errors.Degrees(seenTurn, truth),
                    Errors.Degrees(rotation, truth)
                )
            );
        }

        output.Line(
            FormattableString.Invariant(
                $"A hand's rotation is off by {steps.Rms(step => step.Turn):F2}° as read, and {steps.Rms(step => step.SmoothedTurn):F2}° smoothed."
            )
        );
        output.Plot("steady", "A tracked hand", "Time (s)", "x (mm)", plot =>
        {
            plot.Dots("Readings", PlotSeries.Readings, steps.Select(step => (step.Time, step.Reading)));
            plot.Line("Truth", PlotSeries.Truth, steps.Select(step => (step.Time, step.Truth)));
            plot.Line("One Euro", PlotSeries.Other, steps.Select(step => (step.Time, step.OneEuro)));
            plot.Line("PoseSmoother", PlotSeries.Estimate, steps.Select(step => (step.Time, step.Smoothed)));
        });
    }
}
