namespace KalmanGen.Examples;

internal static class Errors
{
    /// <summary>The angle between two rotations.</summary>
    public static double Degrees(Rotation a, Rotation b) => double.RadiansToDegrees((a.Inverse * b).ToRotationVector().Length);

    /// <summary>The root mean square of the errors that are known, or NaN if none is.</summary>
    public static double Rms<T>(this IEnumerable<T> samples, Func<T, double> error) =>
        Math.Sqrt(
            samples.Select(error).Where(value => !double.IsNaN(value)).Select(value => value * value).DefaultIfEmpty(double.NaN).Average()
        );
}
