using KalmanGen.Models;

namespace KalmanGen.Tests.ReadyMade;

public class GpsTests
{
    private static readonly Trip Drive = new(t => new(12 * t, 0, 0), seconds: 200);

    [Theory]
    [InlineData(48, 11, 10, -10, 135)]
    [InlineData(-17, 179.99, 15, 0, 90)]
    [InlineData(89.99, 30, 0, 15, 180)]
    [InlineData(-90, 0, 15, 0, 0)]
    public void ATripIsFollowedAcrossTheDateLineAndThePoles(double latitude, double longitude, double east, double north, double course)
    {
        var trip = new Trip(t => new Vec3(east, north, 0) * t, seconds: 300, latitude, longitude);
        GpsEstimate[] filtered = Trip.Follow(trip.Fixes());
        IReadOnlyList<GpsEstimate> smoothed = GpsFilter.Smooth(trip.Fixes());
        Assert.InRange(trip.Error(filtered), 0, 3.5);
        Assert.InRange(trip.Error(smoothed), 0, 1.8);
        Assert.Equal(Math.Sqrt(east * east + north * north), smoothed[250].Speed, 0.5);
        Assert.Equal(0, Math.IEEERemainder(smoothed[250].Course - course, 360), 3.0);
        Assert.All(filtered, estimate => Assert.InRange(estimate.Longitude, -180, 180));
        Assert.InRange(trip.Error(filtered) / filtered.Average(estimate => estimate.Accuracy), 0.5, 1.3);
    }

    [Fact]
    public void ALongFlightLosesNoAccuracy()
    {
        var trip = new Trip(t => new(200 * t, 150 * t, 0), seconds: 5000);
        Assert.InRange(trip.Error(Trip.Follow(trip.Fixes())[^500..]), 0, 3.5);
        Assert.InRange(trip.Error(GpsFilter.Smooth(trip.Fixes()).TakeLast(500)), 0, 1.8);
    }

    [Fact]
    public void AReceiverThatStandsStillTravelsNowhere()
    {
        var trip = new Trip(_ => Vec3.Zero, seconds: 400);
        GpsEstimate[] filtered = Trip.Follow(trip.Fixes())[100..];
        Assert.InRange(trip.Error(filtered), 0, 1.5);
        Assert.InRange(filtered.Average(estimate => estimate.Speed), 0, 0.15);
    }

    [Theory]
    [InlineData(300)]
    [InlineData(3e7)]
    public void WildFixesAreRefused(double distance)
    {
        GpsFix[] fixes = Drive.Fixes(t => new(0, t % 40 >= 37 ? distance : 0, 0));
        Assert.All([Trip.Follow(fixes), GpsFilter.Smooth(fixes)], track =>
        {
            Assert.InRange(Drive.Error(track), 0, 4);
            Assert.Equal(
                Enumerable.Range(0, 200).Where(t => t % 40 >= 37),
                Enumerable.Range(0, 200).Where(t => track[t].Status == UpdateStatus.Gated)
            );
        });
    }

    [Fact]
    public void AWildFirstFixIsOutvoted()
    {
        GpsFix[] fixes = Drive.Fixes();
        fixes[0] = fixes[0] with { Latitude = 0, Longitude = 0 };
        IReadOnlyList<GpsEstimate> smoothed = GpsFilter.Smooth(fixes);
        Assert.InRange(Drive.Error(Trip.Follow(fixes)[2..]), 0, 4);
        Assert.InRange(Drive.Error(smoothed), 0, 2);
        Assert.Equal(UpdateStatus.Gated, smoothed[0].Status);
    }

    [Theory]
    [InlineData(0.3)]
    [InlineData(2)]
    public void AReceiverThatMisjudgesItsAccuracyIsStillImproved(double factor)
    {
        GpsFix[] fixes = [.. Drive.Fixes().Select(fix => fix with { Accuracy = fix.Accuracy * factor })];
        Assert.InRange(Drive.Error(Trip.Follow(fixes)[20..]), 0, 4);
        Assert.InRange(Drive.Error(GpsFilter.Smooth(fixes)), 0, 2.5);
    }

    [Fact]
    public void AJumpThatLastsIsFollowed()
    {
        var trip = new Trip(t => new(12 * t, t < 100 ? 0 : 500, 0), seconds: 200);
        Assert.InRange(trip.Error(Trip.Follow(trip.Fixes())[104..]), 0, 4);
        Assert.InRange(trip.Error(GpsFilter.Smooth(trip.Fixes())), 0, 2);
    }

    [Theory]
    [InlineData(60)]
    [InlineData(1000)]
    public void APauseCostsNoFix(int pause)
    {
        var trip = new Trip(t => new(12 * Math.Min(t, 100), 9 * Math.Max(t - 100, 0), 0), seconds: 200 + pause);
        GpsFix[] fixes = [.. trip.Fixes()[..100], .. trip.Fixes()[^100..]];
        Assert.All(Trip.Follow(fixes), estimate => Assert.Equal(UpdateStatus.Applied, estimate.Status));
        Assert.InRange(trip.Error(GpsFilter.Smooth(fixes)), 0, 2);
    }

    [Theory]
    [InlineData(-3600)]
    [InlineData(300)]
    [InlineData(1e9)]
    public void OneWildTimeDoesNotSilenceIt(double seconds)
    {
        GpsFix[] fixes = Drive.Fixes();
        fixes[100] = fixes[100] with { Time = fixes[100].Time.AddSeconds(seconds) };
        GpsEstimate[] after = Trip.Follow(fixes)[105..];
        Assert.Equal(fixes[105..].Select(fix => fix.Time), after.Select(estimate => estimate.Time));
        Assert.InRange(Drive.Error(after), 0, 4);
    }

    [Fact]
    public void EachBadFixHasItsStatus()
    {
        var gps = new GpsFilter();
        Assert.Equal(UpdateStatus.Missing, gps.Update(Trip.Start, double.NaN, double.NaN));
        Assert.Equal(double.NaN, gps.Latitude);
        GpsFix[] fixes = Drive.Fixes();
        Assert.All(fixes, fix => Assert.Equal(UpdateStatus.Applied, gps.Update(fix)));

        GpsEstimate before = gps.Estimate;
        Assert.Equal(UpdateStatus.Applied, gps.Update(fixes[^1]));
        Assert.Equal(UpdateStatus.Late, gps.Update(fixes[^2]));
        Assert.Equal(UpdateStatus.Invalid, gps.Update(before.Time, 91, 0));
        Assert.Equal(UpdateStatus.Invalid, gps.Update(before.Time, 0, double.PositiveInfinity));
        Assert.Equal(before, gps.Estimate with { Status = UpdateStatus.Applied });

        Assert.Equal(UpdateStatus.Missing, gps.Update(before.Time.AddSeconds(3), double.NaN, double.NaN));
        Assert.InRange(Drive.Error([gps.Estimate]), 0, 2 * gps.Accuracy);
        Assert.True(gps.Accuracy > before.Accuracy);
    }

    [Fact]
    public void SmoothingTakesAnyOrderAndFillsGaps()
    {
        GpsFix[] fixes = Drive.Fixes();
        for (int t = 90; t < 100; t++)
            fixes[t] = fixes[t] with { Latitude = double.NaN };
        IReadOnlyList<GpsEstimate> smoothed = GpsFilter.Smooth(fixes);
        Assert.Equal(smoothed, GpsFilter.Smooth(Enumerable.Reverse(fixes)).Reverse());
        Assert.InRange(Drive.Error(smoothed.Take(90..100)), 0, 3);
        Assert.Empty(GpsFilter.Smooth([]));
        Assert.Equal(fixes[0].Latitude, Assert.Single(GpsFilter.Smooth(fixes[..1])).Latitude, 1e-9);
    }

    [Fact]
    public void NothingIsAllocatedOnAnyBranch()
    {
        GpsFix[] fixes = Drive.Fixes(t => new(t % 30 == 9 ? 900 : 0, t < 100 ? 0 : 500, 0));
        fixes[50] = fixes[50] with { Latitude = double.NaN };
        fixes[150] = fixes[150] with { Time = DateTimeOffset.MaxValue };
        var gps = new GpsFilter();
        void Run()
        {
            foreach (GpsFix fix in fixes)
                gps.Update(fix);
        }

        // The first round uses only one of the two filters for some branches.
        Run();
        Assert.Equal(0, Close.Allocations(Run));
    }
}
