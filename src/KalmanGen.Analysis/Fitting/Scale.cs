namespace KalmanGen.Analysis.Fitting;

/// <summary>
/// Maps a search coordinate, which is 0 at the start, to a member's value. A noise figure is searched in its logarithm,
/// which keeps it positive. Any other is searched in asinh, which is like that far from zero, and can change sign.
/// </summary>
internal sealed class Scale
{
    private readonly double _unit;
    private readonly double _origin;

    public Scale(string name, bool isNoise, double start)
    {
        if (!double.IsFinite(start) || (isNoise && start < 0))
        {
            throw new ArgumentException(
                FormattableString.Invariant(
                    $"{name} starts at {start}. A starting value must be finite, and a noise figure cannot be negative."
                )
            );
        }
        (Name, IsNoise, _unit) = (name, isNoise, start == 0 ? 1 : Math.Abs(start));
        _origin = Math.Asinh(start / _unit);
    }

    public string Name { get; }

    public bool IsNoise { get; }

    public double Value(double coordinate) => _unit * (IsNoise ? Math.Exp(coordinate) : Math.Sinh(_origin + coordinate));

    public double Slope(double coordinate) => _unit * (IsNoise ? Math.Exp(coordinate) : Math.Cosh(_origin + coordinate));
}
