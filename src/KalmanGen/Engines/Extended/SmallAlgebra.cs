namespace KalmanGen.Runtime;

/// <summary>
/// The part of the row kernel that has a reading's size, in scalars. Matrices are m×m, row by row, and their lower triangles
/// count.
/// </summary>
internal static unsafe class SmallAlgebra
{
    /// <summary>L·D·Lᵀ in place, with D on the diagonal and 1/D beside it. Returns whether D is positive.</summary>
    public static bool Factor(double* matrix, double* inverses, nint m)
    {
        // A row first holds L·D, which the rows below do not need.
        double* row = matrix;
        for (nint k = 0; k < m; k++, row += m)
        {
            double* above = matrix + m;
            for (nint l = 1; l < k; l++, above += m)
            {
                double sum = row[l];
                for (nint j = 0; j < l; j++)
                    sum -= row[j] * above[j];
                row[l] = sum;
            }
            double pivot = row[k];
            for (nint l = 0; l < k; l++)
            {
                double scaled = row[l];
                pivot -= scaled * (row[l] = scaled * inverses[l]);
            }
            if (!(pivot > 0))
                return false;
            row[k] = pivot;
            inverses[k] = 1 / pivot;
        }
        return true;
    }

    /// <summary>Replaces y by D⁻¹·L⁻¹·y, and adds its NIS and determinant.</summary>
    public static void Whiten(double* factors, double* inverses, double* y, nint m, ref Correction correction)
    {
        for (nint k = 0; k < m; k++)
        {
            double left = y[k];
            for (nint l = 0; l < k; l++)
                left -= factors[k * m + l] * y[l];
            y[k] = left;
            correction.Include(left * left * inverses[k], factors[k * m + k]);
        }
        for (nint k = 0; k < m; k++)
            y[k] *= inverses[k];
    }
}
