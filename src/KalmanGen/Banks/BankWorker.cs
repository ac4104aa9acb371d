using System.Numerics;
using System.Runtime.InteropServices;
using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>Steps a range of a bank's slots on one thread: by the kernel where it can, and by a single filter where it cannot.</summary>
internal sealed class BankWorker<T>(BankStorage<T> storage, FilterEngine engine, int mostInputs)
    where T : unmanaged
{
    private readonly Vector<T>[] _tile = new Vector<T>[
        (BankTile.ReadingRow + 2 * engine.Sensors.Max(sensor => sensor.Reading.Length)) * BankTile.Vectors
    ];
    private readonly Vector<T>[] _inputs = new Vector<T>[mostInputs * BankTile.Vectors];
    private readonly T[] _slotInputs = new T[mostInputs];
    private readonly double[] _payload = new double[storage.PayloadLength];

    public static int TileLength => BankTile.Vectors * Vector<T>.Count;

    public FilterEngine Engine { get; } = engine;

    private Span<T> TileNumbers => MemoryMarshal.Cast<Vector<T>, T>(_tile.AsSpan());

    public void Load(int slot)
    {
        storage.Read(slot, _payload);
        Engine.Load(_payload);
    }

    public void Store(int slot)
    {
        Engine.Store(_payload);
        storage.Write(slot, _payload, Engine.NeedsCare);
    }

    /// <summary>Returns how many filters refused the step, and the first of them.</summary>
    public (int Refused, int First) Predict(BankTransition<T> step, int start, int end, Span<bool> stepped)
    {
        (int refused, int firstRefused) = (0, int.MaxValue);
        for (int first = start; first < end; first += TileLength)
        {
            int count = Math.Min(TileLength, end - first);
            if (Run(step, first, count, first == start))
            {
                if (!stepped.IsEmpty)
                    stepped.Slice(first, count).Fill(true);
                continue;
            }
            for (int slot = first; slot < first + count; slot++)
            {
                bool done = WasStepped(slot - first);
                if (!done && storage.IsActive(slot))
                {
                    Load(slot);
                    done = step.Predict(Engine, slot);
                    if (done)
                        Store(slot);
                    else
                        (refused, firstRefused) = (refused + 1, Math.Min(firstRefused, slot));
                }
                if (!stepped.IsEmpty)
                    stepped[slot] = done;
            }
        }
        return (refused, firstRefused);
    }

    /// <summary>Returns how many readings were gated, invalid or singular.</summary>
    public int Update<TMeasurement>(
        BankSensor<T, TMeasurement> step,
        Span<TMeasurement> readings,
        int start,
        int end,
        Span<UpdateResult<TMeasurement>> results
    )
        where TMeasurement : struct
    {
        var sensor = (SensorFunction<TMeasurement>)Engine.Sensors[step.Sensor];
        int[]? rejections = storage.Rejections(step.Sensor);
        int refused = 0;
        for (int first = start; first < end; first += TileLength)
        {
            int count = Math.Min(TileLength, end - first);
            step.Gather(readings.Slice(first, count), TileNumbers[(BankTile.ReadingRow * TileLength)..], TileLength);
            if (Run(step, first, count, first == start) && results.IsEmpty && rejections is null)
                continue;

            for (int slot = first; slot < first + count; slot++)
            {
                if (WasStepped(slot - first))
                {
                    if (rejections?[slot] > 0 && At(BankTile.DimensionsRow, slot - first) > 0)
                        rejections[slot] = 0;
                    if (!results.IsEmpty)
                        results[slot] = Result(sensor, slot - first);
                }
                else if (storage.IsActive(slot))
                {
                    Load(slot);
                    sensor.Rejections = rejections?[slot] ?? 0;
                    UpdateResult<TMeasurement> result = step.Update(Engine, readings[slot], slot);
                    rejections?[slot] = sensor.Rejections;
                    if (result.Applied)
                        Store(slot);
                    else if (result.Status != UpdateStatus.Missing)
                        refused++;
                    if (!results.IsEmpty)
                        results[slot] = result;
                }
                else if (!results.IsEmpty)
                {
                    results[slot] = default;
                }
            }
        }
        return refused;
    }

    private bool WasStepped(int lane) => At(0, lane) != 0;

    private double At(int row, int lane) => Precision<T>.ToDouble(TileNumbers[row * TileLength + lane]);

    private UpdateResult<TMeasurement> Result<TMeasurement>(SensorFunction<TMeasurement> sensor, int lane)
        where TMeasurement : struct
    {
        int dimensions = (int)At(BankTile.DimensionsRow, lane);
        var correction = Correction.Start;
        for (int i = 0; i < sensor.Innovation.Length; i++)
        {
            sensor.Innovation[i] = At(BankTile.ReadingRow + i, lane);
            correction.Include(0, At(BankTile.ReadingRow + sensor.Reading.Length + i, lane));
        }
        TMeasurement innovation = sensor.Codec.FromError(sensor.Innovation);
        return new(
            dimensions > 0 ? UpdateStatus.Applied : UpdateStatus.Missing,
            innovation,
            At(BankTile.NisRow, lane),
            dimensions,
            correction.Determinant,
            correction.LogScale
        );
    }

    private bool Run(BankStep<T> step, int first, int count, bool isFirstTile)
    {
        if (step.Inputs < 0 || !Vector.IsHardwareAccelerated)
        {
            _tile.AsSpan(0, BankTile.Vectors).Clear();
            return false;
        }
        Span<T> inputs = _slotInputs.AsSpan(0, step.Inputs);
        if (step.Varies)
        {
            Span<T> lanes = MemoryMarshal.Cast<Vector<T>, T>(_inputs.AsSpan());
            for (int lane = 0, width = Vector<T>.Count; lane < count; lane++)
            {
                if (!storage.IsActive(first + lane))
                    continue;
                step.LoadInputs(first + lane, inputs);
                for (int k = 0, at = lane / width * width * inputs.Length + lane % width; k < inputs.Length; k++, at += width)
                    lanes[at] = inputs[k];
            }
        }
        else if (isFirstTile)
        {
            step.LoadInputs(first, inputs);
            for (int k = 0; k < inputs.Length; k++)
                _inputs[k] = new(inputs[k]);
        }
        return step.RunKernel(storage.Vectors(first, count), _inputs, step.Varies ? step.Inputs : 0, _tile);
    }
}
