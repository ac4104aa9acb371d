namespace KalmanGen.Examples.Steady;

/// <summary>Scores smoothers at 90 Hz on readings with a jitter of 1. Each gets the same noise, and three seconds at rest before it is scored.</summary>
internal static class Contest
{
    public const double Dt = 1 / 90.0;

    private const int Lead = 270;
    private const int RestReadings = 9000;
    private const int MovingReadings = 1800;

    private static readonly double[] Noise = [.. Enumerable.Repeat(new Random(1), Lead + RestReadings).Select(random => random.Noise(1))];

    public static (string Name, Func<double, double> Path)[] Movements { get; } =
    [
        ("Creep", t => t),
        ("Drift", t => 10 * t),
        ("Nudge", Reach(distance: 20, seconds: 1)),
        ("Reach", Reach(distance: 500, seconds: 0.5)),
        ("Wave", t => 100 * Math.Sin(2 * Math.PI * t)),
        ("Step", Reach(distance: 50, seconds: 0.001)),
    ];

    public static double AtRest(Func<double, double, double> update) => Error(update, _ => 0, RestReadings);

    public static double InMotion(Func<double, double, double> update, Func<double, double> path) => Error(update, path, MovingReadings);

    /// <summary>Settings for the One Euro filter that leave this jitter at rest, over the whole range of its beta.</summary>
    public static IEnumerable<(double Cutoff, double Beta)> OneEuroSettings(double jitter)
    {
        const double Lowest = 1e-3;
        for (double beta = 1e-4; AtRest(new OneEuro(Lowest, beta, 0).Update) < jitter; beta *= 1.4)
            yield return (
                MathNet.Numerics.RootFinding.Bisection.FindRoot(
                    cutoff => AtRest(new OneEuro(cutoff, beta, 0).Update) - jitter,
                    Lowest,
                    100,
                    1e-4
                ),
                beta
            );
    }

    /// <summary>The least error in a movement that any of these settings gives the One Euro filter.</summary>
    public static double BestOneEuro(IEnumerable<(double Cutoff, double Beta)> settings, Func<double, double> path) =>
        settings.Min(each => InMotion(new OneEuro(each.Cutoff, each.Beta, 0).Update, path));

    /// <summary>Out and back with the least jerk, as a hand moves, with a second's rest between.</summary>
    public static Func<double, double> Reach(double distance, double seconds) =>
        t =>
        {
            double u = Math.Min(t % (seconds + 1) / seconds, 1);
            double done = u * u * u * (10 - 15 * u + 6 * u * u);
            return distance * ((int)(t / (seconds + 1)) % 2 == 0 ? done : 1 - done);
        };

    private static double Error(Func<double, double, double> update, Func<double, double> path, int readings)
    {
        double squares = 0;
        for (int k = 0; k < Lead + readings; k++)
        {
            double truth = path(Math.Max(0, k - Lead) * Dt);
            double error = update(Dt, truth + Noise[k]) - truth;
            squares += k < Lead ? 0 : error * error;
        }
        return Math.Sqrt(squares / readings);
    }
}
