using KalmanGen.Models;
using MathNet.Numerics.Distributions;
using static KalmanGen.Benchmarks.Data;

namespace KalmanGen.Benchmarks.Suites;

/// <summary>The ready-made filters on clean readings, beside the same with faults that take their rare branches.</summary>
internal static class ReadyMadeSuite
{
    private const string Suite = "ready-made";
    private const int Frames = 200;
    private const int Objects = 50;

    public static IEnumerable<Case> Cases() => [.. Cases("clean", isFaulty: false), .. Cases("faulty", isFaulty: true)];

    private static Case[] Cases(string name, bool isFaulty) =>
        [
            new(Suite, "ValueSmoother", name, Steps, () => Values(isFaulty)),
            new(Suite, "PoseSmoother", name, Steps, () => Poses(isFaulty)),
            new(Suite, "GpsFilter", name, Steps, () => Following(Fixes(isFaulty))),
            new(Suite, "GpsFilter.Smooth", name, Steps, () => Smoothing(Fixes(isFaulty))),
            new(Suite, "Ahrs", name, Steps, () => Orienting(isFaulty)),
            new(Suite, $"BoxTracker, {Objects} objects", name, Frames, () => Tracking(isFaulty)),
        ];

    private static Vec3 Noise(Random random) => new(Normal.Sample(random, 0, 1), Normal.Sample(random, 0, 1), Normal.Sample(random, 0, 1));

    // With faults, one reading in ten is missing and one is wild.
    private static Vec3[] Errors(bool isFaulty)
    {
        var random = new Random(1);
        double Scale(int k) =>
            !isFaulty || k % 5 != 4 ? 1
            : k % 10 == 4 ? double.NaN
            : 1000;
        return [.. Enumerable.Range(0, Steps).Select(k => Noise(random) * Scale(k))];
    }

    private static Func<double> Each<T>(T[] readings, Action<T> update) =>
        () =>
        {
            foreach (T reading in readings)
                update(reading);
            return double.NaN;
        };

    private static Func<double> Values(bool isFaulty)
    {
        var smoother = new ValueSmoother();
        return Each(Errors(isFaulty), error => smoother.Update(Dt, error.X));
    }

    private static Func<double> Poses(bool isFaulty)
    {
        var smoother = new PoseSmoother();
        (Vec3 Position, Rotation Rotation)[] poses =
        [
            .. Errors(isFaulty).Select(error => (error, Rotation.FromRotationVector(error / 1000))),
        ];
        return Each(poses, pose => smoother.Update(Dt, pose.Position, pose.Rotation));
    }

    private static GpsFix[] Fixes(bool isFaulty) =>
        [
            .. Errors(isFaulty)
                .Select((error, k) => new GpsFix(DateTimeOffset.UnixEpoch.AddSeconds(k), 4.5e-5 * error.X, 1e-4 * k + 4.5e-5 * error.Y, 5)),
        ];

    private static Func<double> Following(GpsFix[] fixes) =>
        () =>
        {
            var gps = new GpsFilter();
            foreach (GpsFix fix in fixes)
                gps.Update(fix);
            return double.NaN;
        };

    private static Func<double> Smoothing(GpsFix[] fixes) => Each([fixes], track => GpsFilter.Smooth(track));

    // It spins about the vertical at 100 Hz.
    private static Func<double> Orienting(bool isFaulty)
    {
        const double Turn = 16 * Math.Tau / Steps;
        var ahrs = new Ahrs();
        (Vec3 Rate, Vec3 Force, Vec3 Flux) Sample(Vec3 error, int k) =>
            (
                new Vec3(0, 0, 100 * Turn) + error * 1e-4,
                new Vec3(0, 0, 9.81) + error * 0.01,
                new Vec3(20 * Math.Sin(k * Turn), 20 * Math.Cos(k * Turn), -43) + error * 0.3
            );
        return Each([.. Errors(isFaulty).Select(Sample)], sample => ahrs.Update(0.01, sample.Rate, sample.Force, sample.Flux));
    }

    private static Func<double> Tracking(bool isFaulty)
    {
        Vec3[] errors = Errors(isFaulty);
        Detection Box(int frame, int i)
        {
            Vec3 error = errors[(frame * (Objects + 1) + i) % Steps];
            return new(150 * (i % 10) + 40 * Math.Sin(Math.Tau * frame / Frames + i) + error.X, 150 * (i / 10) + error.Y, 40, 100, 0.9);
        }

        var tracker = new BoxTracker();
        Detection[][] frames =
        [
            .. Enumerable.Range(0, Frames).Select(frame => Enumerable.Range(0, Objects).Select(i => Box(frame, i)).ToArray()),
        ];
        return Each(frames, frame => tracker.Update(frame));
    }
}
