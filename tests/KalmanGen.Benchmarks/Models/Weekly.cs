using System.Runtime.CompilerServices;

namespace KalmanGen.Benchmarks.Models;

/// <summary>A trend and a season of 52 weeks: 53 states.</summary>
[KalmanFilter]
internal sealed partial class Weekly
{
    [InlineArray(50)]
    public struct Weeks
    {
        private double _first;
    }

    [State]
    public partial record struct S(
        [Noise(Variance = 0.1)] double Level,
        double Slope,
        [Noise(Variance = 0.01)] double Season,
        Weeks Earlier
    );

    [Measurement]
    public partial record struct Z([Noise(Variance = 1)] double Value);

    [Transition]
    private static S Next(S s)
    {
        Weeks earlier = default;
        double sum = s.Season;
        for (int i = 0; i < 50; i++)
        {
            sum += s.Earlier[i];
            earlier[i] = i == 0 ? s.Season : s.Earlier[i - 1];
        }
        return new(s.Level + s.Slope, s.Slope, -sum, earlier);
    }

    [Observation]
    private static Z Read(S s) => new(s.Level + s.Season);
}
