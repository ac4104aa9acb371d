using System.Numerics;
using System.Runtime.CompilerServices;
using static KalmanGen.Runtime.Arctangent;

namespace KalmanGen.Runtime;

// The elementary functions. Sine, cosine, exponential and logarithm come from .NET 9 and later, and go lane by lane before that.
public static partial class Lanes
{
    /// <summary>The sines and the cosines.</summary>
    public static (Vector<T> Sin, Vector<T> Cos) SinCos<T>(Vector<T> x)
        where T : unmanaged
    {
#if NET9_0_OR_GREATER
        if (typeof(T) == typeof(double))
        {
            (Vector<double> sin, Vector<double> cos) = Vector.SinCos(x.As<T, double>());
            return (sin.As<double, T>(), cos.As<double, T>());
        }
        (Vector<float> sinFloat, Vector<float> cosFloat) = Vector.SinCos(x.As<T, float>());
        return (sinFloat.As<float, T>(), cosFloat.As<float, T>());
#else
        return (Map(x, static x => Math.Sin(x)), Map(x, static x => Math.Cos(x)));
#endif
    }

    /// <summary>eˣ.</summary>
    public static Vector<T> Exp<T>(Vector<T> x)
        where T : unmanaged =>
#if NET9_0_OR_GREATER
        typeof(T) == typeof(double) ? Vector.Exp(x.As<T, double>()).As<double, T>() : Vector.Exp(x.As<T, float>()).As<float, T>();
#else
        Map(x, static x => Math.Exp(x));
#endif

    /// <summary>ln x.</summary>
    public static Vector<T> Log<T>(Vector<T> x)
        where T : unmanaged =>
#if NET9_0_OR_GREATER
        typeof(T) == typeof(double) ? Vector.Log(x.As<T, double>()).As<double, T>() : Vector.Log(x.As<T, float>()).As<float, T>();
#else
        Map(x, static x => Math.Log(x));
#endif

    /// <summary>tan x.</summary>
    public static Vector<T> Tan<T>(Vector<T> x)
        where T : unmanaged
    {
        (Vector<T> sin, Vector<T> cos) = SinCos(x);
        return sin / cos;
    }

    /// <summary>sin x / x.</summary>
    public static Vector<T> Sinc<T>(Vector<T> x)
        where T : unmanaged => Vector.ConditionalSelect(Vector.Equals(x, Vector<T>.Zero), Vector<T>.One, SinCos(x).Sin / x);

    /// <inheritdoc cref="Scalars.SincOfRoot"/>
    public static Vector<T> SincOfRoot<T>(Vector<T> u)
        where T : unmanaged => Sinc(Vector.SquareRoot(u));

    /// <inheritdoc cref="Scalars.CosOfRoot"/>
    public static Vector<T> CosOfRoot<T>(Vector<T> u)
        where T : unmanaged => SinCos(Vector.SquareRoot(u)).Cos;

    /// <inheritdoc cref="Scalars.SincOfRootSlope"/>
    public static Vector<T> SincOfRootSlope<T>(Vector<T> u)
        where T : unmanaged
    {
        Vector<T> series = Horner(
            u,
            -1.0 / 6,
            2.0 / 120,
            -3.0 / 5040,
            Horner(u, 4.0 / 362880, -5.0 / 39916800, 6.0 / 6227020800, Vector<T>.Zero)
        );
        Vector<T> limit = All<T>(typeof(T) == typeof(double) ? 0.04 : 1);
        if (Vector.LessThanAll(u, limit))
            return series;
        Vector<T> angle = Vector.SquareRoot(u);
        (Vector<T> sin, Vector<T> cos) = SinCos(angle);
        return Vector.ConditionalSelect(Vector.LessThan(u, limit), series, (cos - sin / angle) / (u + u));
    }

    /// <summary>√(a² + b²).</summary>
    public static Vector<T> Hypot<T>(Vector<T> a, Vector<T> b)
        where T : unmanaged
    {
        Vector<T> squared = MultiplyAdd(a, a, b * b);
        return IsModerate(squared) ? Vector.SquareRoot(squared) : Map(a, b, static (a, b) => Scalars.Hypot(a, b));
    }

    /// <summary>The angles of the points (x, y), to about two units in the last place.</summary>
    public static Vector<T> Atan2<T>(Vector<T> y, Vector<T> x)
        where T : unmanaged
    {
        Vector<T> across = Vector.Abs(x),
            up = Vector.Abs(y);
        if (!IsModerate(across + up))
            return Map(y, x, static (y, x) => Math.Atan2(y, x));

        // Fold into the first octant, and past π/8 use atan t = π/4 + atan((t − 1)/(t + 1)), with one division for both.
        Vector<T> steep = Vector.GreaterThan(up, across);
        Vector<T> small = Vector.ConditionalSelect(steep, across, up),
            large = Vector.ConditionalSelect(steep, up, across);
        Vector<T> wide = Vector.GreaterThan(small, large * All<T>(Reach));
        Vector<T> t = (small - (large & wide)) / (large + (small & wide)),
            u = t * t;
        Vector<T> fit = Horner(u, C6, C7, C8, MultiplyAdd(All<T>(C10), u, All<T>(C9)));
        fit = Horner(u, C0, C1, C2, Horner(u, C3, C4, C5, fit));

        Vector<T> angle = MultiplyAdd(t * u, fit, t) + (All<T>(Math.PI / 4) & wide);
        angle = Vector.ConditionalSelect(steep, All<T>(Math.PI / 2) - angle, angle);
        return WithSignOf(Vector.ConditionalSelect(Vector.LessThan(x, Vector<T>.Zero), All<T>(Math.PI) - angle, angle), y);
    }

    /// <summary>atan x.</summary>
    public static Vector<T> Atan<T>(Vector<T> x)
        where T : unmanaged => Atan2(x, Vector<T>.One);

    /// <summary>asin x.</summary>
    public static Vector<T> Asin<T>(Vector<T> x)
        where T : unmanaged => Atan2(x, Vector.SquareRoot((Vector<T>.One - x) * (Vector<T>.One + x)));

    /// <summary>acos x.</summary>
    public static Vector<T> Acos<T>(Vector<T> x)
        where T : unmanaged => Atan2(Vector.SquareRoot((Vector<T>.One - x) * (Vector<T>.One + x)), x);

    /// <summary>sinh x.</summary>
    public static Vector<T> Sinh<T>(Vector<T> x)
        where T : unmanaged
    {
        Vector<T> size = Vector.Abs(x),
            root = Exp(size * All<T>(0.5)),
            u = x * x;
        Vector<T> series = Horner(u, 1, 1.0 / 6, 1.0 / 120, Horner(u, 1.0 / 5040, 1.0 / 362880, 1.0 / 39916800, All<T>(1.0 / 6227020800)));
        Vector<T> large = root * All<T>(0.5) * root - All<T>(0.5) / (root * root);
        return WithSignOf(Vector.ConditionalSelect(Vector.LessThan(size, All<T>(0.4)), size * series, large), x);
    }

    /// <summary>cosh x.</summary>
    public static Vector<T> Cosh<T>(Vector<T> x)
        where T : unmanaged
    {
        Vector<T> root = Exp(Vector.Abs(x) * All<T>(0.5));
        return root * All<T>(0.5) * root + All<T>(0.5) / (root * root);
    }

    /// <summary>tanh x.</summary>
    public static Vector<T> Tanh<T>(Vector<T> x)
        where T : unmanaged
    {
        Vector<T> sinh = Sinh(Vector.ConditionalSelect(Vector.GreaterThan(Vector.Abs(x), All<T>(20)), WithSignOf(All<T>(20), x), x));
        return sinh / Vector.SquareRoot(MultiplyAdd(sinh, sinh, Vector<T>.One));
    }

    /// <summary>xʸ.</summary>
    public static Vector<T> Pow<T>(Vector<T> x, Vector<T> y)
        where T : unmanaged
    {
        // The error of e^(y·ln x) grows with the exponent, so large ones, and bases that have no logarithm, go lane by lane.
        Vector<T> exponent = y * Log(x);
        return Vector.LessThanAll(Vector.Abs(exponent), All<T>(16)) ? Exp(exponent) : Map(x, y, static (x, y) => Math.Pow(x, y));
    }

    // a + b·u + c·u² + rest·u³.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<T> Horner<T>(Vector<T> u, double a, double b, double c, Vector<T> rest)
        where T : unmanaged => MultiplyAdd(MultiplyAdd(MultiplyAdd(rest, u, All<T>(c)), u, All<T>(b)), u, All<T>(a));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsModerate<T>(Vector<T> sizes)
        where T : unmanaged => Vector.GreaterThanAll(sizes, All<T>(1e-30)) && Vector.LessThanAll(sizes, All<T>(1e30));
}
