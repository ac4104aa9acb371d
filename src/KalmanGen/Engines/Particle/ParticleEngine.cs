using System.ComponentModel;
using KalmanGen.Algebra;

namespace KalmanGen.Runtime;

/// <summary>The belief as weighted particles.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public abstract class ParticleEngine : FilterEngine
{
    // Twenty standard deviations: no particle explains such a reading, so it is gated even where no gate is declared.
    private const double UnexplainedNis = 400;
    private const int Header = 4;

    private ParticleFilter? _filter;
    private int _count;
    private int _seed;

    // The covariance given to Reset, until the first step, so that a new count or seed can draw from it afresh.
    private readonly double[] _prior;
    private bool _isAtPrior;

    /// <summary>Makes an engine with no belief.</summary>
    protected ParticleEngine(VectorLayout layout, int count, int seed)
        : base(FilterKind.Particle, layout)
    {
        (_count, _seed) = (count, seed);
        _prior = new double[layout.TriangleLength];
    }

    /// <summary>The number of particles. Setting it resamples them.</summary>
    public int Count
    {
        get => _count;
        set
        {
            if (value < 2)
                throw new ArgumentOutOfRangeException(nameof(value), value, "A particle filter needs at least 2 particles.");
            if (value == _count)
                return;
            ParticleCloud? old = _filter?.Cloud;
            _count = value;
            if (old is null)
                return;
            ParticleFilter filter = Sized();
            if (_isAtPrior)
            {
                filter.Start(MeanNumbers, _prior, _seed);
                return;
            }
            filter.Adopt(old);
            filter.Mean(MeanNumbers);
            Layout.Normalize(MeanNumbers);
        }
    }

    /// <summary>The seed that each reset starts from. Setting it also restarts the random numbers now.</summary>
    public int Seed
    {
        get => _seed;
        set
        {
            _seed = value;
            if (_isAtPrior)
                Sized().Start(MeanNumbers, _prior, value);
            else
                _filter?.Cloud.Sampler = Sampler.FromSeed(value);
        }
    }

    /// <summary>The weights, which sum to 1. The span is valid until the next step.</summary>
    public ReadOnlySpan<double> Weights => Cloud.Weights.Row(0);

    /// <summary>1/Σw²: how many equally weighted particles the cloud is worth.</summary>
    public double EffectiveSampleSize => Cloud.EffectiveSize;

    internal override int PayloadLength => LengthFor(_count);

    private ParticleCloud Cloud
    {
        get
        {
            RequireStarted();
            return _filter!.Cloud;
        }
    }

    /// <summary>A copy of the particles.</summary>
    public TState[] Particles<TState>(VectorCodec<TState> codec)
        where TState : struct
    {
        var particles = new TState[Cloud.Count];
        for (int k = 0; k < particles.Length; k++)
        {
            Cloud.States.ReadColumn(k, Candidate);
            particles[k] = codec.Unpack(Candidate);
        }
        return particles;
    }

    /// <summary>Replaces the belief by these particles, with equal weights.</summary>
    public void Reset<TState>(VectorCodec<TState> codec, ReadOnlySpan<TState> particles)
        where TState : struct
    {
        if (particles.Length < 2)
            throw new ArgumentException("A particle filter needs at least 2 particles.", nameof(particles));
        var states = new Matrix(Layout.Length, particles.Length);
        for (int k = 0; k < particles.Length; k++)
        {
            codec.Pack(particles.Indexable()[k], Candidate);
            if (!Layout.Normalize(Candidate))
                throw new ArgumentException($"{Layout.FirstNotFinite(Candidate)} of particle {k} is not finite.", nameof(particles));
            states.WriteColumn(k, Candidate);
        }
        (_count, _isAtPrior) = (particles.Length, false);
        ParticleFilter filter = Sized();
        (filter.Cloud.States, filter.Cloud.Sampler) = (states, Sampler.FromSeed(_seed));
        filter.Cloud.WeighEqually();
        filter.Mean(MeanNumbers);
        Layout.Normalize(MeanNumbers);
        Started();
    }

    /// <inheritdoc/>
    public override void CopyFrom(FilterEngine source)
    {
        (_count, _seed) = (((ParticleEngine)source)._count, ((ParticleEngine)source)._seed);
        base.CopyFrom(source);
    }

    internal override void ReadCovariance(Span<double> triangle)
    {
        if (_isAtPrior)
            _prior.CopyTo(triangle);
        else
            _filter!.Covariance().WriteTriangle(triangle);
    }

    internal override void Start(Span<double> mean, Span<double> triangle)
    {
        Sized().Start(mean, triangle, _seed);
        mean.CopyTo(MeanNumbers);
        triangle.CopyTo(_prior);
        _isAtPrior = true;
    }

    internal override bool Accepts(Span<double> payload) =>
        payload.Length >= LengthFor(2) && (payload.Length - LengthFor(0)) % (Layout.Length + 2) == 0;

    internal override void Store(Span<double> payload)
    {
        ParticleCloud cloud = Cloud;
        (payload[0], payload[1], payload[2], payload[3]) = (
            _seed,
            cloud.Sampler.State >> 32,
            (uint)cloud.Sampler.State,
            _isAtPrior ? 1 : 0
        );
        MeanNumbers.CopyTo(payload[Header..]);
        _prior.CopyTo(payload[(Header + Layout.Length)..]);
        cloud.LogWeights.WriteRows(payload[LengthFor(0)..]);
        cloud.Weights.WriteRows(payload[(LengthFor(0) + _count)..]);
        cloud.States.WriteRows(payload[(LengthFor(0) + 2 * _count)..]);
    }

    internal override void Load(Span<double> payload)
    {
        _count = (payload.Length - LengthFor(0)) / (Layout.Length + 2);
        ParticleCloud cloud = Sized().Cloud;
        (_seed, cloud.Sampler, _isAtPrior) = ((int)payload[0], new((ulong)payload[1] << 32 | (ulong)payload[2]), payload[3] != 0);
        payload.Slice(Header, Layout.Length).CopyTo(MeanNumbers);
        payload.Slice(Header + Layout.Length, _prior.Length).CopyTo(_prior);
        cloud.LogWeights.ReadRows(payload[LengthFor(0)..]);
        cloud.Weights.ReadRows(payload[(LengthFor(0) + _count)..]);
        cloud.States.ReadRows(payload[(LengthFor(0) + 2 * _count)..]);
    }

    private protected override bool Advance()
    {
        bool any = _filter!.Predict(Candidate);
        if (!Layout.Normalize(Candidate) || !any)
            return Refuse(RefusalCause.Estimate, Layout.FirstNotFinite(Candidate) ?? Layout.Name);
        Commit();
        return true;
    }

    private protected override Correction Assimilate(SensorFunction sensor, Span<double> noise, double limit, bool apply)
    {
        if (double.IsPositiveInfinity(limit) && Ledger is null)
            limit = UnexplainedNis + sensor.Dimensions;
        Correction correction = _filter!.Update(sensor, noise, limit, Candidate);
        if (!correction.Applied)
            return correction;
        if (!Layout.Normalize(Candidate))
            return Correction.Refused(UpdateStatus.Invalid);
        if (apply)
            Commit();
        return correction;
    }

    private protected override void Widen(double factor) => _filter!.Widen(factor);

    private int LengthFor(int count) => Header + Layout.Length + Layout.TriangleLength + count * (Layout.Length + 2);

    private void Commit()
    {
        _filter!.Commit();
        Candidate.AsSpan().CopyTo(MeanNumbers);
        _isAtPrior = false;
    }

    private ParticleFilter Sized()
    {
        if (_filter?.Cloud.Count != _count)
        {
            _filter = new(this, _count);
            ReserveTrials();
        }
        return _filter;
    }
}
