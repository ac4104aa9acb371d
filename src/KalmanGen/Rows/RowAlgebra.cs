using System.Runtime.CompilerServices;
using KalmanGen.Algebra;
using KalmanGen.Engines;

namespace KalmanGen.Rows;

/// <summary>The time and measurement updates as sums of covariance rows, which skip the Jacobians' zeros.</summary>
internal static unsafe class RowAlgebra<T, TVector, TLanes>
    where T : unmanaged
    where TVector : unmanaged
    where TLanes : struct, IRowLanes<T, TVector>
{
    private static int Width => sizeof(TVector) / sizeof(T);

    /// <summary>The lower triangle of F·P·Fᵀ + Q, as F·(F·P)ᵀ + Q.</summary>
    public static void Predict(T* prior, T* next, T* work, int size, int stride, Linearization step)
    {
        int[][] columns = step.Sparsity.Columns;
        fixed (double* jacobian = step.Jacobian.Numbers, noise = step.Noise.Numbers)
        {
            Transposer<T>.Mirror(prior, size, stride);
            int vectors = (size + Width - 1) / Width;
            for (int i = 0; i < size; i++) SumRows(jacobian + i * stride, columns[i], prior, stride, null, next + i * stride, vectors);
            Transposer<T>.Transpose(next, work, size, stride);
            for (int i = 0; i < size; i++) SumRows(jacobian + i * stride, columns[i], work, stride, noise + i * stride, next + i * stride, (int)((uint)i / Width) + 1);
        }
    }

    /// <summary>
    /// Joseph's form for one uncorrelated number at a time. With c = h·P, k = c/s and B = P − cᵀ·k,
    /// the posterior is B + kᵀ·(r·k − h·B). Returns false where a number shrinks the covariance too far for that.
    /// </summary>
    public static bool Correct(T* prior, T* next, T* work, int size, int stride, Residual residual, double* shift, ref Correction correction)
    {
        TLanes lanes = default;
        int vectors = (size + Width - 1) / Width;
        T* cross = work, gain = work + stride, repair = work + 2 * stride, total = work + 3 * stride;
        for (int v = 0; v < vectors; v++) ((TVector*)total)[v] = default;
        Transposer<T>.Mirror(prior, size, stride);

        fixed (double* jacobian = residual.Jacobian.Numbers)
        {
            for (int k = 0; k < residual.Count; k++, prior = next)
            {
                double* h = jacobian + k * stride;
                int[] columns = residual.Columns[k];
                SumRows(h, columns, prior, stride, null, cross, vectors);
                double r = residual.Variances[k], s = r, innovation = residual.Innovation[k];
                foreach (int j in columns)
                {
                    s += h[j] * Precision<T>.ToDouble(cross[j]);
                    innovation -= h[j] * Precision<T>.ToDouble(total[j]);
                }
                if (!(s > 0 && s < r * RowKernel<T>.MaxShrinkage)) return false;

                double inverse = 1 / s;
                correction.Include(innovation * innovation * inverse, s);
                for (int v = 0; v < vectors; v++)
                {
                    TVector share = ((TVector*)gain)[v] = lanes.Multiply(((TVector*)cross)[v], Broadcast(inverse));
                    TVector rest = lanes.Multiply(share, Broadcast(r));
                    foreach (int j in columns)
                    {
                        TVector reduced = lanes.SubtractProduct(((TVector*)(prior + j * stride))[v], share, lanes.Broadcast(cross[j]));
                        rest = lanes.SubtractProduct(rest, reduced, Broadcast(h[j]));
                    }
                    ((TVector*)repair)[v] = rest;
                    ((TVector*)total)[v] = lanes.AddProduct(((TVector*)total)[v], share, Broadcast(innovation));
                }
                Sweep(prior, next, cross, gain, repair, size, stride, vectors);
            }
        }
        for (int i = 0; i < size; i++) shift[i] = Precision<T>.ToDouble(total[i]);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Broadcast(double value) => default(TLanes).Broadcast(Precision<T>.From(value));

    // next = prior − crossᵀ·gain + gainᵀ·repair, two vectors of columns at a time.
    private static void Sweep(T* prior, T* next, T* cross, T* gain, T* repair, nint size, nint stride, int vectors)
    {
        TLanes lanes = default;
        int v = 0;
        for (; v + 2 <= vectors; v += 2)
        {
            TVector gain0 = ((TVector*)gain)[v], gain1 = ((TVector*)gain)[v + 1], repair0 = ((TVector*)repair)[v], repair1 = ((TVector*)repair)[v + 1];
            T* from = prior + v * Width, to = next + v * Width;
            for (nint i = 0; i < size; i++, from += stride, to += stride)
            {
                TVector c = lanes.Broadcast(cross[i]), k = lanes.Broadcast(gain[i]);
                ((TVector*)to)[0] = lanes.AddProduct(lanes.SubtractProduct(((TVector*)from)[0], gain0, c), repair0, k);
                ((TVector*)to)[1] = lanes.AddProduct(lanes.SubtractProduct(((TVector*)from)[1], gain1, c), repair1, k);
            }
        }
        if (v == vectors) return;

        TVector lastGain = ((TVector*)gain)[v], lastRepair = ((TVector*)repair)[v];
        T* source = prior + v * Width, target = next + v * Width;
        for (nint i = 0; i < size; i++, source += stride, target += stride)
        {
            *(TVector*)target = lanes.AddProduct(lanes.SubtractProduct(*(TVector*)source, lastGain, lanes.Broadcast(cross[i])), lastRepair, lanes.Broadcast(gain[i]));
        }
    }

    // target = start + Σ weights[j]·row j, with four, two or one vector of sums in registers.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SumRows(double* weights, int[] columns, T* rows, nint stride, double* start, T* target, int vectors)
    {
        TLanes lanes = default;
        var sums = (TVector*)target;
        int v = 0;
        for (; v + 4 <= vectors; v += 4)
        {
            TVector a = Start(start, v), b = Start(start, v + 1), c = Start(start, v + 2), d = Start(start, v + 3);
            foreach (int j in columns)
            {
                TVector weight = Broadcast(weights[j]);
                TVector* row = (TVector*)(rows + j * stride) + v;
                a = lanes.AddProduct(a, weight, row[0]);
                b = lanes.AddProduct(b, weight, row[1]);
                c = lanes.AddProduct(c, weight, row[2]);
                d = lanes.AddProduct(d, weight, row[3]);
            }
            sums[v] = a;
            sums[v + 1] = b;
            sums[v + 2] = c;
            sums[v + 3] = d;
        }
        if (v + 2 <= vectors)
        {
            TVector a = Start(start, v), b = Start(start, v + 1);
            foreach (int j in columns)
            {
                TVector weight = Broadcast(weights[j]);
                TVector* row = (TVector*)(rows + j * stride) + v;
                a = lanes.AddProduct(a, weight, row[0]);
                b = lanes.AddProduct(b, weight, row[1]);
            }
            sums[v] = a;
            sums[v + 1] = b;
            v += 2;
        }
        if (v < vectors)
        {
            TVector a = Start(start, v);
            foreach (int j in columns) a = lanes.AddProduct(a, Broadcast(weights[j]), ((TVector*)(rows + j * stride))[v]);
            sums[v] = a;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Start(double* start, int vector) => start == null ? default : default(TLanes).FromDoubles(start + vector * Width);
}
