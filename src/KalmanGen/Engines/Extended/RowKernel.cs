using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using KalmanGen.Algebra;
#if NET
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
#endif

namespace KalmanGen.Runtime;

/// <summary>
/// A covariance in padded rows, and the next one beside it, so that a step is kept by swapping and refused by not swapping.
/// Only the lower triangles count.
/// </summary>
internal sealed unsafe class RowKernel<T>
    where T : unmanaged
{
    private readonly int _size;
    private readonly int _stride;
    private readonly T[] _numbers;
    private readonly int _work;
    private int _current;
    private int _next;
    private (T[] Numbers, int Start) _reading = ([], 0);
    private double[] _scalars = [];

    public RowKernel(int size)
    {
        (_size, _stride) = (size, Matrix.Pad(size));
        int area = (size <= 4 ? 4 : _stride) * _stride;
        (_numbers, _current) = Allocate(3 * area);
        (_next, _work) = (_current + area, _current + 2 * area);
    }

    /// <summary>The factor by which one step may change a variance. Past it rounding can outweigh the result.</summary>
    public static double LargestChange => sizeof(T) == sizeof(double) ? 1e8 : 1e4;

#if NET
    public static bool HasAvx512 => typeof(T) == typeof(double) && Vector512.IsHardwareAccelerated && Avx512F.IsSupported;
#else
    public static bool HasAvx512 => false;
#endif

    private static bool HasVectors => Vector.IsHardwareAccelerated && Vector<T>.Count <= 8;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> Current(int length) => MemoryMarshal.CreateSpan(ref _numbers[_current], length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> Next(int length) => MemoryMarshal.CreateSpan(ref _numbers[_next], length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> Work(int length) => MemoryMarshal.CreateSpan(ref _numbers[_work], length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> Scratch(int length) => MemoryMarshal.CreateSpan(ref _reading.Numbers[_reading.Start], length);

    [MethodImpl(MethodImplOptions.NoInlining)]
    public void Mirror(int rows)
    {
        fixed (T* current = &_numbers[_current])
            Transposer<T>.Mirror(current, _size, _stride, 4, rows);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    public void TransposeNext()
    {
        fixed (T* start = _numbers)
            Transposer<T>.Transpose(start + _next, start + _work, _size, _stride, 4);
    }

    public void Commit() => (_current, _next) = (_next, _current);

    /// <summary>Makes room for readings of this many numbers.</summary>
    public void Reserve(int m)
    {
        if (2 * m * m + 3 * m > _scalars.Length)
            (_reading, _scalars) = (Allocate((3 * m + 1) * _stride), new double[2 * m * m + 3 * m]);
    }

    public bool TryPredict(Linearization step)
    {
        fixed (T* start = _numbers)
        {
            var rows = new RowBuffers<T>(start + _current, start + _next, start + _work, null, null, _size, _stride);
#if NET
            if (HasAvx512)
            {
                RowAlgebra<T, Vector512<double>, Avx512Lanes<T>>.Predict(rows, step);
                return HasSoundDiagonal(rows, LargestChange);
            }
#endif
            if (HasVectors)
                RowAlgebra<T, Vector<T>, VectorLanes<T>>.Predict(rows, step);
            else
                RowAlgebra<T, T, ScalarLanes<T>>.Predict(rows, step);
            return HasSoundDiagonal(rows, LargestChange);
        }
    }

    public bool TryCorrect(Residual residual, double[] shift, out Correction correction)
    {
        correction = Correction.Start;
        fixed (
            T* start = _numbers,
                reading = &_reading.Numbers[_reading.Start]
        )
        fixed (
            double* moved = shift,
                scalars = _scalars
        )
        {
            var rows = new RowBuffers<T>(start + _current, start + _next, start + _work, reading, scalars, _size, _stride);
            bool done =
#if NET
                HasAvx512 ? RowAlgebra<T, Vector512<double>, Avx512Lanes<T>>.Correct(rows, residual, moved, ref correction)
                :
#endif
                HasVectors ? RowAlgebra<T, Vector<T>, VectorLanes<T>>.Correct(rows, residual, moved, ref correction)
                : RowAlgebra<T, T, ScalarLanes<T>>.Correct(rows, residual, moved, ref correction);
            return done && double.IsFinite(correction.Nis) && HasSoundDiagonal(rows, 2 * LargestChange);
        }
    }

    /// <summary>Turns the three rows and columns of a rotation in the next covariance.</summary>
    public void TurnNext(int row, Rotation turn)
    {
        (Vec3 x, Vec3 y, Vec3 z) = (turn.Rotate(new(1, 0, 0)), turn.Rotate(new(0, 1, 0)), turn.Rotate(new(0, 0, 1)));
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        Vec3 Turned(Vec3 v) => new(x.X * v.X + y.X * v.Y + z.X * v.Z, x.Y * v.X + y.Y * v.Y + z.Y * v.Z, x.Z * v.X + y.Z * v.Y + z.Z * v.Z);
        fixed (T* next = &_numbers[_next])
        {
            T* top = next + row * _stride;
            for (int j = 0; j < row; j++)
                Put(top + j, _stride, Turned(Get(top + j, _stride)));
            for (int i = row + 3; i < _size; i++)
                Put(next + i * _stride + row, 1, Turned(Get(next + i * _stride + row, 1)));

            T* corner = top + row;
            Vec3 first = Get(corner, _stride);
            Vec3 last = Get(corner + 2 * _stride, 1);
            Vec3 middle = Turned(new(first.Y, Precision<T>.ToDouble(corner[_stride + 1]), last.Y));
            (first, last) = (Turned(first), Turned(last));
            Put(corner, 1, Turned(new(first.X, middle.X, last.X)));
            Put(corner + _stride, 1, Turned(new(first.Y, middle.Y, last.Y)));
            Put(corner + 2 * _stride, 1, Turned(new(first.Z, middle.Z, last.Z)));
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static Vec3 Get(T* at, int step) =>
            new(Precision<T>.ToDouble(at[0]), Precision<T>.ToDouble(at[step]), Precision<T>.ToDouble(at[2 * step]));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static void Put(T* at, int step, Vec3 v) =>
            (at[0], at[step], at[2 * step]) = (Precision<T>.From(v.X), Precision<T>.From(v.Y), Precision<T>.From(v.Z));
    }

    /// <summary>Writes the next covariance, and returns whether it is finite in this precision.</summary>
    public bool Stage(Matrix covariance)
    {
        // A variance that underflows takes its covariances with it, which would otherwise be impossible ones.
        double smallest = sizeof(T) == sizeof(double) ? 1e-307 : 1e-38;
        bool finite = true;
        for (int i = 0; i < _size; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                double entry = covariance[i, i] < smallest || covariance[j, j] < smallest ? 0 : covariance[i, j];
                finite &= double.IsFinite(Precision<T>.ToDouble(_numbers[_next + i * _stride + j] = Precision<T>.From(entry)));
            }
        }
        return finite;
    }

    /// <summary>Replaces the covariance by exactly these numbers.</summary>
    public void WriteTriangle(Span<double> triangle)
    {
        for (int i = 0, k = 0; i < _size; i++)
        {
            for (int j = 0; j <= i; j++)
                _numbers[_current + i * _stride + j] = Precision<T>.From(triangle[k++]);
        }
    }

    public void Read(Matrix covariance)
    {
        for (int i = 0; i < _size; i++)
        {
            for (int j = 0; j <= i; j++)
                covariance[i, j] = covariance[j, i] = At(i, j);
        }
    }

    public void ReadTriangle(Span<double> triangle)
    {
        for (int i = 0, k = 0; i < _size; i++)
        {
            for (int j = 0; j <= i; j++)
                triangle[k++] = At(i, j);
        }
    }

    /// <summary>Whether two rows of different blocks have a correlation above the limit.</summary>
    public bool Links(int[] blocks, double limit)
    {
        for (int i = 1; i < _size; i++)
        {
            for (int j = 0; j < i; j++)
            {
                if (blocks[i] != blocks[j] && At(i, j) != 0 && !(Math.Abs(At(i, j)) <= limit * Math.Sqrt(At(i, i)) * Math.Sqrt(At(j, j))))
                    return true;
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
                if (blocks[i] != blocks[j])
                    _numbers[_current + i * _stride + j] = default;
            }
        }
    }

    // Small filters seldom come here, and spare themselves the pinned heap.
    private (T[] Numbers, int Start) Allocate(int length) => _size > 4 ? Aligned.Allocate<T>(length) : (new T[length], 0);

    private double At(int row, int column) => Precision<T>.ToDouble(_numbers[_current + row * _stride + column]);

    // A NaN or an overflow anywhere in a row reaches its diagonal entry, so the diagonal speaks for the matrix.
    private static bool HasSoundDiagonal(in RowBuffers<T> rows, double change)
    {
        double largest = sizeof(T) == sizeof(double) ? 1e300 : 1e36;
        for (int at = 0; at < rows.Size * rows.Stride; at += rows.Stride + 1)
        {
            double before = Precision<T>.ToDouble(rows.Prior[at]),
                variance = Precision<T>.ToDouble(rows.Next[at]);
            if (!(variance <= largest && variance <= before * change && before <= variance * change))
                return false;
        }
        return true;
    }
}
