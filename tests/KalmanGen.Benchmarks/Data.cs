using KalmanGen.Benchmarks.Models;

namespace KalmanGen.Benchmarks;

/// <summary>The readings that every peer gets, as in eigen.cpp.</summary>
internal static class Data
{
    public const int Steps = 8192;

    public static readonly double[] Z = [.. Enumerable.Range(0, 6 * Steps).Select(i => 0.1 * Math.Sin(i))];

    /// <summary>Not a constant, which the JIT would fold into the steps.</summary>
    public static double Dt { get; set; } = 0.05;

    public static Vec3 At(int i) => new(Z[i], Z[i + 1], Z[i + 2]);

    public static Lidar Scan(int k) => new(Z[6 * k], Z[6 * k + 1]);

    public static Radar Ping(int k) => new(11 + Z[6 * k], 0.46 + 0.1 * Z[6 * k + 1], Z[6 * k + 2]);

#if NET
    public static Navigator.Imu Imu(int k) => new(new Vec3(0, 0, 9.81) + At(6 * k), At(6 * k + 3) / 10);
#endif
}
