using KalmanGen.Benchmarks.Models;

namespace KalmanGen.Benchmarks.Suites;

/// <summary>The time for each filter of a bank, beside one filter on Eigen.</summary>
internal static class BankSuite
{
    public static IEnumerable<Case> Cases() =>
        [
            new("bank", "cv", "4,096, double", 4096, () => OfCv(4096, null)) { Eigen = "cv" },
            new("bank", "cv", "4,096, float", 4096, () => OfFloats(4096)) { Eigen = "cv" },
            new("bank", "radar", "4,096, double", 4096, () => OfRadar(4096, null)) { Eigen = "radar" },
            new("bank", "radar", "100,000, double", 100_000, () => OfRadar(100_000, null)) { Eigen = "radar" },
            new("bank", "radar", "100,000, double, all cores", 100_000, () => OfRadar(100_000, new())) { Eigen = "radar" },
            new("bank", "cv", "100,000, double", 100_000, () => OfCv(100_000, null)) { Eigen = "cv" },
            new("bank", "cv", "1,000,000, double", 1_000_000, () => OfCv(1_000_000, null)) { Eigen = "cv" },
            new("bank", "cv", "1,000,000, double, all cores", 1_000_000, () => OfCv(1_000_000, new())) { Eigen = "cv" },
        ];

    public static double MegabytesOfAMillion()
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        GC.KeepAlive(new Cv.Bank(new(default, Motion.Unit), 1_000_000));
        return (GC.GetAllocatedBytesForCurrentThread() - before) / 1e6;
    }

    private static Func<double> OfCv(int count, ParallelOptions? parallel)
    {
        var bank = new Cv.Bank(new(default, Motion.Unit), count);
        Lidar[] readings = [.. Enumerable.Range(0, count).Select(i => Data.Scan(i % Data.Steps))];
        return () =>
        {
            bank.Predict(Data.Dt, parallel);
            return AllApplied(bank.Update(readings, parallel: parallel));
        };
    }

    private static Func<double> OfFloats(int count)
    {
        var bank = new FloatCv.Bank(new(default, FloatCv.S.Covariance.FromVariances(1, 1, 1, 1)), count);
        FloatCv.Z[] readings =
        [
            .. Enumerable.Range(0, count).Select(Data.Scan).Select(scan => new FloatCv.Z((float)scan.X, (float)scan.Y)),
        ];
        return () =>
        {
            bank.Predict((float)Data.Dt);
            return AllApplied(bank.Update(readings));
        };
    }

    private static Func<double> OfRadar(int count, ParallelOptions? parallel)
    {
        var bank = new RadarTracker.Bank(new(new(10, 5, 1, 1), Motion.Unit), count);
        Radar[] readings = [.. Enumerable.Range(0, count).Select(i => Data.Ping(i % Data.Steps))];
        return () =>
        {
            bank.Predict(Data.Dt, parallel);
            return AllApplied(bank.Update(readings, parallel: parallel));
        };
    }

    private static double AllApplied(int refused) =>
        refused == 0 ? double.NaN : throw new InvalidOperationException($"{refused} readings were refused.");
}
