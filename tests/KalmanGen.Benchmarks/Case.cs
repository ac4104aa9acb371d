namespace KalmanGen.Benchmarks;

/// <summary>One thing to time.</summary>
/// <param name="Suite">The table that it goes in.</param>
/// <param name="Model">The row's model; cases of one model in a suite must reach the same estimate.</param>
/// <param name="Name">Who runs it.</param>
/// <param name="Operations">The steps in one run, by which its time is divided.</param>
/// <param name="Prepare">Makes the run, which returns the first number of its last estimate, or NaN if that compares with nothing.</param>
internal sealed record Case(string Suite, string Model, string Name, int Operations, Func<Func<double>> Prepare)
{
    public const string Ours = "KalmanGen";

    /// <summary>The model of eigen.cpp that it is measured against.</summary>
    public string? Eigen { get; init; }

    /// <summary>The share by which its estimate may differ from the first peer's.</summary>
    public double Tolerance { get; init; } = 1e-6;

    public override string ToString() => $"{Suite}/{Model}/{Name}";
}
