namespace KalmanGen.Algebra;

internal static class Gaussian
{
    public const double LogTwoPi = 1.8378770664093453;

    /// <summary>−½ (m·ln 2π + ln det S + yᵀS⁻¹y).</summary>
    public static double LogDensity(int dimensions, double logDeterminant, double nis) =>
        -0.5 * (dimensions * LogTwoPi + logDeterminant + nis);
}
