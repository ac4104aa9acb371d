namespace KalmanGen.Runtime;

// The checks and the gate around each kind's time and measurement updates.
public abstract partial class FilterEngine
{
    private const int MaxWidenings = 60;

    internal bool Predict()
    {
        RequireStarted();
        if (!Transition.HasValidTimeStep)
            return Refuse(RefusalCause.TimeStep);
        if (Transition.LoadNoise() is { } figure)
            return Refuse(RefusalCause.NoiseFigure, figure);
        if (Recorder is not { } recorder)
            return Advance();

        recorder.BeforePredict();
        using (PauseRecording())
        {
            if (!Transition.PredictFromTheTop())
                return false;
        }
        recorder.AfterPredict();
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
        double limit = valid && Ledger is not { IgnoresGates: true } ? sensor.GateLimit : double.PositiveInfinity;
        Correction correction = valid ? Assimilate(sensor, noise, limit, apply) : Correction.Refused(UpdateStatus.Invalid);
        bool pastGate = correction.Status == UpdateStatus.Gated;
        if (
            pastGate
            && sensor.Shape.MaxRejections > 0
            && sensor.Rejections >= sensor.Shape.MaxRejections
            && Relent(sensor, noise, correction.Nis, apply)
        )
        {
            correction.Status = UpdateStatus.Applied;
        }
        if (!apply)
            return correction;

        if (correction.Applied)
            sensor.Rejections = 0;
        else if (pastGate && sensor.Rejections < int.MaxValue)
            sensor.Rejections++;
        return Ledger is null || (correction.Applied && !pastGate)
            ? correction
            : Ledger.Enter(correction, pastGate, sensor.Dimensions, limit);
    }

    /// <summary>The time update. The noise figures are loaded. A refusal changes nothing.</summary>
    private protected abstract bool Advance();

    /// <summary>The measurement update, which also writes the sensor's innovation. A NIS past the limit is gated.</summary>
    private protected abstract Correction Assimilate(SensorFunction sensor, Span<double> noise, double limit, bool apply);

    /// <summary>Multiplies the covariance by a factor.</summary>
    private protected abstract void Widen(double factor);

    // Ends a lock-out. The whole covariance is scaled until the reading is typical, because what went wrong may be a
    // velocity that the sensor sees only through its correlation with the position.
    private bool Relent(SensorFunction sensor, Span<double> noise, double nis, bool apply)
    {
        Span<double> innovation = stackalloc double[sensor.Innovation.Length];
        sensor.Innovation.CopyTo(innovation);
        double factor = 1,
            largest = Layout.IsFloat ? 1e12 : 1e24;
        for (int round = 0; round < MaxWidenings && nis > 2 * sensor.Dimensions && factor < largest; round++)
        {
            double wider = Math.Min(largest, factor * nis / sensor.Dimensions);
            Correction widened = AssimilateWidened(sensor, noise, wider, keep: false);
            if (!widened.Applied || !(widened.Nis < nis * (1 - 1e-9)))
                break;
            (factor, nis) = (wider, widened.Nis);
        }
        bool accepted = AssimilateWidened(sensor, noise, factor, apply).Applied;
        innovation.CopyTo(sensor.Innovation);
        return accepted;
    }

    private Correction AssimilateWidened(SensorFunction sensor, Span<double> noise, double factor, bool keep)
    {
        using Trial trial = BeginTrial();
        Widen(factor);
        Correction correction = Assimilate(sensor, noise, double.MaxValue, keep);
        if (keep && correction.Applied)
            trial.Keep();
        return correction;
    }
}
