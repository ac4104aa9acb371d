using KalmanGen.Examples.Logs;

namespace KalmanGen.Examples.Attitude;

/// <summary>One row of an IMU's log. What was not measured is NaN.</summary>
internal sealed record Sample(double Time, Vec3 Rate, Vec3 Force, Vec3 Flux, Rotation Truth);

internal static class ImuLog
{
    /// <summary>No common gyroscope reads more rad/s than this, which is 4,000 °/s.</summary>
    private const double FastestRate = 70;

    /// <summary>A minute in the hand at 100 Hz, from a tilted rest, with a biased gyroscope and ten seconds beside a magnet.</summary>
    public static Sample[] Simulate()
    {
        const double Dt = 0.01;
        var random = new Random(3);
        var samples = new Sample[6000];
        Rotation truth = Rotation.FromYawPitchRoll(2, 0.6, -1);
        for (int k = 0; k < samples.Length; k++)
        {
            double t = k * Dt;
            double moving = t < 5 ? 0 : 1;
            Vec3 rate = new Vec3(Math.Sin(1.1 * t), Math.Sin(0.7 * t), Math.Cos(0.4 * t)) * moving;
            Vec3 force = new Vec3(2 * Math.Cos(3 * t), 2 * Math.Sin(2 * t), Math.Sin(4 * t)) * moving + new Vec3(0, 0, 9.81);
            Vec3 flux = new(t is > 30 and < 40 ? 25 : 0, 20, -43);
            truth *= Rotation.FromRotationVector(rate * Dt);
            samples[k] = new(
                t,
                rate + new Vec3(0.01, -0.015, 0.008) + random.Noise3(0.003),
                truth.Inverse.Rotate(force) + random.Noise3(0.05),
                truth.Inverse.Rotate(flux) + random.Noise3(0.5),
                truth
            );
        }
        return samples;
    }

    public static Sample[] Read(LogSource source)
    {
        if (source.Rate is not (null or (> 0 and < double.PositiveInfinity)))
            throw source.Error("--rate must be the samples in a second, above 0.");
        var samples = new List<Sample>();
        string[] optional = ["mx", "my", "mz", "qw", "qx", "qy", "qz", "time", "t"];
        foreach ((int line, double[] row) in LogTable.ReadColumns(source, ["gx", "gy", "gz", "ax", "ay", "az"], optional))
        {
            Vec3 At(int first) => new(row[first], row[first + 1], row[first + 2]);
            double time = samples.Count / source.Rate ?? (double.IsNaN(row[13]) ? row[14] : row[13]);
            if (double.IsNaN(time))
                throw source.Error(
                    line,
                    "this row has no time. Add a column named time, in seconds, or give the samples in a second with --rate."
                );
            if (samples.Count > 0 && time < samples[^1].Time)
                throw source.Error(line, "the time is earlier than on the row before. Sort the log by time.");
            if (samples.Count == 10 && time - samples[0].Time > 5)
                throw source.Error(
                    line,
                    "the rows are over half a second apart, which is too slow for a gyroscope. The time must be in seconds."
                );
            if (At(0).Length > FastestRate)
                throw source.Error(line, $"no gyroscope reads {At(0)} rad/s. Is this in degrees?");
            samples.Add(new(time, At(0), At(3), At(6), new(row[9], row[10], row[11], row[12])));
        }
        return samples.Any(sample => sample.Force.Length > 0)
            ? [.. samples]
            : throw source.Error("no row has a reading of the accelerometer.");
    }
}
