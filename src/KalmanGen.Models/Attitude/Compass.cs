namespace KalmanGen.Models;

/// <summary>
/// Finds north in the level frame. While the readings do not fit, the gyroscope holds the heading and a rival account is fitted to them,
/// in which the field and the offset may be anything. One that lasts is a magnet on the body, or a new place.
/// </summary>
internal sealed class Compass
{
    /// <summary>The offset that is left in a calibrated magnetometer, as a share of the field.</summary>
    private const double Calibrated = 0.005;

    /// <summary>The seconds of movement that a rival must last: the fewest, the most, and the most without turning.</summary>
    private const double Shortest = 3;
    private const double Longest = 20;
    private const double LongestUnturned = 60;

    private FieldGuess _trusted = new();
    private FieldGuess _rival = new();

    /// <summary>The strength of the first reading, or 0 before it.</summary>
    private double _unit;
    private bool _hasRival;

    /// <summary>The seconds since the last disturbed reading.</summary>
    private double _truce;

    /// <summary>The turn from the level frame to east-north-up.</summary>
    public Rotation Turn { get; private set; } = Rotation.Identity;

    private bool HasNorth => _unit > 0;

    public bool IsDisturbed { get; private set; }

    /// <summary>The level frame has lost its heading. The offset stays.</summary>
    public void Restart(in Batch batch)
    {
        Vec3 offset = HasNorth ? _trusted.Filter.Estimate.Offset : default;
        _unit = HasNorth ? _unit : batch.Flux.Value.Length;
        _trusted.Start(new(batch.Flux.Value / _unit), batch, offset, Calibrated);
        (_hasRival, IsDisturbed) = (false, false);
        Turn = Rotation.FromRotationVector(new(0, 0, _trusted.Heading));
    }

    public void Take(in Batch batch, bool isAtRest, double driftSpread)
    {
        double dt = batch.Rate.Time;
        double moved = isAtRest ? 0 : dt;
        _trusted.Filter.Predict(dt, moved, driftSpread, batch.AngleVariance);
        if (_hasRival)
            _rival.Filter.Predict(dt, moved, driftSpread, batch.AngleVariance);
        if (batch.Flux.Time > 0)
            Weigh(new(batch.Flux.Value / _unit), batch, moved);
        Turn = Rotation.FromRotationVector(new(0, 0, _trusted.Heading));
    }

    private void Weigh(FieldFilter.Flux z, in Batch batch, double moved)
    {
        // A wrong offset fits whenever the body is turned as it was at the start, so a rival outlives a short truce.
        IsDisturbed = !_trusted.Explains(z, batch, moved);
        _truce = IsDisturbed ? 0 : _truce + batch.Rate.Time;
        _hasRival = _hasRival && _truce < Shortest && _rival.Explains(z, batch, moved);
        if (IsDisturbed && _hasRival)
        {
            Judge();
        }
        else if (IsDisturbed)
        {
            _rival.Start(z, batch, _trusted.Filter.Estimate.Offset, doubt: Math.Max(1, z.Level.Length));
            _hasRival = true;
        }
    }

    private void Judge()
    {
        if (_rival.Support < Shortest)
            return;
        (FieldFilter.Surroundings known, FieldFilter.Surroundings found) = (_trusted.Filter.Estimate, _rival.Filter.Estimate);
        bool isSettled = _rival.IsSettled;
        if (isSettled && (found.Field - known.Field).Length < 0.1 * known.Field.Length)
        {
            _trusted.Filter.ApplyRecalibrate(found.Offset);
            _hasRival = false;
        }
        else if (
            _rival.Support
            > (isSettled ? Math.Min(Longest, _trusted.Support) : Math.Min(LongestUnturned, 3 * (Shortest + _trusted.Support)))
        )
        {
            (_trusted, _rival, _hasRival) = (_rival, _trusted, false);
        }
    }
}
