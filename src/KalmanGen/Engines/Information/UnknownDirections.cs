using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>
/// An orthonormal basis of the directions of the state about which nothing is known. Keeping it apart from the
/// information matrix tells "unknown" from "poorly known", which no threshold on that matrix can.
/// </summary>
internal sealed class UnknownDirections(int size)
{
    private const double Negligible = 1e-10;

    /// <summary>A direction in each of the first <see cref="Count"/> rows, and zeros in the rest.</summary>
    public Matrix Basis { get; } = new(size, size);

    public int Count { get; set; }

    public void Set(UnknownDirections source)
    {
        Basis.Set(source.Basis);
        Count = source.Count;
    }

    /// <summary>Takes the images of the source's directions under F, less those that F forgets.</summary>
    public void SetImage(UnknownDirections source, Matrix transition)
    {
        Basis.Clear();
        Count = 0;
        for (int k = 0; k < source.Count; k++)
        {
            Span<double> image = Basis.Row(Count);
            for (int i = 0; i < size; i++)
                image[i] = Overlap(transition.Row(i), source.Basis.Row(k));
            double before = Math.Sqrt(Matrix.Dot(image, image));
            for (int pass = 0; pass < 2; pass++)
            {
                for (int j = 0; j < Count; j++)
                    Matrix.AddScaled(image, -Matrix.Dot(image, Basis.Row(j)), Basis.Row(j));
            }
            double length = Math.Sqrt(Matrix.Dot(image, image));
            if (length > Negligible * before)
                Tidy(Basis.Row(Count++), 1 / length);
            else
                image.Clear();
        }
    }

    /// <summary>Drops the one direction that a reading with this Jacobian row sees, if there is one.</summary>
    public void Observe(Span<double> h)
    {
        if (Count == 0)
            return;
        Span<double> last = Basis.Row(Count - 1);
        double seen = Overlap(h, last);
        for (int k = 0; k < Count - 1; k++)
        {
            Span<double> other = Basis.Row(k);
            double overlap = Overlap(h, other);
            if (overlap == 0)
                continue;
            (double cos, double sin, seen) = Cholesky.Givens(seen, overlap);
            for (int i = 0; i < size; i++)
                Cholesky.Turn(ref last[i], ref other[i], cos, sin);
            Tidy(other, 1);
        }
        if (seen == 0)
            return;
        last.Clear();
        Count--;
    }

    /// <summary>
    /// Adds weight along each direction, on the matrix's own scale, so that it can be factored. Returns the logarithm of the
    /// weights' product.
    /// </summary>
    public double Fill(Matrix matrix)
    {
        double largest = 0,
            logWeights = 0;
        for (int i = 0; i < size; i++)
            largest = Math.Max(largest, matrix[i, i]);
        for (int k = 0; k < Count; k++)
        {
            double weight = 0;
            for (int i = 0; i < size; i++)
                weight += Basis[k, i] * Basis[k, i] * matrix[i, i];
            if (!(weight > 1e-14 * largest))
                weight = largest > 0 ? largest : 1;
            matrix.AddOuter(Basis.Row(k), weight);
            logWeights += Math.Log(weight);
        }
        return logWeights;
    }

    // A dot product, or zero where it is only what cancellation leaves.
    private static double Overlap(Span<double> a, Span<double> b)
    {
        double sum = 0,
            magnitude = 0;
        for (int i = 0; i < a.Length; i++)
        {
            sum += a[i] * b[i];
            magnitude += Math.Abs(a[i] * b[i]);
        }
        return Math.Abs(sum) > Negligible * magnitude ? sum : 0;
    }

    private static void Tidy(Span<double> direction, double scale)
    {
        foreach (ref double entry in direction)
            entry = Math.Abs(entry * scale) < 1e-14 ? 0 : entry * scale;
    }
}
