namespace KalmanGen.Models;

/// <summary>A box that moves steadily in the picture. Time is in frames, and each figure is a share of the box's size.</summary>
[KalmanFilter(Tracks = true)]
internal sealed partial class BoxFilter
{
    /// <summary>A detector's errors. Arms, legs and neighbours make the width the least sure.</summary>
    private const double CentreError = 0.06;
    private const double WidthError = 0.15;
    private const double HeightError = 0.1;

    /// <summary>A walker covers a twentieth of their size in a frame of video, and a car in a slow one several times that.</summary>
    private const double FirstSpeed = 0.15;

    /// <summary>What one frame adds to the centre, as a camera shakes; to the velocity; and to the size.</summary>
    private const double Sway = 0.025;
    private const double Push = 0.008;
    private const double Growth = 0.02;

    /// <summary>The sizes are logarithms, so that they stay positive and their errors are shares.</summary>
    [State]
    public partial record struct Box(
        double X,
        double Y,
        [Noise(Density = Growth * Growth)] double LogWidth,
        [Noise(Density = Growth * Growth)] double LogHeight,
        double Vx,
        double Vy
    );

    [Measurement]
    public partial record struct Seen(
        [Noise(StdDev = nameof(CentreSpread))] double X,
        [Noise(StdDev = nameof(CentreSpread))] double Y,
        [Noise(StdDev = WidthError)] double LogWidth,
        [Noise(StdDev = HeightError)] double LogHeight
    );

    [Start]
    private static Box Begin(Seen z, [Noise(StdDev = nameof(SpeedSpread))] double vx, [Noise(StdDev = nameof(SpeedSpread))] double vy) =>
        new(z.X, z.Y, z.LogWidth, z.LogHeight, vx, vy);

    [Transition]
    private static Box Move(
        Box s,
        double dt,
        [Noise(Density = nameof(SwayDensity))] double swayX,
        [Noise(Density = nameof(SwayDensity))] double swayY,
        [Noise(Density = nameof(PushDensity))] double pushX,
        [Noise(Density = nameof(PushDensity))] double pushY
    )
    {
        (double vx, double vy) = (s.Vx + pushX, s.Vy + pushY);
        return new(s.X + vx * dt + swayX, s.Y + vy * dt + swayY, s.LogWidth, s.LogHeight, vx, vy);
    }

    [Jump]
    private static Box Camera(Box s, CameraMotion by) =>
        new(
            by.Xx * s.X + by.Xy * s.Y + by.X,
            by.Yx * s.X + by.Yy * s.Y + by.Y,
            s.LogWidth + by.LogWider,
            s.LogHeight + by.LogTaller,
            by.Xx * s.Vx + by.Xy * s.Vy,
            by.Yx * s.Vx + by.Yy * s.Vy
        );

    // The gate only bounds the search. The cost of a miss decides.
    [Observation(Gate = 0.99999)]
    private static Seen See(Box s) => new(s.X, s.Y, s.LogWidth, s.LogHeight);

    private static double Size(Box s) => Math.Exp((s.LogWidth + s.LogHeight) / 2);

    private static double CentreSpread(Box s) => CentreError * Size(s);

    private static double SpeedSpread(Box s) => FirstSpeed * Size(s);

    private static double SwayDensity(Box s) => Numbers.Square(Sway * Size(s));

    private static double PushDensity(Box s) => Numbers.Square(Push * Size(s));
}
