using KalmanGen.Benchmarks.Models;
using static KalmanGen.Benchmarks.Data;

namespace KalmanGen.Benchmarks.Suites;

/// <summary>What real programs do besides the plain step. Each run takes <see cref="Steps"/> steps. Mono runs these too.</summary>
internal static class PathRuns
{
    private static readonly Motion Ahead = new(10, 5, 1, 1);

    /// <summary>Those that have a peer in paths.cpp, by its name.</summary>
    public static (string Name, Func<double> Run)[] WithPeers =>
        [
            ("correlated", Correlated),
            ("gaps", Gaps),
            ("smoothed", Smoothed),
            ("unscented", Unscented),
            ("iterated", Iterated),
            ("damped", Damped),
            ("dragged", Dragged),
            ("attitude", Attitude),
        ];

    public static (string Name, Func<double> Run)[] Others =>
        [
            ("plain", Plain),
            ("evaluate inside", () => Evaluate(0)),
            ("evaluate outside", () => Evaluate(100)),
            ("fixed lag", FixedLag),
            ("new filter", NewFilter),
        ];

    private static double Plain() => Track(new(default, Motion.Unit));

    private static double Track(Cv filter)
    {
        for (int k = 0; k < Steps; k++)
        {
            filter.Predict(Dt);
            filter.Update(Scan(k));
        }
        return filter.Estimate.X;
    }

    private static double Correlated()
    {
        var filter = new Cv(default, Motion.Unit);
        var noise = Lidar.Covariance.FromRows([0.0225, 0.01], [0.01, 0.0225]);
        for (int k = 0; k < Steps; k++)
        {
            filter.Predict(Dt);
            filter.Update(Scan(k), noise);
        }
        return filter.Estimate.X;
    }

    private static double Gaps()
    {
        var filter = new Cv(default, Motion.Unit);
        for (int k = 0; k < Steps; k++)
        {
            filter.Predict(Dt);
            filter.Update(k % 2 == 0 ? new Lidar(Scan(k).X, double.NaN) : new Lidar(double.NaN, Scan(k).Y));
        }
        return filter.Estimate.X;
    }

    private static double Smoothed()
    {
        var filter = new Cv(default, Motion.Unit);
        var history = filter.Record();
        Track(filter);
        return history.Smooth()[0].Estimate.X;
    }

    private static double Unscented()
    {
        var filter = new UnscentedRadar(Ahead, Motion.Unit);
        for (int k = 0; k < Steps; k++)
        {
            filter.Predict(Dt);
            filter.Update(Ping(k));
        }
        return filter.Estimate.X;
    }

    private static double Iterated()
    {
        var filter = new IteratedRadar(Ahead, Motion.Unit);
        for (int k = 0; k < Steps; k++)
        {
            filter.Predict(Dt);
            filter.Update(Ping(k));
        }
        return filter.Estimate.X;
    }

    private static double Damped()
    {
        var filter = new DampedCv(default, Motion.Unit);
        for (int k = 0; k < Steps; k++)
        {
            filter.Predict(Dt + Z[6 * k + 2] / 10);
            filter.Update(Scan(k));
        }
        return filter.Estimate.X;
    }

    private static double Dragged()
    {
        var filter = new DraggedCv(new(0, 0, 1, 1), Motion.Unit);
        for (int k = 0; k < Steps; k++)
        {
            filter.Predict(Dt);
            filter.Update(Scan(k));
        }
        return filter.Estimate.X;
    }

    private static double Attitude()
    {
        var wide = new Vec3(1, 1, 1);
        var start = RotationNavigator.S.Covariance.FromVariances(wide, wide, wide / 100, wide / 100, wide / 100);
        var filter = new RotationNavigator(new() { Attitude = Rotation.Identity }, start);
        for (int k = 0; k < Steps; k++)
        {
            filter.Predict(Dt, new(new Vec3(0, 0, 9.81) + At(6 * k), At(6 * k + 3) / 10));
            filter.Update(new RotationNavigator.Gps(At(6 * k), At(6 * k + 3)));
        }
        return filter.Estimate.P.X;
    }

    private static double Evaluate(double offset)
    {
        var filter = new GatedCv(new(offset, 0, 0, 0), Motion.Unit);
        double sum = 0;
        for (int k = 0; k < Steps; k++)
            sum += filter.Evaluate(Scan(k)).Nis;
        return sum;
    }

    private static double FixedLag()
    {
        var filter = new Cv(default, Motion.Unit);
        var history = filter.Record(lag: 10);
        double sum = 0;
        for (int k = 0; k < Steps; k++)
        {
            filter.Predict(Dt);
            filter.Update(Scan(k));
            sum += history.SmoothAt(0).Estimate.X;
        }
        return sum;
    }

    private static double NewFilter()
    {
        double sum = 0;
        for (int k = 0; k < Steps; k++)
        {
            var filter = new Cv(default, Motion.Unit);
            filter.Predict(Dt);
            sum += filter.Update(Scan(k)).Nis;
        }
        return sum;
    }
}
