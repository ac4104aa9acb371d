namespace KalmanGen.Runtime;

/// <summary>Is told of each change of an engine's belief, and changes no result.</summary>
internal interface IStepObserver
{
    /// <summary>The belief is about to be replaced from outside.</summary>
    void BeforeJump();

    void AfterJump();

    void BeforePredict();

    /// <summary>Only a time update that was not refused gets here.</summary>
    void AfterPredict();

    void BeforeUpdate(SensorFunction sensor, Span<double> noise);

    void AfterUpdate(SensorFunction sensor, UpdateStatus status, int dimensions, double nis, double logLikelihood);

    /// <summary>Ends the watching.</summary>
    void Stop();
}
