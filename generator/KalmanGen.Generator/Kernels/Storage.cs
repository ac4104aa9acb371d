using KalmanGen.Generator.Models;
using KalmanGen.Generator.Symbolic;

namespace KalmanGen.Generator.Kernels;

/// <summary>Where a kernel finds a belief.</summary>
/// <param name="Precision">That of the matrix.</param>
/// <param name="Mean">The code of a number of the estimate.</param>
/// <param name="Entry">The code of an entry of the lower triangle; null for a bank, which packs the entries that it keeps.</param>
internal sealed record Storage(NodeType Precision, Func<int, string> Mean, Func<int, int, string>? Entry)
{
    public static Storage Rows(FilterModel filter) => OfOneFilter(filter.Precision, "p", filter.State.Size);

    public static Storage Factor(FilterModel filter) => OfOneFilter(NodeType.Double, "root", filter.State.Size);

    public static Storage Lanes(FilterModel filter) => new(filter.Precision, i => Layouts.At("belief", i), null);

    /// <summary>The numbers of the estimate, and then the triangle.</summary>
    public static Storage Record(string span, int length) =>
        new(NodeType.Double, i => Layouts.At(span, i), (i, j) => Layouts.At(span, length + Layouts.TriangleIndex(i, j)));

    private static Storage OfOneFilter(NodeType precision, string span, int size) =>
        new(precision, i => Layouts.At("x", i), (i, j) => Layouts.At(span, i, j, size));
}
