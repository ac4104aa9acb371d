using KalmanGen.Runtime;

namespace KalmanGen.Analysis.Checking;

/// <summary>Gathers the sums that the tests need from one history or many.</summary>
internal sealed class Evidence
{
    private readonly double _confidence;
    private SensorEvidence[]? _sensors;
    private ErrorEvidence? _errors;

    public Evidence(double confidence) =>
        _confidence = confidence is > 0 and < 1
            ? confidence
            : throw new ArgumentOutOfRangeException(
                nameof(confidence),
                confidence,
                "The confidence is a probability between 0 and 1, such as 0.99."
            );

    /// <summary>A sensor goes by its measurement's name, and by its h's too where two share a measurement.</summary>
    public static string SensorName(Recorder recorder, int sensor)
    {
        Runtime.FunctionShape shape = recorder.Sensors[sensor].Shape;
        return recorder.Sensors.Count(other => other.Shape.Output.Name == shape.Output.Name) > 1
            ? $"{shape.Output.Name} ({shape.Name})"
            : shape.Output.Name;
    }

    public void Add<TState, TCovariance>(History<TState, TCovariance> history, IReadOnlyList<TState>? truths)
        where TState : struct
        where TCovariance : unmanaged
    {
        ArgumentNullException.ThrowIfNull(history);
        if (truths is not null && truths.Count != history.Count)
        {
            throw new ArgumentException(
                $"The history has {history.Count} entries, and there are {truths.Count} truths. The first entry is from before the first Predict.",
                nameof(truths)
            );
        }
        Recorder recorder = history.Recorder;
        _sensors ??= [.. recorder.Sensors.Select((sensor, i) => new SensorEvidence(SensorName(recorder, i), sensor.Shape))];
        if (!_sensors.Select(sensor => sensor.Shape).SequenceEqual(recorder.Sensors.Select(sensor => sensor.Shape)))
            throw new ArgumentException("All runs must use the same type of filter.", nameof(history));

        foreach (SensorEvidence sensor in _sensors)
            sensor.StartRun();
        var standing = new Standing(recorder);
        for (int i = 0; i < recorder.UpdateCount; i++)
            _sensors[recorder.Update(i).Sensor].Add(recorder.Update(i), isTestable: !standing.IsVague(i) && !standing.IsInShadow(i));
        if (truths is not null)
            (_errors ??= new(recorder.Layout)).Add(recorder, history.Codec, truths, standing);
    }

    // The chance of a false alarm is shared out among the tests (Bonferroni).
    public ConsistencyResult Judge()
    {
        SensorEvidence[] used = [.. _sensors!.Where(sensor => sensor.Readings > 0)];
        double risk = (1 - _confidence) / Math.Max(1, used.Sum(sensor => sensor.Tests) + (_errors is null ? 0 : 1));
        return new([.. used.SelectMany(sensor => sensor.Judge(risk)), .. _errors?.Judge(risk) ?? []]);
    }
}
