using KalmanGen.Generator.Models;
using KalmanGen.Generator.Symbolic;

namespace KalmanGen.Generator.Kernels;

/// <summary>
/// The measurement update, unrolled. The reading is made uncorrelated and applied one number at a time, all linearised
/// at the prior. That needs no inverse, and equals the joint update.
/// </summary>
internal sealed class UpdateKernel
{
    private readonly FunctionModel _sensor;
    private readonly BeliefAccess _belief;
    private readonly Node _zero;
    private readonly Dictionary<(int, int), Node> _changed = [];
    private readonly Node[] _shift;

    private UpdateKernel(FunctionModel sensor, BeliefAccess belief)
    {
        (_sensor, _belief, _zero) = (sensor, belief, belief.Zero);
        _shift = [.. Enumerable.Repeat(_zero, belief.State.Size)];
    }

    /// <summary>The largest s/r that Joseph's form takes. Past it, rounding in P can outweigh the posterior. The row kernel has the same limit.</summary>
    private double MaxShrinkage => _zero.Type == NodeType.Single ? 1e4 : 1e8;

    public static Kernel Build(FunctionModel sensor, BeliefAccess belief, CancellationToken cancellation) => new UpdateKernel(sensor, belief).Build(cancellation);

    private Kernel Build(CancellationToken cancellation)
    {
        VectorModel output = _sensor.Output;
        Linearized local = Linearizer.Linearize(_sensor, _belief.State, _belief.Mean, _zero.Type, cancellation);
        NodeMatrix h = local.Jacobian, r = _belief.InLanes ? local.Noise() : WithGivenNoise(local.Noise());
        Node[] z = Innovations.Reading(output, _belief), innovation = Innovations.Subtract(output, z, local.Value, _belief);

        // One filter leaves a reading with gaps to the runtime. A lane cannot, so it masks them.
        Node[] present = [.. output.Placements.SelectMany(placed => Enumerable.Range(0, placed.Component.Size).Select(axis => !_belief.InLanes ? _belief.Graph.True
            : (placed.Component.IsRotation ? Linearizer.Slice(z, placed.At) : [z[placed.At + axis]]).Select(number => number.EqualTo(number)).Aggregate((all, next) => all & next)))];
        Node[] y = [.. innovation.Select((row, k) => present[k].Named("has" + Layouts.Word(output.RowNames[k])).Choose(row, _zero))];
        r = r.Map((i, j, entry) => i == j ? entry : (present[i] & present[j]).Choose(entry, _zero));
        Decorrelate(h, r, y);

        Node nis = _zero;
        var variances = new Node[y.Length];
        for (int k = 0; k < y.Length; k++) (nis, variances[k]) = Apply(k, h, r[k, k], y[k], present[k], nis);

        _belief.SetCovariance((i, j) => _changed.TryGetValue((i, j), out Node? entry) ? entry : null, canGrow: false);
        Node dimensions = present.Aggregate(_zero, (count, has) => count + has.Choose(_zero.Like(1), _zero)).Named("dimensions");
        _belief.SetMean(Innovations.Shifted(_belief, _shift), dimensions.EqualTo(0));
        _belief.RequireBounded(nis.Named("nis"));
        _belief.Require(local.Terms.AreSound);
        if (_sensor.IsGated) _belief.Require(nis.AtMost(GateLimit(dimensions)));

        Outcome outcome = _belief.InLanes ? new(innovation, nis, dimensions, variances) : new(Innovations.AsMeasurement(output, innovation), nis, dimensions, [Determinant(variances)]);
        return _belief.Finish(local.Checks) with { Outcome = outcome };
    }

    // A reading's own covariance takes the place of the declared one, as long as it has no correlations that the declared one lacks.
    private NodeMatrix WithGivenNoise(NodeMatrix declared)
    {
        Graph graph = _belief.Graph;
        Node given = _sensor.HasNoise ? !graph.Input(-2, NodeType.Bool, "noise.IsEmpty") : graph.True, fits = graph.True;
        var noise = NodeMatrix.Symmetric(declared.Rows, _zero, (i, j) =>
        {
            Node entry = graph.Input(-2, NodeType.Double, Layouts.At("noise", Layouts.TriangleIndex(i, j)));
            if (i == j || !declared[i, j].IsZero) return given.Choose(entry, declared[i, j].To(NodeType.Double)).To(_zero.Type).Named("r" + Layouts.Word(_sensor.Output.RowNames[i]) + (i == j ? "" : "_" + Layouts.Word(_sensor.Output.RowNames[j])));
            return _zero;
        });
        string[] others = [.. from i in Enumerable.Range(0, noise.Rows) from j in Enumerable.Range(0, i) where noise[i, j].IsZero select Layouts.At("noise", Layouts.TriangleIndex(i, j)) + " == 0"];
        if (others.Length > 0) fits = graph.Input(-2, NodeType.Bool, $"(noise.IsEmpty || {string.Join(" && ", others)})");
        _belief.Require(fits);
        return noise;
    }

    // R = L·D·Lᵀ with a unit diagonal in L, so L⁻¹·y has the covariance D.
    private void Decorrelate(NodeMatrix h, NodeMatrix r, Node[] y)
    {
        _belief.Graph.Stage = "Take the correlations out of the reading.";
        for (int k = 0; k < y.Length; k++)
        {
            for (int i = k + 1; i < y.Length; i++)
            {
                if (r[i, k].IsZero) continue;
                Node share = -(r[i, k] / r[k, k]);
                for (int j = k + 1; j <= i; j++) r[i, j] = r[i, j].PlusProduct(share, r[j, k]);
                for (int j = 0; j < h.Columns; j++) h[i, j] = h[i, j].PlusProduct(share, h[k, j]);
                y[i] = y[i].PlusProduct(share, y[k]);
            }
        }
    }

    private (Node Nis, Node Variance) Apply(int row, NodeMatrix h, Node r, Node y, Node present, Node nis)
    {
        string name = Layouts.Word(_sensor.Output.RowNames[row]);
        int n = _shift.Length;
        int[] support = h.Support(row), reached = [.. Enumerable.Range(0, n).Where(i => support.Any(j => _belief.AreLinked(i, j)))];
        Node[] cross = new Node[n], gain = new Node[n], repair = new Node[n];

        _belief.Graph.Stage = $"{_sensor.Output.RowNames[row]}: c = P·hᵀ, s = h·c + r, and the gain k = c/s.";
        foreach (int i in reached) cross[i] = h.Dot(row, j => Current(i, j)).Named($"c{name}_{_belief.RowName(i)}");
        Node s = h.Dot(row, j => cross[j], r).Named("s" + name), inverse = present.Choose(1 / s, _zero).Named("inverse" + name);
        foreach (int i in reached) gain[i] = (cross[i] * inverse).Named($"k{name}_{_belief.RowName(i)}");
        Node left = (y - h.Dot(row, j => _shift[j])).Named("left" + name);
        foreach (int i in reached) _shift[i] = _shift[i].PlusProduct(gain[i], left);
        nis = nis.PlusProduct(left * inverse, left);

        _belief.Graph.Stage = "Joseph's form: with B = P − c·kᵀ and d = r·kᵀ − h·B, P = B + k·d.";
        Node Reduced(int i, int j) => Current(i, j).PlusProduct(-cross[i], gain[j]);
        foreach (int j in reached) repair[j] = h.Dot(row, i => -Reduced(i, j)).PlusProduct(r, gain[j]).Named($"d{name}_{_belief.RowName(j)}");

        // d cancels the rounding of B in the rows that h reads, so an entry is taken from such a row where it has one.
        ((int, int) Key, Node Value)[] entries =
        [
            .. from i in reached
               from j in reached
               where j <= i
               let flipped = support.Contains(j) && !support.Contains(i)
               select ((i, j), flipped ? Reduced(j, i).PlusProduct(gain[j], repair[i]) : Reduced(i, j).PlusProduct(gain[i], repair[j])),
        ];
        foreach (((int, int) key, Node value) in entries) _changed[key] = value;
        _belief.Require(!present | (s.Above(0) & s.Below(r * MaxShrinkage)));
        return (nis, present.Choose(s, _zero.Like(1)));
    }

    private Node Current(int row, int column) => _changed.TryGetValue((Math.Max(row, column), Math.Min(row, column)), out Node? entry) ? entry : _belief.Covariance(row, column);

    private Node GateLimit(Node dimensions) =>
        ChiSquare.Limits(_sensor).Select((limit, i) => (limit, count: i + 1)).Aggregate(_zero, (below, next) => dimensions.EqualTo(next.count).Choose(_zero.Like(next.limit), below));

    private Node Determinant(Node[] variances)
    {
        Node determinant = variances.Select(variance => variance.To(NodeType.Double)).Aggregate((product, next) => product * next).Named("determinant");
        if (variances.Length > 1) _belief.Require(determinant.Above(1e-290) & determinant.Below(1e290));
        return determinant;
    }
}
