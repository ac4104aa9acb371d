using System.Runtime.CompilerServices;

namespace KalmanGen.Algebra;

/// <summary>Random numbers that repeat from a seed on every runtime: SplitMix64, and a ziggurat for normal ones.</summary>
internal struct Sampler(ulong state)
{
    private const int Layers = 256;

    // Where the tail starts, and the area of each layer, for 256 layers under e^(−x²/2).
    private const double TailStart = 3.654152885361009;
    private const double LayerArea = 0.004928673233974655;

    private static readonly double[] Edges = BuildEdges();

    public ulong State { get; private set; } = state;

    public static Sampler FromSeed(int seed) => new(new Sampler((ulong)seed).NextBits());

    /// <summary>Uniform in (0, 1).</summary>
    public double NextUniform() => ((long)(NextBits() >> 12) + 0.5) / (1L << 52);

    public void FillNormal(Span<double> numbers)
    {
        // A local copy keeps the state in a register.
        Sampler sampler = this;
        double[] edges = Edges;
        foreach (ref double number in numbers)
        {
            ulong bits = sampler.NextBits();
            int layer = (int)bits & (Layers - 1);
            double x = Signed(bits) * edges[layer];
            if (Math.Abs(x) >= edges[layer + 1])
            {
                this = sampler;
                x = OutsideCore(layer, x);
                sampler = this;
            }
            number = x;
        }
        this = sampler;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Signed(ulong bits) => ((long)bits >> 11) * (1.0 / (1L << 52));

    private static double Density(double x) => Math.Exp(-x * x / 2);

    private static double[] BuildEdges()
    {
        var edges = new double[Layers + 1];
        edges[0] = LayerArea / Density(TailStart);
        edges[1] = TailStart;
        for (int i = 2; i < Layers; i++)
            edges[i] = Math.Sqrt(-2 * Math.Log(LayerArea / edges[i - 1] + Density(edges[i - 1])));
        return edges;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong NextBits()
    {
        ulong z = State += 0x9E3779B97F4A7C15;
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }

    private double OutsideCore(int layer, double x)
    {
        while (Math.Abs(x) >= Edges[layer + 1])
        {
            if (layer == 0)
                return Math.Sign(x) * Tail();
            double low = Density(Edges[layer]),
                high = Density(Edges[layer + 1]);
            if (low + NextUniform() * (high - low) < Density(x))
                break;
            ulong bits = NextBits();
            layer = (int)bits & (Layers - 1);
            x = Signed(bits) * Edges[layer];
        }
        return x;
    }

    private double Tail()
    {
        while (true)
        {
            double beyond = -Math.Log(NextUniform()) / TailStart;
            if (-2 * Math.Log(NextUniform()) > beyond * beyond)
                return TailStart + beyond;
        }
    }
}
