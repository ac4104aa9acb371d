namespace KalmanGen;

/// <summary>An estimate and its uncertainty.</summary>
/// <typeparam name="TState">The state.</typeparam>
/// <typeparam name="TCovariance">The state's generated covariance type.</typeparam>
/// <param name="Estimate">The mean.</param>
/// <param name="Covariance">The covariance of its error.</param>
public readonly record struct Belief<TState, TCovariance>(TState Estimate, TCovariance Covariance)
    where TState : struct
    where TCovariance : struct;
