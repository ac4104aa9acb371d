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
        return IsWatching && _trials == 0 ? AdvanceWatched() : Advance();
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
        return apply && Ledger is not null ? Ledger.Enter(correction, sensor.Dimensions, limit) : correction;
    }

    /// <summary>The time update. The noise figures are loaded. A refusal changes nothing.</summary>
    private protected abstract bool Advance();

    /// <summary>The measurement update, which also writes the sensor's innovation. A NIS past the limit is gated.</summary>
    private protected abstract Correction Assimilate(SensorFunction sensor, Span<double> noise, double limit, bool apply);

    private bool PredictRecorded(IStepObserver recorder)
    {
        recorder.BeforePredict();
        using (PauseRecording())
        {
            if (!Transition.PredictFromTheTop())
                return false;
        }

        recorder.AfterPredict();
        return true;
    }
}
