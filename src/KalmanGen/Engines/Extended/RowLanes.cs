using System.Numerics;
using System.Runtime.CompilerServices;
using KalmanGen.Algebra;
#if NET
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
#endif

namespace KalmanGen.Runtime;

/// <summary>
/// The arithmetic of the row kernel at one vector width. The implementations are empty structs, so the JIT specialises it.
/// </summary>
internal unsafe interface IRowLanes<T, TVector>
    where T : unmanaged
    where TVector : unmanaged
{
    TVector Broadcast(T value);

    /// <summary>Loads as many doubles as there are lanes.</summary>
    TVector FromDoubles(double* source);

    TVector Multiply(TVector a, TVector b);

    /// <summary>c + a·b.</summary>
    TVector AddProduct(TVector c, TVector a, TVector b);

    /// <summary>c − a·b.</summary>
    TVector SubtractProduct(TVector c, TVector a, TVector b);
}

/// <summary>One lane: the portable path.</summary>
internal readonly unsafe struct ScalarLanes<T> : IRowLanes<T, T>
    where T : unmanaged
{
    public T Broadcast(T value) => value;

    public T FromDoubles(double* source) => Precision<T>.From(*source);

    public T Multiply(T a, T b) => Precision<T>.From(Precision<T>.ToDouble(a) * Precision<T>.ToDouble(b));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T AddProduct(T c, T a, T b) => Precision<T>.From(Precision<T>.ToDouble(c) + Precision<T>.ToDouble(a) * Precision<T>.ToDouble(b));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T SubtractProduct(T c, T a, T b) =>
        Precision<T>.From(Precision<T>.ToDouble(c) - Precision<T>.ToDouble(a) * Precision<T>.ToDouble(b));
}

/// <summary>The machine's preferred width.</summary>
internal readonly unsafe struct VectorLanes<T> : IRowLanes<T, Vector<T>>
    where T : unmanaged
{
    public Vector<T> Broadcast(T value) => new(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<T> FromDoubles(double* source)
    {
        if (sizeof(T) == sizeof(double))
            return *(Vector<T>*)source;
        Vector<float> narrowed = Vector.Narrow(((Vector<double>*)source)[0], ((Vector<double>*)source)[1]);
        return *(Vector<T>*)&narrowed;
    }

    public Vector<T> Multiply(Vector<T> a, Vector<T> b) => a * b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<T> AddProduct(Vector<T> c, Vector<T> a, Vector<T> b) => Lanes.MultiplyAdd(a, b, c);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector<T> SubtractProduct(Vector<T> c, Vector<T> a, Vector<T> b) => Lanes.MultiplyAdd(-a, b, c);
}

#if NET
/// <summary>Eight doubles. <see cref="Vector{T}"/> stays at four on such machines.</summary>
internal readonly unsafe struct Avx512Lanes<T> : IRowLanes<T, Vector512<double>>
    where T : unmanaged
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector512<double> Broadcast(T value) => Vector512.Create(Precision<T>.ToDouble(value));

    public Vector512<double> FromDoubles(double* source) => Vector512.Load(source);

    public Vector512<double> Multiply(Vector512<double> a, Vector512<double> b) => a * b;

    public Vector512<double> AddProduct(Vector512<double> c, Vector512<double> a, Vector512<double> b) => Avx512F.FusedMultiplyAdd(a, b, c);

    public Vector512<double> SubtractProduct(Vector512<double> c, Vector512<double> a, Vector512<double> b) =>
        Avx512F.FusedMultiplyAddNegated(a, b, c);
}
#endif
