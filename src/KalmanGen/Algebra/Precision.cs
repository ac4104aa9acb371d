using System.Runtime.CompilerServices;

namespace KalmanGen.Algebra;

/// <summary>Converts between double and a precision that is either double or float.</summary>
internal static class Precision<T>
    where T : unmanaged
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe T From(double value)
    {
#if NET
        return typeof(T) == typeof(double) ? (T)(object)value : (T)(object)(float)value;
#else
        // Not every runtime of netstandard2.1 optimises the boxes away.
        float rounded = (float)value;
        return sizeof(T) == sizeof(double) ? *(T*)&value : *(T*)&rounded;
#endif
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe double ToDouble(T value)
    {
#if NET
        return typeof(T) == typeof(double) ? (double)(object)value : (float)(object)value;
#else
        return sizeof(T) == sizeof(double) ? *(double*)&value : *(float*)&value;
#endif
    }
}
