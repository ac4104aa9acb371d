namespace KalmanGen.Runtime;

// The whole belief as a list of doubles, for saving, cloning and undoing.
public abstract partial class FilterEngine
{
    // A trial can stand inside one other: a steady-state step inside a forecast or a widening.
    private const int TrialDepth = 2;

    private double[] _undo = [];
    private int _trials;

    internal abstract int PayloadLength { get; }

    internal double[] Payload()
    {
        var payload = new double[PayloadLength];
        Store(payload);
        return payload;
    }

    internal abstract void Store(Span<double> payload);

    internal abstract void Load(Span<double> payload);

    /// <summary>Whether finite numbers from outside are a payload that <see cref="Load"/> can take.</summary>
    internal virtual bool Accepts(Span<double> payload) => payload.Length == PayloadLength;

    /// <summary>Starts changes that are not recorded, and are undone at the end unless they are kept.</summary>
    internal Trial BeginTrial()
    {
        RequireStarted();
        int length = PayloadLength,
            start = _trials * length;
        Store(_undo.AsSpan(start, length));
        _trials++;
        return new(this, start, PauseRecording());
    }

    internal Pause PauseRecording()
    {
        var pause = new Pause(this, Recorder);
        Recorder = null;
        return pause;
    }

    /// <summary>Makes room for trials, so that steps need not. Call it once the payload's length is known.</summary>
    private protected void ReserveTrials() => _undo = new double[(Kind == FilterKind.SteadyState ? TrialDepth : 1) * PayloadLength];

    internal readonly ref struct Pause(FilterEngine engine, IStepObserver? recorder)
    {
        public void Dispose() => engine.Recorder = recorder;
    }

    internal readonly ref struct Trial(FilterEngine engine, int start, Pause pause)
    {
        private readonly Pause _pause = pause;

        public void Keep() => engine.Store(engine._undo.AsSpan(start, engine.PayloadLength));

        public void Dispose()
        {
            engine.Load(engine._undo.AsSpan(start, engine.PayloadLength));
            engine._trials--;
            _pause.Dispose();
        }
    }
}
