namespace KalmanGen.Models;

/// <summary>
/// The magnetic field in the level frame, whose direction gives north, and the magnetometer's own errors. An offset turns with the body and
/// the field does not, so turning tells them apart. Strengths are shares of the first reading's.
/// </summary>
[KalmanFilter]
internal sealed partial class FieldFilter()
{
    /// <summary>Indoors the field differs by a few per cent from place to place, and a body takes some seconds to the next.</summary>
    private const double Deflection = 0.015;
    private const double DeflectionTime = 10;

    /// <summary>The variance that a second of movement adds to the vertical field.</summary>
    private const double FieldWander = 1e-5;
    private const double OffsetWander = 1e-8;

    /// <summary>The drift has a variance of 1, and forgets in this many seconds.</summary>
    private const double DriftTime = 100;
    private const double DriftDensity = 2 / DriftTime;

    private const double FirstLag = 0.015;

    /// <param name="Field">The field without the local deflection.</param>
    /// <param name="LocalX">What this place adds to it.</param>
    /// <param name="LocalY">The same along y.</param>
    /// <param name="Drift">How fast the level frame turns, in standard deviations of the vertical bias.</param>
    /// <param name="Offset">What iron on the body adds, in its frame.</param>
    /// <param name="Lag">The seconds by which the magnetometer trails the gyroscope.</param>
    [State]
    public partial record struct Surroundings(Vec3 Field, double LocalX, double LocalY, double Drift, Vec3 Offset, double Lag);

    [Measurement]
    public partial record struct Flux(Vec3 Level);

    [Start]
    private static Surroundings Begin(
        Flux z,
        Axes axes,
        Vec3 offset,
        double doubt,
        [Noise(StdDev = nameof(doubt))] Vec3 offsetError,
        [Noise(StdDev = nameof(Deflection))] double x,
        [Noise(StdDev = nameof(Deflection))] double y,
        [Noise(StdDev = 1)] double drift,
        [Noise(StdDev = nameof(FirstLag))] double lag
    ) => new(z.Level - axes.Apply(offset + offsetError) - new Vec3(x, y, 0), x, y, drift, offset + offsetError, lag);

    // The surroundings change only in the time for which the body moves.
    [Transition]
    private static Surroundings Pass(
        Surroundings s,
        double dt,
        double moved,
        double driftSpread,
        double angleVariance,
        [Noise(Variance = nameof(angleVariance))] double slip,
        [Noise(Variance = nameof(moved))] double newX,
        [Noise(Variance = nameof(moved))] double newY,
        [Noise(Variance = nameof(moved))] double steeper,
        [Noise(Density = nameof(DriftDensity))] double newDrift,
        [Noise(Density = nameof(OffsetWander))] Vec3 magnetised
    )
    {
        Vec3 field = Turned(s.Field, driftSpread * s.Drift * dt + slip);
        (double kept, double fresh) = (Math.Exp(-moved / DeflectionTime), Deflection * Math.Sqrt(2 / DeflectionTime));
        return new(
            new(field.X, field.Y, field.Z + Math.Sqrt(FieldWander) * steeper),
            kept * s.LocalX + fresh * newX,
            kept * s.LocalY + fresh * newY,
            s.Drift * Math.Exp(-dt / DriftTime) + newDrift,
            s.Offset + magnetised,
            s.Lag
        );
    }

    [Jump]
    private static Surroundings Recalibrate(Surroundings s, Vec3 offset, [Noise(StdDev = 0.03)] Vec3 error) =>
        s with
        {
            Offset = offset + error,
        };

    // A reading that trails shows the field as it lay in the body a moment ago.
    [Observation]
    private static Flux Read(Surroundings s, Axes axes, Vec3 rate)
    {
        Vec3 field = s.Field + new Vec3(s.LocalX, s.LocalY, 0);
        return new(field + Vec3.Cross(rate, field) * s.Lag + axes.Apply(s.Offset));
    }

    private static Vec3 Turned(Vec3 v, double angle)
    {
        (double sin, double cos) = (Math.Sin(angle), Math.Cos(angle));
        return new(cos * v.X - sin * v.Y, sin * v.X + cos * v.Y, v.Z);
    }
}
