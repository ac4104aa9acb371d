namespace KalmanGen.Models;

/// <summary>
/// Measures the white noise on a signal that moves. The fourth difference of five readings removes any cubic, and following a quantile
/// of it ignores steps and wild readings.
/// </summary>
internal sealed class JitterMeter
{
    private const int Points = 5;
    private const int FewestSamples = 5;

    /// <summary>40% of a standard normal's sizes lie below 0.524.</summary>
    private const double Share = 0.4;
    private const double NormalQuantile = 0.524;

    /// <summary>The least change of the quantile's logarithm with each reading.</summary>
    private const double SlowestPace = 0.04;

    private readonly double[] _times = new double[Points];
    private readonly double[] _values = new double[Points];
    private readonly double[] _firstSizes = new double[FewestSamples];
    private int _held;
    private int _toSkip;
    private long _samples;
    private double _quantile;

    /// <summary>The standard deviation, or 0 until there have been a few readings with noise.</summary>
    public double Jitter => _quantile / NormalQuantile;

    /// <summary>The next reading does not follow on from the last. What was measured stays.</summary>
    public void Break() => _held = 0;

    public void Take(double dt, double value)
    {
        if (dt == 0 && _held > 0)
            return;
        for (int i = 0; i < Points - 1; i++)
            (_times[i], _values[i]) = (_times[i + 1] - dt, _values[i + 1]);
        _values[Points - 1] = value;
        _held = Math.Min(_held + 1, Points);
        if (_held == Points)
            Follow(Roughness());
    }

    // The divided difference Σ wᵢ·xᵢ with wᵢ = 1/Πⱼ(tᵢ − tⱼ), scaled so that noise keeps its size.
    private double Roughness()
    {
        (double sum, double squares) = (0, 0);
        for (int i = 0; i < Points; i++)
        {
            double product = 1;
            for (int j = 0; j < Points; j++)
                product *= i == j ? 1 : (_times[i] - _times[j]) / _times[0];
            sum += (_values[i] - _values[0]) / product;
            squares += 1 / (product * product);
        }
        return Math.Abs(sum) / Math.Sqrt(squares);
    }

    private void Follow(double size)
    {
        // A sensor that repeats itself says nothing about its noise, and nor does its first step after that.
        _toSkip = size is > 1e-100 and < 1e100 ? Math.Max(_toSkip - 1, 0) : Points;
        if (_toSkip > 0)
            return;
        if (_samples >= FewestSamples)
        {
            double pace = Math.Max(SlowestPace, 4.0 / _samples++);
            _quantile *= Math.Exp(pace * (size < _quantile ? Share - 1 : Share));
            return;
        }

        _firstSizes[_samples++] = size;
        if (_samples == FewestSamples)
        {
            Array.Sort(_firstSizes);
            _quantile = _firstSizes[1];
        }
    }
}
