using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>
/// The unscented transform of one function, over the state and the noisy parameters together. A pair of points at ±γ
/// along a column of the factor has offsets d₊ and d₋ from the centre point's result. With the slope z = (d₊ − d₋)/2γ
/// and the bend b = (d₊ + d₋)/2γ, the mean is off the centre by μ = Σb/γ, and the covariance is
/// Σz·zᵀ + Σb·bᵀ + (β − α²)·μ·μᵀ. That equals the usual weighted sums, without their large weights of opposite sign.
/// </summary>
internal sealed class SigmaPoints
{
    private readonly ModelFunction _function;
    private readonly (double Alpha, double Beta, double Kappa) _spread;
    private readonly Integrator? _integrator;
    private readonly Linearization _line;
    private readonly Matrix _sourceFactor,
        _scratch;
    private readonly double[] _column,
        _point,
        _noise,
        _centre,
        _result,
        _plus,
        _minus,
        _bias;

    public SigmaPoints(ModelFunction function, double alpha, double beta, double kappa)
    {
        FunctionShape shape = function.Shape;
        int m = shape.Output.Size;
        _function = function;
        _spread = (alpha, beta, kappa);
        _integrator = shape.IsContinuous ? new(function) : null;
        _line = new(shape, shape.Dense);
        (_sourceFactor, _scratch) = (new(shape.Sources.Length, shape.Sources.Length), new(m, m));
        (_column, _point, _noise) = (new double[shape.State.Size], new double[shape.State.Length], new double[shape.Sources.Length]);
        (_centre, _result) = (new double[shape.Output.Length], new double[shape.Output.Length]);
        (_plus, _minus, _bias) = (new double[m], new double[m], new double[m]);
    }

    public Linearization Fit(Span<double> mean, Matrix factor, Span<double> givenNoise)
    {
        FunctionShape shape = _function.Shape;
        int n = shape.State.Size,
            sources = givenNoise.IsEmpty ? _noise.Length : 0,
            dimensions = n;
        for (int k = 0; k < sources; k++)
            dimensions += shape.Sources[k] == 'h' ? 1 : 0;
        double gamma = _spread.Alpha * Math.Sqrt(dimensions + _spread.Kappa);
        Cholesky.Factor(_function.SourceCovariance, _sourceFactor);
        _line.Noise.Clear();
        _line.Jacobian.Clear();
        _bias.AsSpan().Clear();
        _noise.AsSpan().Clear();
        _column.AsSpan().Clear();
        Evaluate(mean, 0, _centre);

        for (int j = 0; j < n; j++)
        {
            if (factor[j, j] == 0)
                continue;
            factor.ReadColumn(j, _column);
            Offset(mean, gamma, -1, _plus);
            Offset(mean, -gamma, -1, _minus);
            SplitPair(gamma);
            _line.Jacobian.WriteColumn(j, _plus);
        }
        _column.AsSpan().Clear();
        for (int k = 0; k < sources; k++)
        {
            if (shape.Sources[k] != 'h' || _sourceFactor[k, k] == 0)
                continue;
            Offset(mean, gamma, k, _plus);
            Offset(mean, -gamma, k, _minus);
            SplitPair(gamma);
            _line.Noise.AddOuter(_plus, 1);
        }

        // The slopes are along the factor's columns, so they are H·L.
        for (int i = 0; i < _bias.Length; i++)
            Cholesky.SolveUpper(factor, _line.Jacobian.Row(i));
        shape.Output.Add(_centre, _bias, _line.Value);
        AddRemainingNoise(mean, givenNoise);
        return _line;
    }

    private void AddRemainingNoise(Span<double> mean, Span<double> givenNoise)
    {
        double centreWeight = _spread.Beta - _spread.Alpha * _spread.Alpha;
        _line.Noise.AddOuter(_bias, centreWeight);
        if (centreWeight < 0 && _line.Noise.IsFinite())
        {
            Cholesky.Factor(_line.Noise, _scratch);
            _line.Noise.SetGram(_scratch);
        }
        if (!givenNoise.IsEmpty)
            _scratch.ReadTriangle(givenNoise);
        _line.Noise.Add(givenNoise.IsEmpty ? _function.AdditiveCovariance : _scratch);
        _integrator?.AddWhiteNoise(mean, _line.Noise);
    }

    // Leaves the slope in _plus, and adds the bend to the bias and the noise.
    private void SplitPair(double gamma)
    {
        double half = 0.5 / gamma;
        for (int i = 0; i < _plus.Length; i++)
            (_plus[i], _minus[i]) = ((_plus[i] - _minus[i]) * half, (_plus[i] + _minus[i]) * half);
        Matrix.AddScaled(_bias, 1 / gamma, _minus);
        _line.Noise.AddOuter(_minus, 1);
    }

    private void Offset(Span<double> mean, double distance, int source, Span<double> offset)
    {
        for (int k = 0; k < _noise.Length; k++)
            _noise[k] = source < 0 ? 0 : distance * _sourceFactor[k, source];
        Evaluate(mean, distance, _result);
        VectorLayout output = _function.Shape.Output;
        output.Subtract(_result, _centre, offset);
        if (output.IsFlat || _function is not TransitionFunction)
            return;

        // A point far round the circle is measured from where it left, so that it does not come back on the other side.
        foreach ((ComponentKind kind, _, int row) in output.Slots)
        {
            double left = distance * _column[row];
            if (kind is ComponentKind.Radians or ComponentKind.Degrees && VectorLayout.Wrap(kind, 2 * left) != 2 * left)
                offset[row] = left + VectorLayout.Wrap(kind, offset[row] - left);
        }
    }

    private void Evaluate(Span<double> mean, double distance, Span<double> result)
    {
        _function.Shape.State.Add(mean, _column, _point, distance);
        if (_integrator is null)
            _function.Call(_point, _noise, result);
        else
            _integrator.Integrate(_point, _noise, result);
    }
}
