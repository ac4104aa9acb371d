namespace KalmanGen.Benchmarks.Suites;

/// <summary>The paths besides the plain step.</summary>
internal static class PathSuite
{
    public static IEnumerable<Case> Cases() =>
        [
            .. PathRuns.WithPeers.Select(path => ToCase(path) with { Eigen = path.Name, Tolerance = ToleranceOf(path.Name) }),
            .. PathRuns.Others.Select(ToCase),
        ];

    private static Case ToCase((string Name, Func<double> Run) path) => new("paths", path.Name, Case.Ours, Data.Steps, () => path.Run);

    // These two peers take their steps by another approximation.
    private static double ToleranceOf(string path) =>
        path switch
        {
            "dragged" => 1e-4,
            "attitude" => 1e-2,
            _ => 1e-6,
        };
}
