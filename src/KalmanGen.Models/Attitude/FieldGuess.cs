namespace KalmanGen.Models;

/// <summary>One account of the field and the magnetometer, and how well it has held.</summary>
internal sealed class FieldGuess
{
    /// <summary>A reading is disturbed where it is off by about three times this share of the field, beyond the filter's own doubt.</summary>
    private const double Tolerance = 0.025;
    private const double WorstNis = 11;

    /// <summary>The noise density of a reading that fits, in shares of the field squared times seconds.</summary>
    private const double Density = 1e-5;

    /// <summary>A misfit lasts about this long, so it adds this many seconds of its square to the density.</summary>
    private const double MisfitTime = 0.7;

    private double _misfit;

    public FieldFilter Filter { get; } = new();

    /// <summary>The seconds of movement through which it has explained the readings.</summary>
    public double Support { get; private set; }

    /// <summary>The turn about the vertical that takes the level frame's field to north.</summary>
    public double Heading => Math.Atan2(Filter.Estimate.Field.X, Filter.Estimate.Field.Y);

    /// <summary>Whether the body has turned enough to tell the horizontal field from an offset.</summary>
    public bool IsSettled
    {
        get
        {
            (Vec3 flux, Vec3 variance) = (Filter.Estimate.Field, Filter.Covariance.Variance.Field);
            return variance.X + variance.Y < 0.01 * (flux.X * flux.X + flux.Y * flux.Y);
        }
    }

    public void Start(FieldFilter.Flux z, in Batch batch, Vec3 offset, double doubt)
    {
        Filter.StartFrom(z, batch.FluxAxes, offset, doubt, Noise(Tolerance * Tolerance));
        (Support, _misfit) = (0, 0);
    }

    /// <summary>Takes the reading if it fits, and returns whether it did.</summary>
    public bool Explains(FieldFilter.Flux z, in Batch batch, double moved)
    {
        UpdateResult<FieldFilter.Flux> fit = Filter.Evaluate(z, batch.FluxAxes, batch.FluxRate.Value, Noise(Tolerance * Tolerance));
        double dt = batch.Flux.Time;
        double squared = Math.Min(Vec3.Dot(fit.Innovation.Level, fit.Innovation.Level) / 3, 9 * Tolerance * Tolerance);
        if (!(fit.Nis <= WorstNis))
        {
            _misfit = 9 * Tolerance * Tolerance;
            return false;
        }

        // The edge of a disturbance passes the gate, and counts for little.
        _misfit += (squared - _misfit) * Numbers.Pull(dt, MisfitTime);
        Filter.Update(z, batch.FluxAxes, batch.FluxRate.Value, Noise((Density + MisfitTime * Math.Max(_misfit, squared)) / dt));
        Support += moved;
        return true;
    }

    private static FieldFilter.Flux.Covariance Noise(double variance) => FieldFilter.Flux.Covariance.Identity * variance;
}
