using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using KalmanGen.Algebra;
using KalmanGen.Engines;
#if NET
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
#endif

namespace KalmanGen.Rows;

/// <summary>
/// A covariance in padded rows, and the next one beside it, so that a step is kept by swapping and refused by not swapping.
/// Only the lower triangles count.
/// </summary>
internal sealed unsafe class RowKernel<T>
    where T : unmanaged
{
    private const int CacheLine = 64;

    private readonly int _size;
    private readonly int _stride;
    private readonly T[] _numbers;
    private readonly int _work;
    private int _current;
    private int _next;

    public RowKernel(int size)
    {
        _size = size;
        _stride = Matrix.Pad(size);
        int area = ((size + 3) & ~3) * _stride, start = 0;
#if NET
        // Rows that straddle cache lines halve the speed of wide vectors. Small filters seldom come here, and skip the pinned heap.
        bool aligned = size > 4;
        _numbers = GC.AllocateArray<T>(3 * area + (aligned ? CacheLine / sizeof(T) : 0), pinned: aligned);
        if (aligned) start = (int)(-(long)Unsafe.AsPointer(ref _numbers[0]) & (CacheLine - 1)) / sizeof(T);
#else
        _numbers = new T[3 * area + CacheLine / sizeof(T)];
#endif
        (_current, _next, _work) = (start, start + area, start + 2 * area);
    }

    /// <summary>The largest s/r that Joseph's form takes. Past it, rounding in P can outweigh the posterior.</summary>
    public static double MaxShrinkage => sizeof(T) == sizeof(double) ? 1e8 : 1e4;

    private static bool HasVectors => Vector.IsHardwareAccelerated && Vector<T>.Count <= 8;

#if NET
    private static bool HasAvx512 => typeof(T) == typeof(double) && Vector512.IsHardwareAccelerated && Avx512F.IsSupported;
#endif

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> Current(int length) => MemoryMarshal.CreateSpan(ref _numbers[_current], length);

    public void Commit() => (_current, _next) = (_next, _current);

    public bool TryPredict(Linearization step)
    {
        fixed (T* start = _numbers)
        {
            T* prior = start + _current, next = start + _next, work = start + _work;
#if NET
            if (HasAvx512)
            {
                RowAlgebra<T, Vector512<double>, Avx512Lanes<T>>.Predict(prior, next, work, _size, _stride, step);
                return HasSoundDiagonal(next);
            }
#endif
            if (HasVectors) RowAlgebra<T, Vector<T>, VectorLanes<T>>.Predict(prior, next, work, _size, _stride, step);
            else RowAlgebra<T, T, ScalarLanes<T>>.Predict(prior, next, work, _size, _stride, step);
            return HasSoundDiagonal(next);
        }
    }

    public bool TryCorrect(Residual residual, double[] shift, out Correction correction)
    {
        correction = Correction.Start;
        fixed (T* start = _numbers)
        fixed (double* moved = shift)
        {
            T* prior = start + _current, next = start + _next, work = start + _work;
#if NET
            if (HasAvx512)
            {
                return RowAlgebra<T, Vector512<double>, Avx512Lanes<T>>.Correct(prior, next, work, _size, _stride, residual, moved, ref correction) && HasSoundDiagonal(next);
            }
#endif
            bool done = HasVectors
                ? RowAlgebra<T, Vector<T>, VectorLanes<T>>.Correct(prior, next, work, _size, _stride, residual, moved, ref correction)
                : RowAlgebra<T, T, ScalarLanes<T>>.Correct(prior, next, work, _size, _stride, residual, moved, ref correction);
            return done && HasSoundDiagonal(next);
        }
    }

    /// <summary>Writes the next covariance, and returns whether it is finite in this precision.</summary>
    public bool Stage(Matrix covariance)
    {
        bool finite = true;
        for (int i = 0; i < _size; i++)
        {
            for (int j = 0; j <= i; j++) finite &= double.IsFinite(Precision<T>.ToDouble(_numbers[_next + i * _stride + j] = Precision<T>.From(covariance[i, j])));
        }
        return finite;
    }

    public void Read(Matrix covariance)
    {
        for (int i = 0; i < _size; i++)
        {
            for (int j = 0; j <= i; j++) covariance[i, j] = covariance[j, i] = At(i, j);
        }
    }

    public void ReadTriangle(Span<double> triangle)
    {
        for (int i = 0, k = 0; i < _size; i++)
        {
            for (int j = 0; j <= i; j++) triangle[k++] = At(i, j);
        }
    }

    /// <summary>Whether two rows of different blocks have a correlation above the limit.</summary>
    public bool Links(int[] blocks, double limit)
    {
        for (int i = 1; i < _size; i++)
        {
            for (int j = 0; j < i; j++)
            {
                if (blocks[i] != blocks[j] && At(i, j) != 0 && !(Math.Abs(At(i, j)) <= limit * Math.Sqrt(At(i, i)) * Math.Sqrt(At(j, j)))) return true;
            }
        }
        return false;
    }

    public void Unlink(int[] blocks)
    {
        for (int i = 1; i < _size; i++)
        {
            for (int j = 0; j < i; j++)
            {
                if (blocks[i] != blocks[j]) _numbers[_current + i * _stride + j] = default;
            }
        }
    }

    private double At(int row, int column) => Precision<T>.ToDouble(_numbers[_current + row * _stride + column]);

    // A NaN or an overflow anywhere in a row reaches its diagonal entry, so the diagonal speaks for the matrix.
    private bool HasSoundDiagonal(T* matrix)
    {
        double largest = sizeof(T) == sizeof(double) ? 1e300 : 1e36;
        for (int i = 0; i < _size; i++, matrix += _stride + 1)
        {
            double variance = Precision<T>.ToDouble(*matrix);
            if (!(variance >= 0 && variance <= largest)) return false;
        }
        return true;
    }
}
