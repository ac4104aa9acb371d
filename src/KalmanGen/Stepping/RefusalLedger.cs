using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>
/// Scores the readings that a filter refuses while it is being tuned, so that refusing them gains nothing.
/// Their results then report a log-likelihood of 0, whether or not the caller's sum leaves them out.
/// </summary>
internal sealed class RefusalLedger(bool ignoresGates)
{
    public bool IgnoresGates { get; } = ignoresGates;

    /// <summary>The readings that were invalid or singular, and the time updates that were refused.</summary>
    public int Unusable { get; set; }

    public double GatedLogLikelihood { get; private set; }

    public Correction Enter(Correction correction, bool pastGate, int dimensions, double limit)
    {
        if (pastGate)
        {
            // Past the gate the density has a heavy tail: outliers pull little, yet shrinking S to gate everything loses.
            double tail = limit + (dimensions + 1) * Math.Log(correction.Nis / limit);
            GatedLogLikelihood += Gaussian.LogDensity(dimensions, correction.LogDeterminant, Math.Min(tail, correction.Nis));
        }
        else
        {
            Unusable++;
        }
        double nis = double.IsFinite(correction.Nis) ? correction.Nis : 0;
        return new(correction.Status, nis, 1, -nis - dimensions * Gaussian.LogTwoPi);
    }
}
