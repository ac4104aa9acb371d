namespace KalmanGen.Models;

/// <summary>
/// A receiver on a plane that stands, cruises or manoeuvres. Part of its error is new with each fix, and part wanders, which averaging
/// cannot remove.
/// </summary>
[KalmanFilter]
internal sealed partial class TravelFilter()
{
    /// <summary>The wandering error has a variance of 1, and forgets in this many seconds.</summary>
    public const double WanderTime = 120;
    public const double WanderDensity = 2 / WanderTime;

    /// <summary>The densities of acceleration in m²/s³: in a second the speed changes by about 0.2 m/s on a steady road, and 3 m/s in a bend.</summary>
    public const double Steady = 0.05;
    public const double Brisk = 8;

    /// <summary>One who stands still shuffles by about a metre in a minute and a half, in m²/s.</summary>
    public const double Shuffle = 0.01;
    private const double StoppingTime = 0.5;

    /// <summary>An airliner is within three times this, in m/s.</summary>
    public const double FirstSpeed = 100;

    [State]
    public partial record struct Travel(
        double East,
        double North,
        double EastSpeed,
        double NorthSpeed,
        [Noise(Density = nameof(WanderDensity))] double EastWander,
        [Noise(Density = nameof(WanderDensity))] double NorthWander
    );

    [Measurement]
    public partial record struct Fix([Noise(StdDev = nameof(White))] double East, [Noise(StdDev = nameof(White))] double North);

    /// <summary>The standard deviations of the two parts of a fix's error, in metres.</summary>
    public double White { get; set; } = 1;

    /// <inheritdoc cref="White"/>
    public double Wander { get; set; }

    [Start]
    private Travel Begin(
        Fix z,
        [Noise(StdDev = nameof(FirstSpeed))] double eastSpeed,
        [Noise(StdDev = nameof(FirstSpeed))] double northSpeed,
        [Noise(StdDev = 1)] double eastWander,
        [Noise(StdDev = 1)] double northWander
    ) => new(z.East - Wander * eastWander, z.North - Wander * northWander, eastSpeed, northSpeed, eastWander, northWander);

    [Dynamics(Dwell = 120)]
    private static Travel Stand(
        Travel s,
        [Noise(Density = nameof(Shuffle))] double east,
        [Noise(Density = nameof(Shuffle))] double north
    ) =>
        Rates(s, -s.EastSpeed / StoppingTime, -s.NorthSpeed / StoppingTime) with
        {
            East = s.EastSpeed + east,
            North = s.NorthSpeed + north,
        };

    [Dynamics(Dwell = 60)]
    private static Travel Cruise(Travel s, [Noise(Density = nameof(Steady))] double east, [Noise(Density = nameof(Steady))] double north) =>
        Rates(s, east, north);

    [Dynamics(Dwell = 10)]
    private static Travel Manoeuvre(
        Travel s,
        [Noise(Density = nameof(Brisk))] double east,
        [Noise(Density = nameof(Brisk))] double north
    ) => Rates(s, east, north);

    // The plane moves to another origin, where east lies at an angle to the old east.
    [Jump]
    private static Travel Move(Travel s, double east, double north, double cos, double sin) =>
        new(
            cos * (s.East - east) + sin * (s.North - north),
            cos * (s.North - north) - sin * (s.East - east),
            cos * s.EastSpeed + sin * s.NorthSpeed,
            cos * s.NorthSpeed - sin * s.EastSpeed,
            cos * s.EastWander + sin * s.NorthWander,
            cos * s.NorthWander - sin * s.EastWander
        );

    [Observation(Gate = 0.99999, MaxRejections = 0)]
    private Fix Receive(Travel s) => new(s.East + Wander * s.EastWander, s.North + Wander * s.NorthWander);

    private static Travel Rates(Travel s, double eastAcceleration, double northAcceleration) =>
        new(s.EastSpeed, s.NorthSpeed, eastAcceleration, northAcceleration, -s.EastWander / WanderTime, -s.NorthWander / WanderTime);
}
