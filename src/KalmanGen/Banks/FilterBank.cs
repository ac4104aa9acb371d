using System.ComponentModel;
using System.Runtime.ExceptionServices;
using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>Many filters of one model, each in a slot. The generated subclass adds the typed steps.</summary>
/// <typeparam name="TState">The state.</typeparam>
/// <typeparam name="TCovariance">The state's generated covariance type.</typeparam>
/// <typeparam name="T">The precision.</typeparam>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class FilterBank<TState, TCovariance, T>
    where TState : struct
    where TCovariance : unmanaged
    where T : unmanaged
{
    private readonly VectorCodec<TState> _codec;
    private readonly Func<FilterEngine> _newEngine;
    private readonly BankStorage<T> _storage;
    private readonly List<BankWorker<T>> _workers = [];
    private readonly Stack<int> _free = [];
    private readonly int _mostInputs;

    /// <summary>Fills a bank with copies of the prototype's belief.</summary>
    protected FilterBank(
        VectorCodec<TState> codec,
        FilterEngine prototype,
        Func<FilterEngine> newEngine,
        int[]? blocks,
        int mostInputs,
        int count
    )
    {
        if (count < 0)
            throw new ArgumentOutOfRangeException(nameof(count), count, "A bank cannot have a negative number of filters.");
        prototype.RequireStarted();
        (_codec, _newEngine, _mostInputs) = (codec, newEngine, mostInputs);
        _storage = new(prototype, blocks);
        _storage.Grow(count);
        AddWorker();
        _workers[0].Engine.CopyFrom(prototype);
        double[] payload = prototype.Payload();
        for (; Count < count; Count++)
        {
            _storage.Write(Count, payload, prototype.NeedsCare);
            _storage.Activate(Count);
        }
    }

    /// <summary>The number of slots, free ones included. Each step takes this many readings.</summary>
    public int Count { get; private set; }

    /// <summary>The number of slots that hold a filter.</summary>
    public int ActiveCount => Count - _free.Count;

    /// <summary>Whether a slot holds a filter.</summary>
    public bool IsActive(int index) =>
        (uint)index < Count
            ? _storage.IsActive(index)
            : throw new ArgumentOutOfRangeException(nameof(index), index, $"The bank has {Count} slots.");

    /// <summary>One filter's estimate.</summary>
    public TState Estimate(int index)
    {
        Span<double> payload = stackalloc double[_storage.PayloadLength];
        _storage.Read(Active(index), payload);
        return _codec.Unpack(payload);
    }

    /// <summary>One filter's covariance.</summary>
    public TCovariance Covariance(int index)
    {
        Span<double> payload = stackalloc double[_storage.PayloadLength];
        _storage.Read(Active(index), payload);
        Span<double> triangle = payload.Slice(_codec.Layout.Length, _codec.Layout.TriangleLength);
        if (CovarianceForm.FromCode(payload[^1]).IsFactored)
            Square(triangle);
        return Covariances.FromTriangle<TCovariance>(triangle);
    }

    /// <summary>One filter's longest current run of gated readings of any sensor.</summary>
    public int Rejections(int index)
    {
        int slot = Active(index),
            longest = 0;
        for (int sensor = 0; sensor < _workers[0].Engine.Sensors.Count; sensor++)
            longest = Math.Max(longest, _storage.Rejections(sensor)?[slot] ?? 0);
        return longest;
    }

    /// <summary>Replaces one filter's belief.</summary>
    public void Reset(int index, TState estimate, TCovariance covariance)
    {
        Active(index);
        _workers[0].Engine.Reset(_codec, estimate, Covariances.Triangle(covariance));
        Fill(index);
    }

    /// <summary>Starts a filter in a free slot, or in a new one at the end, and returns that slot.</summary>
    public int Add(TState estimate, TCovariance covariance)
    {
        _workers[0].Engine.Reset(_codec, estimate, Covariances.Triangle(covariance));
        if (_free.Count == 0 && Count == _storage.Capacity)
            _storage.Grow(Math.Max(16, Count + Count / 2));
        int slot = _free.Count > 0 ? _free.Pop() : Count++;
        Fill(slot);
        return slot;
    }

    /// <summary>Frees a slot. Steps pass it by, and no other filter moves.</summary>
    public void Remove(int index)
    {
        _storage.Free(Active(index));
        _free.Push(index);
    }

    /// <summary>Steps every filter that can be stepped. Returns how many could not, or throws if asked to.</summary>
    protected unsafe int RunPredict(BankTransition<T> step, Span<bool> stepped, ParallelOptions? parallel, bool throws)
    {
        if (!stepped.IsEmpty)
            RequireOnePerSlot(stepped.Length, nameof(stepped));
        step.CheckOne(_storage, _workers[0]);
        StepTally outcome;
        fixed (bool* flags = stepped)
            outcome = parallel is null
                ? _workers[0].Predict(step, 0, Count, stepped)
                : PredictInParallel(step, flags, stepped.Length, parallel);
        outcome.Rethrow();
        if (outcome.FirstRefused is not { } first || !throws)
            return outcome.Refused;

        // Trying the first one again gives its reason.
        _workers[0].Load(first);
        step.Predict(_workers[0].Engine, first);
        Exception reason = _workers[0].Engine.Refusal();
        string message =
            $"{outcome.Refused} of {ActiveCount} filters refused the step and are unchanged; the others took it. In slot {first}: {reason.Message}";
        throw reason is ArgumentException ? new ArgumentException(message, reason) : new ArithmeticException(message, reason);
    }

    /// <summary>Applies one reading to each filter. Returns how many were gated, invalid or singular.</summary>
    protected unsafe int RunUpdate<TMeasurement>(
        BankSensor<T, TMeasurement> step,
        ReadOnlySpan<TMeasurement> readings,
        Span<UpdateResult<TMeasurement>> results,
        ParallelOptions? parallel
    )
        where TMeasurement : unmanaged
    {
        RequireOnePerSlot(readings.Length, nameof(readings));
        if (!results.IsEmpty)
            RequireOnePerSlot(results.Length, nameof(results));
        step.CheckOne(_storage, _workers[0]);
        StepTally outcome;
        fixed (TMeasurement* given = readings.Indexable())
        fixed (UpdateResult<TMeasurement>* wanted = results)
        {
            outcome = parallel is null
                ? _workers[0].Update(step, readings.Indexable(), 0, Count, results)
                : UpdateInParallel(step, given, wanted, results.Length, parallel);
        }

        outcome.Rethrow();
        return outcome.Refused;
    }

    // The spans are pinned by the caller, since another thread cannot be handed a span.
    private unsafe StepTally PredictInParallel(BankTransition<T> step, bool* stepped, int length, ParallelOptions parallel) =>
        Spread(parallel, (worker, start, end) => worker.Predict(step, start, end, new(stepped, length)));

    private unsafe StepTally UpdateInParallel<TMeasurement>(
        BankSensor<T, TMeasurement> step,
        TMeasurement* readings,
        UpdateResult<TMeasurement>* results,
        int length,
        ParallelOptions parallel
    )
        where TMeasurement : unmanaged =>
        Spread(parallel, (worker, start, end) => worker.Update(step, new(readings, Count), start, end, new(results, length)));

    // Cancellation is seen only before the step, so that no bank is left half stepped.
    private StepTally Spread(ParallelOptions parallel, Func<BankWorker<T>, int, int, StepTally> work)
    {
        parallel.CancellationToken.ThrowIfCancellationRequested();
        int tile = BankWorker<T>.TileLength,
            tiles = (Count + tile - 1) / tile;
        int parts = Math.Clamp(
            tiles / 8,
            1,
            parallel.MaxDegreeOfParallelism > 0 ? parallel.MaxDegreeOfParallelism : Environment.ProcessorCount
        );
        while (_workers.Count < parts)
            AddWorker();
        var results = new StepTally[parts];
        try
        {
            Parallel.For(0, parts, new() { TaskScheduler = parallel.TaskScheduler }, part =>
                results[part] = work(_workers[part], Edge(part), Edge(part + 1))
            );
        }
        catch (AggregateException failures)
        {
            ExceptionDispatchInfo.Throw(failures.InnerExceptions[0]);
        }
        StepTally all = default;
        foreach (StepTally part in results)
            all.Add(part);
        return all;

        int Edge(int part) => (int)Math.Min(Count, (long)tiles * part / parts * tile);
    }

    // L becomes L·Lᵀ in place. From the last entry back, each needs only entries that are still L's.
    private void Square(Span<double> triangle)
    {
        for (int i = _codec.Layout.Size - 1; i >= 0; i--)
        {
            for (int j = i; j >= 0; j--)
            {
                double entry = Matrix.Dot(triangle.Slice(Covariances.Index(i, 0), j + 1), triangle[Covariances.Index(j, 0)..]);
                triangle[Covariances.Index(i, j)] = Precision<T>.ToDouble(Precision<T>.From(entry));
            }
        }
    }

    private void AddWorker()
    {
        FilterEngine engine = _newEngine();
        if (_workers.Count > 0)
            engine.CopyFrom(_workers[0].Engine);
        _workers.Add(new(_storage, engine, _mostInputs));
    }

    private void Fill(int slot)
    {
        _workers[0].Store(slot);
        _storage.Activate(slot);
    }

    private int Active(int index) =>
        IsActive(index) ? index : throw new ArgumentException($"Slot {index} is free: its filter was removed.", nameof(index));

    private void RequireOnePerSlot(int length, string name)
    {
        if (length != Count)
            throw new ArgumentException($"The bank has {Count} slots, and {name} has {length} entries.", name);
    }
}
