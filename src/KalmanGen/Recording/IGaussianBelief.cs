using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>What a recorder needs of a kind, beyond what every engine has.</summary>
internal interface IGaussianBelief
{
    /// <summary>Writes the full covariance. While the estimate is not determined, this is its finite part.</summary>
    void ReadCovariance(Matrix covariance);

    Linearization LinearizeTransition();

    Linearization LinearizeJump(JumpFunction jump);

    /// <summary>Writes the innovation of the sensor's reading, and the variance of each of its numbers. The scratch has P's size.</summary>
    void Expect(SensorFunction sensor, Span<double> noise, Span<double> innovation, Span<double> variances, Matrix scratch);

    /// <summary>The covariance, where the kind now holds it as a factor.</summary>
    FactoredCovariance? Factored { get; }
}
