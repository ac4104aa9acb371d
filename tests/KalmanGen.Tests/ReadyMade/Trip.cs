using KalmanGen.Models;

namespace KalmanGen.Tests.ReadyMade;

/// <summary>A receiver that gives a fix each second, with white noise as large as it says.</summary>
internal sealed class Trip(Func<double, Vec3> path, int seconds, double latitude = 48, double longitude = 11, double noise = 5)
{
    private readonly LocalFrame _frame = new(latitude, longitude);

    public static DateTimeOffset Start { get; } = new(2026, 1, 1, 0, 0, 0, TimeSpan.Zero);

    public static GpsEstimate[] Follow(IEnumerable<GpsFix> fixes)
    {
        var gps = new GpsFilter();
        var estimates = new List<GpsEstimate>();
        foreach (GpsFix fix in fixes)
        {
            gps.Update(fix);
            estimates.Add(gps.Estimate);
        }
        return [.. estimates];
    }

    public GpsFix[] Fixes(Func<int, Vec3>? fault = null)
    {
        var random = new Random(1);
        Vec3 Error(int t) => new Vec3(random.Gauss(), random.Gauss(), 0) * noise + (fault?.Invoke(t) ?? Vec3.Zero);
        return [.. Enumerable.Range(0, seconds).Select(t => At(t, Error(t)))];
    }

    /// <summary>The RMS error along an axis, in metres.</summary>
    public double Error(IEnumerable<GpsEstimate> estimates) =>
        Math.Sqrt(estimates.Average(estimate => Math.Pow(Distance(estimate), 2)) / 2);

    private double Distance(GpsEstimate estimate)
    {
        GpsFix truth = At((estimate.Time - Start).TotalSeconds, Vec3.Zero);
        return new LocalFrame(truth.Latitude, truth.Longitude).ToLocal(estimate.Latitude, estimate.Longitude).Length;
    }

    private GpsFix At(double time, Vec3 error)
    {
        (double north, double east, _) = _frame.ToGeodetic(path(time));
        (north, east, _) = new LocalFrame(north, east).ToGeodetic(error);
        return new(Start.AddSeconds(time), north, east, noise);
    }
}
