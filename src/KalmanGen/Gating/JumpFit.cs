using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>
/// Least squares of a run's innovations on a jump of some components, and perhaps on a steady drift of them. A weak
/// prior, as wide as the innovations, picks the smallest jump where the readings leave a choice.
/// </summary>
internal sealed class JumpFit(int states, bool hasDrift)
{
    /// <summary>A component counts once it is this many standard errors from zero.</summary>
    private const double Significant = 3;

    private readonly Matrix _information = new((hasDrift ? 2 : 1) * states, (hasDrift ? 2 : 1) * states);
    private readonly Matrix _factor = new((hasDrift ? 2 : 1) * states, (hasDrift ? 2 : 1) * states);
    private readonly double[] _solution = new double[2 * states];
    private readonly double[] _variance = new double[2 * states];
    private readonly double[] _noiseVariance = new double[2 * states];
    private readonly double[] _row = new double[2 * states];
    private readonly int[] _columns = new int[states];
    private int _count;
    private double _now;
    private double _span;

    /// <summary>The sum of the squares that the fit leaves.</summary>
    public double Misfit { get; private set; }

    /// <summary>The measured numbers, less those that the fit used up.</summary>
    public double Freedom { get; private set; }

    private int Unknowns => hasDrift ? 2 * _count : _count;

    /// <summary>Fits the components whose prior has a precision above 0.</summary>
    public void Solve(RefusalRun run, Span<double> precision)
    {
        _count = 0;
        for (int j = 0; j < states; j++)
        {
            if (precision[j] > 0)
                _columns[_count++] = j;
        }

        _now = run.Row(run.RowCount - 1).Time;
        _span = _now - run.Row(0).Time;
        Span<double> solution = _solution.AsSpan(0, Unknowns);
        Gather(run, solution);
        for (int k = 0; k < Unknowns; k++)
            _information[k, k] += precision[_columns[k % _count]];

        Cholesky.Factor(_information, _factor, Unknowns);
        Cholesky.Solve(_factor, solution);
        FindVariances(precision);
        Misfit = MisfitOf(run, solution);
    }

    /// <summary>Sets the components that noise can account for to zero, unless that adds more than their share to the misfit.</summary>
    public void Prune(RefusalRun run)
    {
        Span<double> pruned = stackalloc double[Unknowns];
        for (int k = 0; k < Unknowns; k++)
            pruned[k] = _solution[k] * _solution[k] > Significant * Significant * _noiseVariance[k] ? _solution[k] : 0;
        if (MisfitOf(run, pruned) - Misfit <= Significant * Significant * Unknowns && Matrix.Dot(pruned, pruned) > 0)
            pruned.CopyTo(_solution);
    }

    /// <summary>Writes the jump as of the last reading, and how unsure each component is.</summary>
    public void ReadJump(Span<double> jump, Span<double> variance)
    {
        Scatter(_solution, 1, jump);
        Scatter(_variance, 1, variance);
    }

    /// <summary>Writes the variance that the readings' noise alone gives the jump.</summary>
    public void ReadNoise(Span<double> variance) => Scatter(_noiseVariance, 1, variance);

    /// <summary>Writes the drift per unit of time.</summary>
    public void ReadDrift(Span<double> drift) => Scatter(_solution.AsSpan(_count), 1 / _span, drift);

    private void Scatter(Span<double> packed, double scale, Span<double> full)
    {
        full.Clear();
        for (int k = 0; k < _count; k++)
            full[_columns[k]] = scale * packed[k];
    }

    private void Gather(RefusalRun run, Span<double> projection)
    {
        _information.Clear();
        projection.Clear();
        Freedom = 0;
        for (int i = 0; i < run.RowCount; i++)
        {
            EvidenceRow row = run.Row(i);
            Span<double> regressors = Regressors(row);
            for (int k = 0; k < regressors.Length; k++)
                Matrix.AddScaled(_information.Row(k), regressors[k], regressors[..(k + 1)]);
            Matrix.AddScaled(projection, row.Innovation, regressors);
            Freedom += row.IsMeasured ? 1 : 0;
        }
    }

    // With C the posterior covariance and Λ the prior's precision, the noise alone gives C − C·Λ·C, and the fit uses tr(I − C·Λ).
    private void FindVariances(Span<double> precision)
    {
        Span<double> column = _row.AsSpan(0, Unknowns);
        for (int k = 0; k < Unknowns; k++)
        {
            column.Clear();
            column[k] = 1;
            Cholesky.Solve(_factor, column);
            double fromPrior = 0;
            for (int l = 0; l < Unknowns; l++)
                fromPrior += column[l] * column[l] * precision[_columns[l % _count]];
            (_variance[k], _noiseVariance[k]) = (column[k], Math.Max(0, column[k] - fromPrior));
            Freedom -= 1 - column[k] * precision[_columns[k % _count]];
        }
    }

    private double MisfitOf(RefusalRun run, Span<double> solution)
    {
        double sum = 0;
        for (int i = 0; i < run.RowCount; i++)
        {
            double left = run.Row(i).Innovation - Matrix.Dot(solution, Regressors(run.Row(i)));
            sum += left * left;
        }

        return sum;
    }

    private Span<double> Regressors(EvidenceRow row)
    {
        double age = _span > 0 ? (row.Time - _now) / _span : 0;
        for (int k = 0; k < _count; k++)
            (_row[k], _row[_count + k]) = (row.Slopes[_columns[k]], age * row.Slopes[_columns[k]]);
        return _row.AsSpan(0, Unknowns);
    }
}
