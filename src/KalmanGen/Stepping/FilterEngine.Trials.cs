namespace KalmanGen.Runtime;

// The whole belief as a list of doubles, for saving, cloning and undoing.
public abstract partial class FilterEngine
{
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

    /// <summary>Starts changes that are not recorded, and are undone at the end unless they are kept.</summary>
    internal Trial BeginTrial()
    {
        RequireStarted();
        int length = PayloadLength,
            start = _trials * length;
        if (_undo.Length < start + length)
            Array.Resize(ref _undo, start + length);
        Store(_undo.AsSpan(start, length));
        _trials++;
        return new(this, start, PauseRecording());
    }

    internal Pause PauseRecording()
    {
        var pause = new Pause(this, _isPaused);
        _isPaused = true;
        Refresh();
        return pause;
    }

    internal readonly ref struct Pause(FilterEngine engine, bool wasPaused)
    {
        public void Dispose()
        {
            engine._isPaused = wasPaused;
            engine.Refresh();
        }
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
