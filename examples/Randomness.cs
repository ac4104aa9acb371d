using MathNet.Numerics.Distributions;

namespace KalmanGen.Examples;

/// <summary>Noise for the examples that have no model of their own to simulate.</summary>
internal static class Randomness
{
    public static double Noise(this Random random, double stdDev) => Normal.Sample(random, 0, stdDev);

    public static Vec3 Noise3(this Random random, double stdDev) => new(random.Noise(stdDev), random.Noise(stdDev), random.Noise(stdDev));
}
