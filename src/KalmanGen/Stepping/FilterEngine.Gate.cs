namespace KalmanGen.Runtime;

// Runs of refused readings, and giving in to one.
public abstract partial class FilterEngine
{
    private Gatekeeper? _keeper;

    /// <summary>When each sensor was heard. It is counted only where sensors can contradict each other.</summary>
    internal Pulse[] Pulses => field ??= new Pulse[_sensors.Count];

    /// <summary>Whether a run of refusals is being weighed, for which the runtime has to see every step.</summary>
    internal bool IsWatching { get; private set; }

    /// <summary>What the gates remember of their runs, or nothing.</summary>
    internal Span<double> Evidence => _keeper is { IsEmpty: false } keeper ? keeper.Memory : default;

    internal bool CountsPulses
    {
        get
        {
            bool anyGate = Kind == FilterKind.Particle;
            foreach (SensorFunction sensor in _sensors)
                anyGate |= sensor.Shape.GateLimits.Count > 0;
            return anyGate && _sensors.Count > 1 && !IsMode;
        }
    }

    private Gatekeeper Keeper => _keeper ??= new(this);

    internal void Remember(Span<double> evidence)
    {
        if (evidence.IsEmpty)
            _keeper?.Forget();
        else
            evidence.CopyTo(Keeper.Memory);
        RefreshWatch();
    }

    /// <summary>Counts a reading that a generated kernel applied, in a filter with several sensors and a gate.</summary>
    protected void Heard(SensorFunction sensor) => Pulse.Beat(Pulses, sensor.Index);

    /// <summary>Changes the belief with no time passing: the mean becomes the value, and P becomes F·P·Fᵀ + Q. Returns whether it could.</summary>
    internal abstract bool Leap(Linearization leap);

    private bool AdvanceWatched()
    {
        Keeper.BeforePredict();
        if (!Advance())
            return false;

        Keeper.AfterPredict();
        return true;
    }

    private Correction PassGate(SensorFunction sensor, Span<double> noise, double limit, bool apply)
    {
        if (apply && IsWatching)
            Keeper.Question(sensor, noise);
        Correction correction = Assimilate(sensor, noise, limit, apply);
        bool isGated = correction.Status == UpdateStatus.Gated;
        if (!apply)
            return isGated && sensor.MayGiveIn ? Consider(sensor, noise, correction, apply) : correction;
        if (!isGated && !correction.Applied)
            return correction;

        if (CountsPulses)
            Heard(sensor);
        if (isGated)
            correction = Consider(sensor, noise, correction, apply);
        else if (IsWatching)
            Keeper.Accept(sensor);
        sensor.Rejections = correction.Applied ? 0 : Math.Min(sensor.Rejections, int.MaxValue - 1) + 1;
        RefreshWatch();
        return correction;
    }

    private Correction Consider(SensorFunction sensor, Span<double> noise, Correction refusal, bool apply)
    {
        // A kernel ends a run by its count alone.
        if (apply && sensor.Rejections == 0)
            _keeper?.EndRun(sensor);
        if (
            !RefusalRun.IsEvidence(sensor.Rejections, sensor.Shape.MaxRejections)
            || Keeper.Weigh(sensor, noise, apply) is not { } leap
            || !GiveIn(sensor, noise, leap, apply)
        )
            return refusal;

        if (apply)
            Keeper.Forget();
        return refusal with { Status = UpdateStatus.Applied, GaveIn = true };
    }

    private bool GiveIn(SensorFunction sensor, Span<double> noise, Linearization leap, bool apply)
    {
        Span<double> innovation = stackalloc double[sensor.Innovation.Length];
        sensor.Innovation.CopyTo(innovation);
        if (apply)
            _recorder?.BeforeLeap(leap);

        using Trial trial = BeginTrial();
        bool accepted = Leap(leap) && Assimilate(sensor, noise, double.MaxValue, apply).Applied;
        innovation.CopyTo(sensor.Innovation);
        if (accepted && apply)
        {
            trial.Keep();
            _recorder?.AfterLeap();
        }

        return accepted;
    }

    private void RefreshWatch()
    {
        IsWatching = _keeper is { IsWatching: true };
        Refresh();
    }
}
