#if NET8_0_OR_GREATER
using System.Runtime.CompilerServices;
using KalmanGen;

/// <summary>Inline arrays, which need C# 12 and .NET 8.</summary>
internal static class Arrays
{
    public static void Run()
    {
        var week = new Week(default, Week.Season.Covariance.Identity);
        week.Predict();
        week.Update(new Reading { Value = 4 }, day: 5);
        Check.Near("An array's element", 2, week.Estimate.Levels[5], 1e-9);
        Check.Near("Its neighbour", 0, week.Estimate.Levels[4], 1e-9);
    }
}

[InlineArray(7)]
internal struct Days
{
    private double _first;
}

[KalmanFilter]
internal sealed partial class Week
{
    [State]
    internal partial record struct Season([Noise(Variance = 1)] Days Levels);

    [Transition]
    private static Season Stay(Season s) => s;

    [Observation]
    private static Reading Read(Season s, int day) => new() { Value = s.Levels[day] };
}
#endif
