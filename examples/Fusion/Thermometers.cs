namespace KalmanGen.Examples.Fusion;

/// <summary>One constant and two sensors. In information form the filter needs no first guess.</summary>
[KalmanFilter(FilterKind.Information)]
internal sealed partial class Thermometers
{
    public const double RoughStdDev = 2,
        FineStdDev = 1;

    [State]
    public partial record struct Room(double Celsius);

    [Measurement]
    public partial record struct Rough([Noise(StdDev = RoughStdDev)] double Celsius);

    [Measurement]
    public partial record struct Fine([Noise(StdDev = FineStdDev)] double Celsius);

    public Thermometers() => ResetToUnknown();

    [Transition]
    private static Room Stay(Room s) => s;

    [Observation]
    private static Rough ReadRough(Room s) => new(s.Celsius);

    [Observation]
    private static Fine ReadFine(Room s) => new(s.Celsius);
}
