using System.ComponentModel;
using System.Numerics;
using System.Runtime.CompilerServices;
using KalmanGen.Algebra;
#if NET8_0
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
#endif

namespace KalmanGen.Runtime;

/// <summary>Arithmetic on vectors of <see cref="double"/> or <see cref="float"/> that <see cref="Vector"/> lacks on some target.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static partial class Lanes
{
    /// <summary>a·b + c, fused where the machine can.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<T> MultiplyAdd<T>(Vector<T> a, Vector<T> b, Vector<T> c)
        where T : unmanaged
    {
#if NET9_0_OR_GREATER
        return typeof(T) == typeof(double)
            ? Vector.MultiplyAddEstimate(a.As<T, double>(), b.As<T, double>(), c.As<T, double>()).As<double, T>()
            : Vector.MultiplyAddEstimate(a.As<T, float>(), b.As<T, float>(), c.As<T, float>()).As<float, T>();
#else
#if NET
        if (Fma.IsSupported && Vector<byte>.Count == 32)
        {
            return typeof(T) == typeof(double)
                ? Fma.MultiplyAdd(a.AsVector256().AsDouble(), b.AsVector256().AsDouble(), c.AsVector256().AsDouble())
                    .As<double, T>()
                    .AsVector()
                : Fma.MultiplyAdd(a.AsVector256().AsSingle(), b.AsVector256().AsSingle(), c.AsVector256().AsSingle())
                    .As<float, T>()
                    .AsVector();
        }
#endif
        return a * b + c;
#endif
    }

    /// <summary>The same angles in (−π, π].</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<T> Wrap<T>(Vector<T> radians)
        where T : unmanaged => Vector.LessThanAll(Vector.Abs(radians), All<T>(Math.PI)) ? radians : Reduce(radians, Math.PI);

    /// <summary>The same angles in (−180, 180].</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<T> WrapDegrees<T>(Vector<T> degrees)
        where T : unmanaged => Vector.LessThanAll(Vector.Abs(degrees), All<T>(180)) ? degrees : Reduce(degrees, 180);

    /// <summary>A function of one number, lane by lane.</summary>
    public static unsafe Vector<T> Map<T>(Vector<T> x, Func<double, double> function)
        where T : unmanaged
    {
        for (int i = 0; i < Vector<T>.Count; i++)
            ((T*)&x)[i] = Precision<T>.From(function(Precision<T>.ToDouble(((T*)&x)[i])));
        return x;
    }

    /// <summary>A function of two numbers, lane by lane.</summary>
    public static unsafe Vector<T> Map<T>(Vector<T> x, Vector<T> y, Func<double, double, double> function)
        where T : unmanaged
    {
        for (int i = 0; i < Vector<T>.Count; i++)
            ((T*)&x)[i] = Precision<T>.From(function(Precision<T>.ToDouble(((T*)&x)[i]), Precision<T>.ToDouble(((T*)&y)[i])));
        return x;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<T> All<T>(double value)
        where T : unmanaged => new(Precision<T>.From(value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<T> WithSignOf<T>(Vector<T> magnitude, Vector<T> sign)
        where T : unmanaged => magnitude | (sign & All<T>(-0.0));

    private static Vector<T> Reduce<T>(Vector<T> angles, double halfTurn)
        where T : unmanaged
    {
        Vector<T> half = All<T>(halfTurn),
            turn = half + half;
        if (!Vector.LessThanAll(Vector.Abs(angles), turn + half))
        {
            angles =
                halfTurn == 180
                    ? Map(angles, static angle => FilterMath.WrapDegrees(angle))
                    : Map(angles, static angle => FilterMath.Wrap(angle));
        }
        return angles - (turn & Vector.GreaterThan(angles, half)) + (turn & Vector.LessThanOrEqual(angles, -half));
    }
}
