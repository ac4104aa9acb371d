namespace KalmanGen.Models;

/// <summary>What a receiver reports.</summary>
/// <param name="Time">When it was measured.</param>
/// <param name="Latitude">In degrees north, or NaN without a fix.</param>
/// <param name="Longitude">In degrees east.</param>
/// <param name="Accuracy">The standard deviation along each axis, in metres. NaN, 0 or less means that it is not known, and counts as 5.</param>
public readonly record struct GpsFix(DateTimeOffset Time, double Latitude, double Longitude, double Accuracy = double.NaN);

/// <summary>Where a receiver was at the time of a fix. The numbers are NaN where nothing is known.</summary>
/// <param name="Time">The time of the fix.</param>
/// <param name="Latitude">In degrees north.</param>
/// <param name="Longitude">In degrees east, within ±180.</param>
/// <param name="Speed">In m/s.</param>
/// <param name="Course">The direction of travel, in degrees clockwise from north, from 0 up to 360. At rest it is the last one.</param>
/// <param name="Accuracy">The standard deviation of the position along each axis, in metres.</param>
/// <param name="Status">What became of the fix.</param>
public readonly record struct GpsEstimate(
    DateTimeOffset Time,
    double Latitude,
    double Longitude,
    double Speed,
    double Course,
    double Accuracy,
    UpdateStatus Status
)
{
    /// <summary>Below this speed in m/s the direction is noise.</summary>
    private const double SlowestCourse = 0.3;

    internal static GpsEstimate Unknown { get; } =
        new(default, double.NaN, double.NaN, double.NaN, double.NaN, double.NaN, UpdateStatus.Missing);

    internal static GpsEstimate In(in LocalFrame frame, Vec3 position, Vec3 velocity, double variance)
    {
        (double latitude, double longitude, _) = frame.ToGeodetic(position);

        // By a pole or far away, north differs much from the frame's.
        (double east, double north, _) = new LocalFrame(latitude, longitude).Axes.Undo(frame.Axes.Apply(velocity));
        double speed = Math.Sqrt(east * east + north * north);
        double course = speed < SlowestCourse ? double.NaN : (Math.Atan2(east, north) * 180 / Math.PI + 360) % 360;
        return new(default, latitude, longitude, speed, course, Math.Sqrt(variance), UpdateStatus.Applied);
    }

    /// <summary>Keeps an earlier course where this one has none.</summary>
    internal GpsEstimate After(in GpsEstimate earlier) => double.IsNaN(Course) ? this with { Course = earlier.Course } : this;
}
