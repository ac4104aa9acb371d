using KalmanGen;
using KalmanGen.Analysis;

// Readings of ±3 about a known level have a variance of 9.
FitResult<Gauge> fit = Tuning.Fit(
    () => new Gauge(default, default),
    gauge => gauge.Update(new Gauge.Reading(3)).LogLikelihood + gauge.Update(new Gauge.Reading(-3)).LogLikelihood
);
return Math.Abs(fit.Filter.R - 9) < 0.01 && Report.Html(fit.Filter.Record()).Contains("data:image/png", StringComparison.Ordinal) ? 0 : 1;

[KalmanFilter]
internal sealed partial class Gauge
{
    [State]
    internal partial record struct Level(double Value);

    [Measurement]
    internal partial record struct Reading([Noise(Variance = nameof(R))] double Value);

    [Tunable]
    public double R { get; set; } = 1;

    [Transition]
    private static Level Stay(Level s) => s;

    [Observation]
    private static Reading Read(Level s) => new(s.Value);
}
