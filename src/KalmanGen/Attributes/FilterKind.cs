namespace KalmanGen;

/// <summary>The algorithm behind a filter. The model and the calls are the same for all.</summary>
public enum FilterKind
{
    /// <summary>The extended Kalman filter, which is the plain one where the model is linear.</summary>
    Extended,

    /// <summary>The extended filter on a Cholesky factor, for ill-conditioned problems.</summary>
    SquareRoot,

    /// <summary>The extended filter that can start with no prior.</summary>
    Information,

    /// <summary>A fixed gain, for linear, time-invariant models with one sensor.</summary>
    SteadyState,

    /// <summary>Sigma points in place of derivatives.</summary>
    Unscented,

    /// <summary>Weighted samples, for beliefs that are far from Gaussian.</summary>
    Particle,
}
