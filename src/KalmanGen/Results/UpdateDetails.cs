namespace KalmanGen;

/// <summary>The matrices of an update that was not made. The rows and columns of a missing component are zero in the gain.</summary>
public sealed class UpdateDetails
{
    internal UpdateDetails(double[,] jacobian, double[,] innovationCovariance, double[,] gain)
    {
        Jacobian = jacobian;
        InnovationCovariance = innovationCovariance;
        Gain = gain;
    }

    /// <summary>H, with a row per measured number and a column per state number.</summary>
    public double[,] Jacobian { get; }

    /// <summary>S = H·P·Hᵀ + R.</summary>
    public double[,] InnovationCovariance { get; }

    /// <summary>K = P·Hᵀ·S⁻¹, with a row per state number.</summary>
    public double[,] Gain { get; }
}
