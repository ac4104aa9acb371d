namespace KalmanGen.Tests.Support;

public readonly record struct Outcome(UpdateStatus Status, double Nis, double LogLikelihood, int Dimensions, double[] Innovation);

/// <summary>A generated filter in terms of arrays, so that one test can run over many models and kinds.</summary>
public interface IFilter
{
    /// <summary>Multiplies the process noise.</summary>
    double Q { get; set; }

    /// <summary>The variance of each measured number.</summary>
    double R { get; set; }

    double[] Mean { get; }

    double[,] Spread { get; }

    int Rejections { get; }

    void Start(double[] mean, double[,] covariance);

    bool Advance(double dt);

    (double[] Mean, double[,] Covariance) Ahead(double dt);

    Outcome Measure(double[] z, double[,]? noise = null, bool apply = true);

    /// <summary>Steps without any array being made, and returns how many readings were applied.</summary>
    int Churn(double[] z, int steps);

    /// <summary>f as it is written, with the noise last.</summary>
    double[] Moved(double[] x, double dt, double w = 0);

    double[] Expected(double[] x);

    IFilter Copy();

    byte[] Save();

    void Restore(ReadOnlySpan<byte> bytes);

    /// <summary>Starts recording, and returns what smooths.</summary>
    Func<(double[] Mean, double[,] Covariance)[]> Remember(int? lag = null);

    IBank Many(int count);
}

public interface IBank
{
    void Start(int slot, double[] mean, double[,] covariance);

    bool[] Advance(double[] dt, bool parallel);

    Outcome[] Measure(double[][] z, bool parallel);

    (double[] Mean, double[,] Covariance) At(int slot);
}
