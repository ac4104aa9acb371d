using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>The chance of going from each mode to each other in one step.</summary>
internal sealed class ModeChain(int count, bool isTimed)
{
    private readonly double[] _solvedFor = new double[count];
    private readonly Matrix _power = new(count, count);
    private readonly Matrix _term = new(count, count);
    private readonly Matrix _scratch = new(count, count);
    private double _timeStep = double.NaN;

    /// <summary>The mean stay in each mode, which the caller fills.</summary>
    public double[] Dwells { get; } = new double[count];

    /// <summary>A row for each mode that is left.</summary>
    public Matrix Moves { get; } = new(count, count);

    /// <summary>Brings <see cref="Moves"/> up to date. Returns a mode whose dwell is impossible, or −1.</summary>
    public int Solve(double dt)
    {
        bool isKnown = dt == _timeStep;
        for (int i = 0; i < count; i++)
            isKnown &= Dwells[i] == _solvedFor[i];
        if (isKnown)
            return -1;
        for (int i = 0; i < count; i++)
        {
            if (!(Dwells[i] >= (isTimed ? 1e-300 : 1)))
                return i;
        }
        if (!isTimed)
            Fill(Moves, 1);
        else if (count == 2)
            SolvePair(dt);
        else
            Exponentiate(dt);
        _timeStep = dt;
        Dwells.CopyTo(_solvedFor, 0);
        return -1;
    }

    // One step of a chain that leaves each mode with the chance span / dwell, for each other alike.
    private void Fill(Matrix moves, double span)
    {
        for (int i = 0; i < count; i++)
        {
            moves.Row(i).Fill(span / Dwells[i] / (count - 1));
            moves[i, i] = 1 - span / Dwells[i];
        }
    }

    // With the rates a and b of leaving, the first is left with the chance a·(1 − e^−(a+b)·dt)/(a + b).
    private void SolvePair(double dt)
    {
        (double a, double b) = (1 / Dwells[0], 1 / Dwells[1]);
        double events = (a + b) * dt;
        double span = events < 1e-5 ? dt * (1 - events / 2) : (1 - Math.Exp(-events)) / (a + b);
        Fill(Moves, span);
    }

    // e^(Q·h) = e^−λh·Σ (λh)ᵏ·Uᵏ/k! with U = I + Q/λ has no negative term, so small chances keep their digits. Squaring takes h to dt.
    private void Exponentiate(double dt)
    {
        const int Terms = 10;
        double shortest = double.MaxValue;
        foreach (double dwell in Dwells)
            shortest = Math.Min(shortest, dwell);
        double events = Math.Min(dt / shortest, 1e30);
        int squarings = 0;
        for (; events > 0.1; events /= 2)
            squarings++;

        Fill(_power, shortest);
        _term.SetIdentity();
        Moves.SetIdentity();
        for (int k = 1; k <= Terms; k++)
        {
            _scratch.Clear();
            _scratch.AddProduct(_term, _power, events / k);
            _term.Set(_scratch);
            Moves.Add(_term);
        }
        for (Normalize(); squarings > 0; squarings--)
        {
            _scratch.SetProduct(Moves, Moves);
            Moves.Set(_scratch);
            Normalize();
        }
    }

    private void Normalize()
    {
        for (int i = 0; i < count; i++)
        {
            double sum = 0;
            foreach (double chance in Moves.Row(i))
                sum += chance;
            foreach (ref double chance in Moves.Row(i))
                chance /= sum;
        }
    }
}
