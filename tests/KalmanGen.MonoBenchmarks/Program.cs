using System.Diagnostics;
using KalmanGen.Benchmarks;
using KalmanGen.Benchmarks.Suites;

Console.WriteLine("| Path | Time | Times the plain step |\n|---|--:|--:|");
double? plain = null;
foreach ((string name, Func<double> run) in PathRuns.Others.Concat(PathRuns.WithPeers))
{
    double best = double.PositiveInfinity;
    for (var total = Stopwatch.StartNew(); total.ElapsedMilliseconds < 1000; )
    {
        var clock = Stopwatch.StartNew();
        run();
        best = Math.Min(best, clock.Elapsed.TotalMilliseconds * 1e6 / Data.Steps);
    }

    plain ??= best;
    Console.WriteLine(FormattableString.Invariant($"| {name} | {best:N0} ns | {best / plain:F1} |"));
}
