using System.Runtime.CompilerServices;

namespace KalmanGen.Benchmarks.Models;

/// <summary>A robot and 50 landmarks: 102 states.</summary>
[KalmanFilter]
internal sealed partial class Mapper
{
    public const int Count = 50;

    public record struct Point(double X, double Y);

    [InlineArray(Count)]
    public struct Points
    {
        private Point _first;
    }

    [State]
    public partial struct Map
    {
        public Point Robot;
        public Points Landmarks;
    }

    [Measurement, Noise(Variance = 1)]
    public partial record struct Offset(double X, double Y);

    [Transition]
    private static Map Drive(Map s, [Noise(StdDev = 0.1)] Point slip) => s with { Robot = new(s.Robot.X + slip.X, s.Robot.Y + slip.Y) };

    [Jump]
    private static Map Discover(Map s, int i, Point seen, [Noise(Variance = 1)] Point error)
    {
        s.Landmarks[i] = new(s.Robot.X + seen.X + error.X, s.Robot.Y + seen.Y + error.Y);
        return s;
    }

    [Observation]
    private static Offset See(Map s, int i) => new(s.Landmarks[i].X - s.Robot.X, s.Landmarks[i].Y - s.Robot.Y);
}
