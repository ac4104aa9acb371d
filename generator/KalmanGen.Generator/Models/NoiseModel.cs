using KalmanGen.Generator.Symbolic;

namespace KalmanGen.Generator.Models;

internal enum FigureKind
{
    StdDev,
    Variance,
    Density,
}

/// <summary>The noise of one number.</summary>
/// <param name="Kind">What the figure measures.</param>
/// <param name="Constant">The figure, where no member holds it.</param>
/// <param name="Member">The filter's member that holds it.</param>
/// <param name="Access">Code that reads the member as a double, with a hole for the filter.</param>
internal sealed record NoiseFigure(FigureKind Kind, double Constant, string? Member = null, string? Access = null)
{
    public static readonly NoiseFigure None = new(FigureKind.Variance, 0);
}

/// <summary>The noise of a vector or a parameter: a figure for each row, or else a full matrix, row by row.</summary>
internal sealed record NoiseModel(EquatableArray<NoiseFigure> Figures, EquatableArray<double> Matrix = default)
{
    public int Size => Figures.Count;
}
