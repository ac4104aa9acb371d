using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>The measurement update on a Cholesky factor, one uncorrelated number at a time.</summary>
internal static class SquareRootUpdate
{
    /// <summary>Replaces the covariance by the posterior's.</summary>
    /// <param name="covariance">The prior's.</param>
    /// <param name="residual">The reading.</param>
    /// <param name="shift">Gets the shift of the mean.</param>
    /// <param name="narrowing">The largest ratio of an innovation's variance to that of its noise, exact readings aside.</param>
    public static Correction Update(this FactoredCovariance covariance, Residual residual, Span<double> shift, out double narrowing)
    {
        narrowing = 1;
        if (!residual.Decorrelate())
            return Correction.Refused(UpdateStatus.Invalid);

        shift.Clear();
        covariance.BeginReading();
        Span<double> gain = stackalloc double[shift.Length];
        var correction = Correction.Start;
        for (int k = 0; k < residual.Count; k++)
        {
            Span<double> h = residual.Jacobian.Row(k);
            double variance = residual.Variances[k];
            Observed observed = covariance.Observe(h, variance, gain, out double root);
            if (observed is Observed.Redundant or Observed.NotFinite)
                return Correction.Refused(observed == Observed.Redundant ? UpdateStatus.Singular : UpdateStatus.Invalid);

            // A number that only fixes an unknown direction scores −½·(ln 2π + ln F∞), as in Durbin and Koopman and in statsmodels.
            double left = residual.Errors[k] - Matrix.Dot(h, shift);
            Matrix.AddScaled(shift, left, gain);
            correction.Include(observed == Observed.Discovered ? 0 : left / root * (left / root), root * root);
            if (variance > 0)
                narrowing = Math.Max(narrowing, root * root / variance);
        }

        return correction;
    }
}
