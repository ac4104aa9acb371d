using System.Runtime.CompilerServices;
#if NET
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
#endif

namespace KalmanGen.Rows;

/// <summary>Transposes padded square matrices in tiles of 4×4, in registers where the machine can.</summary>
internal static unsafe class Transposer<T>
    where T : unmanaged
{
    public static void Transpose(T* source, T* target, int size, int stride)
    {
        for (int i = 0; i < size; i += 4)
        {
            for (int j = 0; j < size; j += 4) Tile(source + i * stride + j, target + j * stride + i, stride, isDiagonal: false);
        }
    }

    /// <summary>Copies the lower triangle over the upper.</summary>
    public static void Mirror(T* matrix, int size, int stride)
    {
        for (int i = 0; i < size; i += 4)
        {
            for (int j = 0; j < i; j += 4) Tile(matrix + i * stride + j, matrix + j * stride + i, stride, isDiagonal: false);
            Tile(matrix + i * stride + i, matrix + i * stride + i, stride, isDiagonal: true);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Tile(T* source, T* target, nint stride, bool isDiagonal)
    {
#if NET
        if (typeof(T) == typeof(double) && Avx.IsSupported)
        {
            Tile((double*)source, (double*)target, stride, isDiagonal);
            return;
        }
        if (typeof(T) == typeof(float) && Sse41.IsSupported)
        {
            Tile((float*)source, (float*)target, stride, isDiagonal);
            return;
        }
#endif
        for (int i = 0; i < 4; i++)
        {
            for (int j = 0; j < (isDiagonal ? i : 4); j++) target[j * stride + i] = source[i * stride + j];
        }
    }

#if NET
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Tile(double* source, double* target, nint stride, bool isDiagonal)
    {
        Vector256<double> a = Avx.LoadVector256(source), b = Avx.LoadVector256(source + stride);
        Vector256<double> c = Avx.LoadVector256(source + 2 * stride), d = Avx.LoadVector256(source + 3 * stride);
        Vector256<double> evenTop = Avx.UnpackLow(a, b), oddTop = Avx.UnpackHigh(a, b), evenBottom = Avx.UnpackLow(c, d), oddBottom = Avx.UnpackHigh(c, d);
        Vector256<double> first = Avx.Permute2x128(evenTop, evenBottom, 0x20), second = Avx.Permute2x128(oddTop, oddBottom, 0x20);
        Vector256<double> third = Avx.Permute2x128(evenTop, evenBottom, 0x31), fourth = Avx.Permute2x128(oddTop, oddBottom, 0x31);
        Avx.Store(target, first);
        Avx.Store(target + stride, isDiagonal ? Avx.Blend(second, b, 0b0001) : second);
        Avx.Store(target + 2 * stride, isDiagonal ? Avx.Blend(third, c, 0b0011) : third);
        Avx.Store(target + 3 * stride, isDiagonal ? d : fourth);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Tile(float* source, float* target, nint stride, bool isDiagonal)
    {
        Vector128<float> a = Sse.LoadVector128(source), b = Sse.LoadVector128(source + stride);
        Vector128<float> c = Sse.LoadVector128(source + 2 * stride), d = Sse.LoadVector128(source + 3 * stride);
        Vector128<float> leftTop = Sse.UnpackLow(a, b), rightTop = Sse.UnpackHigh(a, b), leftBottom = Sse.UnpackLow(c, d), rightBottom = Sse.UnpackHigh(c, d);
        Vector128<float> second = Sse.MoveHighToLow(leftBottom, leftTop), third = Sse.MoveLowToHigh(rightTop, rightBottom);
        Sse.Store(target, Sse.MoveLowToHigh(leftTop, leftBottom));
        Sse.Store(target + stride, isDiagonal ? Sse41.Blend(second, b, 0b0001) : second);
        Sse.Store(target + 2 * stride, isDiagonal ? Sse41.Blend(third, c, 0b0011) : third);
        Sse.Store(target + 3 * stride, isDiagonal ? d : Sse.MoveHighToLow(rightBottom, rightTop));
    }
#endif
}
