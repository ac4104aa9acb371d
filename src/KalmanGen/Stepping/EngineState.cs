namespace KalmanGen.Runtime;

/// <summary>All that an engine needs to go on, in memory that is used again.</summary>
internal sealed class EngineState
{
    private double[] _payload = [];
    private int[] _rejections = [];
    private Pulse[] _pulses = [];
    private double[] _evidence = [];
    private int _evidenceLength;

    public void Capture(FilterEngine engine)
    {
        if (_payload.Length != engine.PayloadLength)
            (_payload, _rejections, _pulses) = (
                new double[engine.PayloadLength],
                new int[engine.Sensors.Count],
                new Pulse[engine.Sensors.Count]
            );
        engine.Store(_payload);
        for (int i = 0; i < _rejections.Length; i++)
            (_rejections[i], _pulses[i]) = (engine.Sensors[i].Rejections, engine.Pulses[i]);
        Span<double> evidence = engine.Evidence;
        if (_evidence.Length < evidence.Length)
            _evidence = new double[evidence.Length];
        evidence.CopyTo(_evidence);
        _evidenceLength = evidence.Length;
    }

    /// <summary>Takes the engine back. Its history is not told.</summary>
    public void Rewind(FilterEngine engine)
    {
        engine.Load(_payload);
        for (int i = 0; i < _rejections.Length; i++)
            (engine.Sensors[i].Rejections, engine.Pulses[i]) = (_rejections[i], _pulses[i]);
        engine.Remember(_evidence.AsSpan(0, _evidenceLength));
    }
}
