using KalmanGen.Benchmarks.Models;
using KalmanGen.Benchmarks.Peers;
using static KalmanGen.Benchmarks.Data;

namespace KalmanGen.Benchmarks.Suites;

/// <summary>Four everyday models, beside each peer.</summary>
internal static class ModelSuite
{
    public static IEnumerable<Case> Cases()
    {
        (string Name, Func<Func<double>> Ours, Func<double> MathNet, LinearModel? Linear)[] models =
        [
            ("cv", RunCv, () => MathNetFilter.Run(LinearModel.Cv()), LinearModel.Cv()),
            ("radar", RunRadar, MathNetFilter.RunRadar, null),
            ("ca", RunCa, () => MathNetFilter.Run(LinearModel.Ca()), LinearModel.Ca()),
            ("ins", RunIns, MathNetFilter.RunIns, null),
        ];
        foreach ((string name, Func<Func<double>> ours, Func<double> mathNet, LinearModel? linear) in models)
        {
            yield return new("models", name, Case.Ours, Steps, ours) { Eigen = name };
            yield return new("models", name, "Math.NET", Steps, () => mathNet) { Eigen = name };
            if (linear is not null)
                yield return new("models", name, "OpenCV", Steps, () => () => OpenCvFilter.Run(linear)) { Eigen = name };
        }
    }

    private static Func<double> RunCv()
    {
        var filter = new Cv(default, Motion.Unit);
        return () =>
        {
            filter.Reset(default, Motion.Unit);
            for (int k = 0; k < Steps; k++)
            {
                filter.Predict(Dt);
                filter.Update(Scan(k));
            }
            return filter.Estimate.X;
        };
    }

    private static Func<double> RunRadar()
    {
        var filter = new RadarTracker(default, Motion.Unit);
        return () =>
        {
            filter.Reset(new(10, 5, 1, 1), Motion.Unit);
            for (int k = 0; k < Steps; k++)
            {
                filter.Predict(Dt);
                filter.Update(Ping(k));
            }
            return filter.Estimate.X;
        };
    }

    private static Func<double> RunCa()
    {
        var filter = new Ca(default, default);
        return () =>
        {
            filter.Reset(default, Ca.S.Covariance.FromVariances(new(1, 1, 1), new(1, 1, 1), new(1, 1, 1)));
            for (int k = 0; k < Steps; k++)
            {
                filter.Predict(Dt);
                filter.Update(new Ca.Z(At(6 * k)));
            }
            return filter.Estimate.P.X;
        };
    }

    private static Func<double> RunIns()
    {
        var filter = new Navigator(default, default);
        var one = new Vec3(1, 1, 1);
        return () =>
        {
            filter.Reset(default, Navigator.S.Covariance.FromVariances(one, one, one / 100, one / 100, one / 100));
            for (int k = 0; k < Steps; k++)
            {
                filter.Predict(Dt, Imu(k));
                filter.Update(new Navigator.Gps(At(6 * k), At(6 * k + 3)));
            }
            return filter.Estimate.P.X;
        };
    }
}
