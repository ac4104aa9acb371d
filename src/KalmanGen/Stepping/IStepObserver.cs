namespace KalmanGen.Runtime;

/// <summary>Is told of each change of an engine's belief, and changes no result.</summary>
internal interface IStepObserver
{
    /// <summary>The belief is about to be replaced from outside.</summary>
    void BeforeReset();

    void AfterReset();

    void BeforePredict();

    void BeforeJump(JumpFunction jump);

    /// <summary>Only a time update or a jump that was not refused gets here.</summary>
    void AfterStep(double elapsed);

    /// <summary>Where a generated kernel writes a reading's innovation, in place of <see cref="BeforeUpdate"/>.</summary>
    double[] Innovation { get; }

    /// <summary>And the variances of its numbers.</summary>
    double[] Variances { get; }

    void BeforeUpdate(SensorFunction sensor, Span<double> noise);

    void AfterUpdate(SensorFunction sensor, Correction correction, int dimensions);

    /// <summary>A gate is about to give in, by this change of the belief.</summary>
    void BeforeLeap(Linearization leap);

    /// <summary>Only a leap that is kept gets here.</summary>
    void AfterLeap();

    /// <summary>Ends the watching.</summary>
    void Stop();
}
