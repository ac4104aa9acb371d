namespace KalmanGen.Runtime;

/// <summary>How a filter in covariance form holds its covariance just now. Saved filters hold these values.</summary>
internal enum CovarianceForm
{
    /// <summary>As P, which any path can step.</summary>
    Plain,

    /// <summary>As a P that is singular but for rounding. It would turn indefinite as it shrinks, so the next step factors it.</summary>
    NearlySingular,

    /// <summary>As a factor, until P is far enough from singular to keep its digits.</summary>
    Factored,

    /// <summary>As a factor at least until the next reading, because the last one found the prior vague, and more of it may be.</summary>
    Vague,
}
