namespace KalmanGen.Runtime;

// The checks around each kind's time and measurement updates.
public abstract partial class FilterEngine
{
    internal bool Predict()
    {
        if (Recorder is { } recorder)
            return PredictRecorded(recorder);

        RequireStarted();
        if (!Transition.HasValidTimeStep)
            return Refuse(RefusalCause.TimeStep);
        if (Transition.LoadNoise() is { } figure)
            return Refuse(RefusalCause.NoiseFigure, figure);
        if (!(IsWatching && _trials == 0 ? AdvanceWatched() : Advance()))
            return false;
        Confine();
        return true;
    }

    internal bool Jump(JumpFunction jump)
    {
        if (Recorder is { } recorder)
            return JumpRecorded(jump, recorder);
        RequireStarted();
        if (!jump.HasValidTimeStep)
            return Refuse(jump, RefusalCause.TimeStep);
        if (jump.LoadNoise() is { } figure)
            return Refuse(jump, RefusalCause.NoiseFigure, figure);
        if (!Take(jump))
        {
            // The kinds refuse in f's name.
            if (_refusal.Subject == Transition.Shape.Name)
                _refusal = _refusal with { Subject = jump.Shape.Name };
            _refusal = _refusal with { Thrown = jump.TakeThrown() ?? _refusal.Thrown };
            return false;
        }
        Confine();
        return true;
    }

    internal Correction Update(SensorFunction sensor, Span<double> noise, bool apply)
    {
        RequireStarted();
        sensor.Innovation.AsSpan().Fill(double.NaN);
        bool valid = sensor.FindPresent();
        if (valid && sensor.Dimensions == 0)
            return Correction.Refused(UpdateStatus.Missing);

        valid = valid && (!noise.IsEmpty || (sensor.HasValidTimeStep && sensor.LoadNoise() is null));
        double limit = valid ? sensor.GateLimit : double.PositiveInfinity;
        Correction correction = valid
            ? PassGate(sensor, noise, Ledger?.Limit(limit) ?? limit, apply)
            : Correction.Refused(UpdateStatus.Invalid);
        if (apply && correction.Applied)
            Confine();
        return apply && Ledger is not null ? Ledger.Enter(correction, sensor.Dimensions, limit) : correction;
    }

    /// <summary>Writes the reading that a sensor expects, and the lower triangle of S. Its noise is given, or its figures are loaded.</summary>
    internal abstract void Anticipate(SensorFunction sensor, Span<double> noise, Span<double> reading, Span<double> triangle);

    /// <summary>The time update. The noise figures are loaded. A refusal changes nothing.</summary>
    private protected abstract bool Advance();

    /// <summary>A jump of the model's. The noise figures are loaded. A refusal changes nothing.</summary>
    private protected abstract bool Take(JumpFunction jump);

    /// <summary>The measurement update, which also writes the sensor's innovation. A NIS past the limit is gated.</summary>
    private protected abstract Correction Assimilate(SensorFunction sensor, Span<double> noise, double limit, bool apply);

    private bool PredictRecorded(IStepObserver recorder)
    {
        recorder.BeforePredict();
        _confinement?.HasMoved = false;
        using (PauseRecording())
        {
            if (!Transition.PredictFromTheTop())
                return false;
        }

        recorder.AfterStep(Transition.Elapsed);
        return true;
    }

    private bool JumpRecorded(JumpFunction jump, IStepObserver recorder)
    {
        recorder.BeforeJump(jump);
        _confinement?.HasMoved = false;
        using (PauseRecording())
        {
            if (!jump.ApplyFromTheTop())
                return false;
        }
        recorder.AfterStep(elapsed: 0);
        return true;
    }
}
