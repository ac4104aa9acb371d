using System.ComponentModel;

namespace KalmanGen.Runtime;

/// <summary>Functions that generated Jacobians need, in forms that keep their digits near zero.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Slopes
{
    /// <summary>sin √u / √u, which is smooth in u = θ² where θ itself is not.</summary>
    public static double SincOfRoot(double u) => u < 0.01
        ? 1 + u * (-1.0 / 6 + u * (1.0 / 120 + u * (-1.0 / 5040 + u * (1.0 / 362880))))
        : FilterMath.Sinc(Math.Sqrt(u));

    /// <summary>cos √u.</summary>
    public static double CosOfRoot(double u) => u < 0.01
        ? 1 + u * (-1.0 / 2 + u * (1.0 / 24 + u * (-1.0 / 720 + u * (1.0 / 40320 + u * (-1.0 / 3628800)))))
        : Math.Cos(Math.Sqrt(u));

    /// <summary>The sine and the cosine, in one call where the runtime has one.</summary>
    public static (double Sin, double Cos) SinCos(double x) =>
#if NET
        Math.SinCos(x);
#else
        (Math.Sin(x), Math.Cos(x));
#endif

    /// <inheritdoc cref="SinCos(double)"/>
    public static (float Sin, float Cos) SinCos(float x) =>
#if NET
        MathF.SinCos(x);
#else
        (MathF.Sin(x), MathF.Cos(x));
#endif

    /// <summary>The derivative of <see cref="SincOfRoot"/>, (cos θ − sinc θ)/2u. The slope of Sinc at x is 2x times this at x².</summary>
    public static double SincOfRootSlope(double u) => u < 0.04
        ? -1.0 / 6 + u * (2.0 / 120 + u * (-3.0 / 5040 + u * (4.0 / 362880 + u * (-5.0 / 39916800 + u * (6.0 / 6227020800)))))
        : (Math.Cos(Math.Sqrt(u)) - SincOfRoot(u)) / (2 * u);

    /// <summary>√(a² + b²) without overflow.</summary>
    public static double Hypot(double a, double b)
    {
        double squared = a * a + b * b;
        if (squared is > 1e-280 and < 1e280) return Math.Sqrt(squared);
        double scale = Math.Max(Math.Abs(a), Math.Abs(b));
        return scale is 0 or double.PositiveInfinity ? scale : scale * Math.Sqrt(a / scale * (a / scale) + b / scale * (b / scale));
    }
}
