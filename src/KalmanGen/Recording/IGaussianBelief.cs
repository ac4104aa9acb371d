using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>What a recorder needs of a kind, beyond what every engine has.</summary>
internal interface IGaussianBelief
{
    /// <summary>Writes the full covariance. While the estimate is not determined, this is its finite part.</summary>
    void ReadCovariance(Matrix covariance);

    /// <summary>Writes the covariance that a reading would meet.</summary>
    void ReadPrior(Matrix covariance);

    Linearization LinearizeTransition();

    /// <summary>Linearises h at the estimate, with the full noise of this reading.</summary>
    void LinearizeSensor(SensorFunction sensor, Span<double> noise, Linearization into);

    /// <summary>The covariance, where the kind now holds it as a factor.</summary>
    FactoredCovariance? Factored { get; }
}
