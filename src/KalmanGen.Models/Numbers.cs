namespace KalmanGen.Models;

internal static class Numbers
{
    public static Vec3 NotMeasured => new(double.NaN, double.NaN, double.NaN);

    public static double Square(double x) => x * x;

    /// <summary>The share of the way that a low-pass with this time constant goes in a step.</summary>
    public static double Pull(double dt, double timeConstant) => dt / (dt + timeConstant);

    public static bool IsTimeStep(double dt) => dt is >= 0 and < double.PositiveInfinity;

    public static double Finite(double value, string name) =>
        double.IsFinite(value) ? value : throw new ArgumentOutOfRangeException(name, value, $"{name} must be finite.");

    public static double Positive(double value, string name) =>
        value is > 0 and < double.PositiveInfinity
            ? value
            : throw new ArgumentOutOfRangeException(name, value, $"{name} must be finite and above 0.");
}
