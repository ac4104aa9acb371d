using System.ComponentModel;

namespace KalmanGen.Runtime;

/// <summary>A filter's f.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class TransitionFunction : ModelFunction
{
    /// <summary>Joins the function to its engine.</summary>
    protected TransitionFunction(FilterEngine engine, FunctionShape shape)
        : base(engine, shape) => engine.Attach(this);

    /// <summary>The time update with the bound arguments, for what the generated kernel leaves to the runtime.</summary>
    public bool Predict() => Engine.Predict();

    /// <summary>The belief after a time update that is then undone.</summary>
    public Belief<TState, TCovariance> Forecast<TState, TCovariance>(VectorCodec<TState> codec)
        where TState : struct
        where TCovariance : unmanaged
    {
        using FilterEngine.Trial trial = Engine.BeginTrial();
        return Repeat() ? new(codec.Unpack(Engine.Estimate), Engine.Covariance<TCovariance>()) : throw Engine.Refusal();
    }

    internal bool PredictFromTheTop() => Repeat();

    /// <summary>The time update with the bound arguments, through the generated kernel if there is one.</summary>
    protected virtual bool Repeat() => Predict();
}
