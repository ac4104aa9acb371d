using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>Decides whether a run's refused readings agree on a change of state, and on which.</summary>
internal sealed class JumpFinder(VectorLayout layout)
{
    /// <summary>A component that moves a reading by less than this share of what the most mobile one does is a bias, and stays.</summary>
    private const double LeastShare = 0.1;

    private readonly JumpFit _jump = new(layout.Size, hasDrift: false);
    private readonly JumpFit _drift = new(layout.Size, hasDrift: true);
    private readonly double[] _precision = new double[layout.Size];
    private readonly double[] _rows = new double[layout.Size];
    private readonly double[] _wanted = new double[layout.Size];
    private JumpFit? _chosen;

    /// <summary>The part of the jump that is in the rates of what the sensor reads.</summary>
    public double[] Rates { get; } = new double[layout.Size];

    /// <summary>The χ² value that is z standard deviations into the tail, by Wilson and Hilferty's cube.</summary>
    public static double ChiSquare(double freedom, double z) =>
        freedom * Math.Pow(1 - 2 / (9 * freedom) + z * Math.Sqrt(2 / (9 * freedom)), 3);

    /// <summary>Writes the best jump into the run, and returns whether it explains all the readings.</summary>
    /// <param name="run">The readings.</param>
    /// <param name="mobility">For each component, how far it is apt to move, as a variance.</param>
    /// <param name="dynamics">The rate of each component's error by each other's, row by row.</param>
    /// <param name="readsRotation">Whether the sensor measures a rotation itself. No other may turn one.</param>
    public bool Explain(RefusalRun run, Span<double> mobility, Span<double> dynamics, bool readsRotation)
    {
        int mobile = Choose(run, mobility, readsRotation, takesBiases: false);
        bool agrees = Fit(run, mobile);
        if (!agrees && Choose(run, mobility, readsRotation, takesBiases: true) is var all && all > mobile)
            agrees = Fit(run, all);

        Rates.AsSpan().Clear();
        if (run.Drifts)
            AddRates(run, mobility, dynamics);
        return agrees;
    }

    /// <summary>The process noise of the last jump: along it, and as much across it as the readings leave open.</summary>
    /// <param name="run">The readings.</param>
    /// <param name="noise">Gets the covariance.</param>
    /// <param name="isSnug">Whether to add no more than one reading leaves open. Particles have to cover what is added.</param>
    public void WriteNoise(RefusalRun run, Matrix noise, bool isSnug)
    {
        for (int j = 0; j < _wanted.Length; j++)
            _wanted[j] = Rates[j] == 0 ? run.Jump[j] : 0;
        noise.Clear();
        noise.AddOuter(_wanted, isSnug ? 0 : 1);
        noise.AddOuter(Rates, isSnug ? 0 : 1);

        _chosen!.ReadNoise(_rows);
        for (int j = 0; j < _wanted.Length; j++)
            noise[j, j] += _wanted[j] == 0 ? Rates[j] * Rates[j] / 16 : _rows[j] * (isSnug ? run.Count : 1);
    }

    // Sets the prior's precision for each component that may jump, and counts them.
    private int Choose(RefusalRun run, Span<double> mobility, bool readsRotation, bool takesBiases)
    {
        _precision.AsSpan().Clear();
        _rows.AsSpan().Clear();
        double widest = 1;
        for (int i = 0; i < run.RowCount; i++)
        {
            Span<double> slopes = run.Row(i).Slopes;
            widest = Math.Max(widest, run.Row(i).Innovation * run.Row(i).Innovation);
            double most = MostMoved(slopes, mobility, except: -1);
            double least = takesBiases && (readsRotation || !SeesRotation(slopes)) ? 0 : LeastShare * most;
            for (int j = 0; j < slopes.Length; j++)
            {
                if (slopes[j] * slopes[j] * mobility[j] > least && (readsRotation || !layout.IsRotationRow(j)))
                    (_precision[j], _rows[j]) = (_precision[j] + (least > 0 ? most / mobility[j] : slopes[j] * slopes[j]), _rows[j] + 1);
            }
        }

        int count = 0;
        for (int j = 0; j < _precision.Length; j++)
        {
            if (_rows[j] > 0)
                (_precision[j], count) = (_precision[j] / (4 * widest * _rows[j]), count + 1);
        }

        return count;
    }

    private bool Fit(RefusalRun run, int components)
    {
        _jump.Solve(run, _precision);
        bool canDrift = run.Count >= 3 && components > 0;
        if (canDrift)
            _drift.Solve(run, _precision);

        // Against the readings' own scatter too, in case their noise is declared too low.
        double gained = _jump.Misfit - _drift.Misfit;
        double scatter = Math.Max(1, _drift.Misfit / Math.Max(1, _drift.Freedom));
        run.Drifts = canDrift && gained > scatter * ChiSquare(components, 3.1);
        _chosen = run.Drifts ? _drift : _jump;
        _chosen.Prune(run);
        _chosen.ReadJump(run.Jump, run.JumpVariance);
        return components > 0 && Agrees(run, _chosen, run.Drifts ? gained : 0);
    }

    private static bool Agrees(RefusalRun run, JumpFit fit, double explainedByDrift)
    {
        if (fit.Freedom < 0.9)
            return false;
        if (fit.Misfit <= ChiSquare(fit.Freedom, 3.1))
            return true;

        // A full window also agrees if its drift bends a little, as in a turn, or if it scatters little beside the jump.

        return run.Count == RefusalRun.Window && fit.Misfit <= Math.Max(0.03 * explainedByDrift, 1e-3 * run.Squares);
    }

    // The smallest change of other components that gives the drift, by projecting on each equation in turn (Kaczmarz).
    private void AddRates(RefusalRun run, Span<double> mobility, Span<double> dynamics)
    {
        const int Sweeps = 20;
        int n = layout.Size;
        _drift.ReadDrift(_wanted);
        for (int i = 0; i < n; i++)
        {
            if (_wanted[i] != 0)
                _wanted[i] -= Matrix.Dot(dynamics.Slice(i * n, n), run.Jump);
        }

        for (int turn = 0; turn < Sweeps * n; turn++)
        {
            int i = turn % n;
            if (_precision[i] > 0)
                Project(dynamics.Slice(i * n, n), i, mobility);
        }

        for (int j = 0; j < n; j++)
        {
            if (Rates[j] != 0)
                (run.Jump[j], run.JumpVariance[j]) = (Rates[j], Rates[j] * Rates[j] / 25);
        }
    }

    private void Project(Span<double> slopes, int component, Span<double> mobility)
    {
        double least = LeastShare * MostMoved(slopes, mobility, except: component);
        for (int j = 0; j < slopes.Length; j++)
        {
            bool isRate = _precision[j] == 0 && !layout.IsRotationRow(j) && slopes[j] * slopes[j] * mobility[j] > least;
            _rows[j] = isRate ? slopes[j] * mobility[j] : 0;
        }

        double reach = Matrix.Dot(slopes, _rows);
        if (reach > 0)
            Matrix.AddScaled(Rates, (_wanted[component] - Matrix.Dot(slopes, Rates)) / reach, _rows);
    }

    private static double MostMoved(Span<double> slopes, Span<double> mobility, int except)
    {
        double most = 0;
        for (int j = 0; j < slopes.Length; j++)
            most = j == except ? most : Math.Max(most, slopes[j] * slopes[j] * mobility[j]);
        return most;
    }

    private bool SeesRotation(Span<double> slopes)
    {
        foreach (int row in layout.RotationRows)
        {
            if (slopes[row] != 0 || slopes[row + 1] != 0 || slopes[row + 2] != 0)
                return true;
        }

        return false;
    }
}
