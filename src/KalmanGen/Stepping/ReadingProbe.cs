using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>Holds a sensor's current reading against a state near the estimate, in the same way for every kind.</summary>
internal sealed class ReadingProbe(FilterEngine engine, SensorFunction sensor)
{
    private readonly double[] _state = new double[engine.Layout.Length];
    private readonly double[] _innovation = new double[sensor.Innovation.Length];
    private readonly double[] _errors = new double[sensor.Innovation.Length];
    private readonly Matrix _slopes = new(sensor.Innovation.Length, engine.Layout.Size);
    private readonly Matrix _scratch = new(sensor.Innovation.Length, engine.Layout.Size);
    private readonly Matrix _noise = new(sensor.Innovation.Length, sensor.Innovation.Length);
    private readonly Matrix _spread = new(sensor.Innovation.Length, sensor.Innovation.Length);
    private readonly Matrix _factor = new(sensor.Innovation.Length, sensor.Innovation.Length);

    /// <summary>The NIS at the estimate ⊕ offset with this covariance, or ∞ where there is none.</summary>
    public double Nis(Span<double> offset, Matrix covariance, Span<double> noise)
    {
        engine.Layout.Add(engine.MeanNumbers, offset, _state);
        Linearization line = sensor.Sketch(_state);
        sensor.Shape.Output.Subtract(sensor.Reading, line.Value, _innovation);
        if (noise.IsEmpty)
            _noise.Set(line.Noise);
        else
            _noise.ReadTriangle(noise);

        int m = sensor.Dimensions;
        _slopes.Clear();
        _spread.Clear();
        for (int k = 0; k < m; k++)
        {
            line.Jacobian.Row(sensor.Present[k]).CopyTo(_slopes.Row(k));
            _errors[k] = _innovation[sensor.Present[k]];
            for (int l = 0; l <= k; l++)
                _spread[k, l] = _noise[sensor.Present[k], sensor.Present[l]];
        }

        _spread.AddSandwich(_slopes, covariance, _scratch);
        if (!_spread.IsFinite() || !Matrix.AllFinite(_errors.AsSpan(0, m)) || !Cholesky.Factor(_spread, _factor, m))
            return double.PositiveInfinity;

        Cholesky.SolveLower(_factor, _errors.AsSpan(0, m));
        return Matrix.Dot(_errors.AsSpan(0, m), _errors);
    }

    /// <summary>After a finite <see cref="Nis"/> at this offset: writes the reading as the run's last rows.</summary>
    public void WriteRows(RefusalRun run, Span<double> offset, double time)
    {
        int first = run.RowCount - _errors.Length;
        for (int k = 0; k < _errors.Length; k++)
        {
            EvidenceRow row = run.Row(first + k);
            row.Clear();
            row.Time = time;
            if (k >= sensor.Dimensions)
                continue;

            // Each number is scaled alone, as whitening them together would mix up which components each reads.
            double scale = 1 / Math.Sqrt(_spread[k, k]);
            Matrix.AddScaled(row.Slopes, scale, _slopes.Row(k));
            row.Innovation = scale * _innovation[sensor.Present[k]] + Matrix.Dot(row.Slopes, offset);
        }
    }
}
