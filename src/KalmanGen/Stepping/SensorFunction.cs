using System.ComponentModel;
using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>One h of a filter, and the reading that it is working on.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class SensorFunction : ModelFunction
{
    /// <summary>For the types in this namespace, which generated code derives from.</summary>
    protected SensorFunction(FilterEngine engine, FunctionShape shape)
        : base(engine, shape)
    {
        Reading = new double[shape.Output.Length];
        Innovation = new double[shape.Output.Size];
        Present = new int[shape.Output.Size];
        Residual = new(this);
        Index = engine.Attach(this);
    }

    /// <summary>The gated readings since the last one that was applied.</summary>
    public int Rejections { get; set; }

    internal int Index { get; }

    internal double[] Reading { get; }

    internal double[] Innovation { get; }

    /// <summary>The rows that were measured; the first <see cref="Dimensions"/> count.</summary>
    internal int[] Present { get; }

    internal int Dimensions { get; private set; }

    internal Residual Residual { get; }

    internal double GateLimit => Shape.GateLimits.Count == 0 ? double.PositiveInfinity : Shape.GateLimits[Dimensions - 1];

    /// <summary>Whether the run of refusals is long enough for the gate to give in to the next.</summary>
    internal bool MayGiveIn => Shape.MaxRejections > 0 && Rejections >= Shape.MaxRejections;

    /// <summary>Finds the measured rows. Returns false for a reading that is infinite or holds a quaternion of length zero.</summary>
    internal bool FindPresent()
    {
        if (!Shape.Output.HasRotations && Matrix.AllFinite(Reading))
        {
            for (int row = Dimensions == Present.Length ? Dimensions : 0; row < Present.Length; row++)
                Present[row] = row;
            Dimensions = Present.Length;
            return true;
        }

        int count = 0;
        bool valid = true;
        foreach ((ComponentKind kind, int at, int row) in Shape.Output.Slots)
        {
            bool isRotation = kind == ComponentKind.Rotation,
                measured = true;
            Span<double> numbers = Reading.AsSpan(at, isRotation ? 4 : 1);
            foreach (double number in numbers)
            {
                measured &= !double.IsNaN(number);
                valid &= !double.IsInfinity(number);
            }
            if (!measured)
                continue;
            if (isRotation)
                valid &= Matrix.Dot(numbers, numbers) is > 0 and < double.PositiveInfinity;
            for (int axis = 0; axis < (isRotation ? 3 : 1); axis++)
                Present[count++] = row + axis;
        }
        Dimensions = count;
        return valid;
    }
}

/// <summary>An h with the type of its readings.</summary>
/// <typeparam name="TMeasurement">The sensor's reading.</typeparam>
/// <param name="engine">The engine to join.</param>
/// <param name="shape">What the generator learned about h.</param>
/// <param name="codec">The reading's codec.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class SensorFunction<TMeasurement>(FilterEngine engine, FunctionShape shape, VectorCodec<TMeasurement> codec)
    : SensorFunction(engine, shape)
    where TMeasurement : struct
{
    internal VectorCodec<TMeasurement> Codec { get; } = codec;

    /// <summary>The update with the bound arguments, for what the generated kernel leaves to the runtime.</summary>
    /// <param name="z">The reading.</param>
    /// <param name="noise">The lower triangle of this reading's covariance, or nothing for the declared noise.</param>
    /// <param name="apply">Whether to keep the posterior.</param>
    public UpdateResult<TMeasurement> Update(TMeasurement z, Span<double> noise, bool apply)
    {
        Codec.Pack(z, Reading);
        if (apply && Engine.Recorder is { } recorder)
        {
            recorder.BeforeUpdate(this, noise);
            UpdateResult<TMeasurement> result;
            using (Engine.PauseRecording())
                result = Repeat(z, noise);
            recorder.AfterUpdate(
                this,
                new(result.Status, result.Nis, result.Determinant, result.LogScale) { GaveIn = result.GaveIn },
                result.Dimensions
            );
            return result;
        }

        Correction correction = Engine.Update(this, noise, apply);
        return new(
            correction.Status,
            Codec.FromError(Innovation),
            correction.Nis,
            Dimensions,
            correction.Determinant,
            correction.LogScale,
            correction.GaveIn
        );
    }

    /// <summary>The matrices of the update, with nothing changed.</summary>
    public UpdateDetails Inspect(TMeasurement z, Span<double> noise)
    {
        Codec.Pack(z, Reading);
        return Engine.Inspect(this, noise);
    }

    /// <summary>Applies a reading with the bound arguments, through the generated kernel if there is one.</summary>
    protected virtual UpdateResult<TMeasurement> Repeat(TMeasurement z, Span<double> noise) => Update(z, noise, apply: true);
}
