using KalmanGen.Generator.Models;
using KalmanGen.Generator.Symbolic;

namespace KalmanGen.Generator.Kernels;

/// <summary>
/// The measurement update, unrolled. S is factored as L·D·Lᵀ, so nothing is inverted. All numbers of the reading are
/// applied together: one after another takes as many operations, but each would wait for the one before.
/// </summary>
internal sealed class UpdateKernel
{
    private readonly FunctionModel _sensor;
    private readonly BeliefAccess _belief;
    private readonly Node _zero;
    private readonly string[] _names;

    private UpdateKernel(FunctionModel sensor, BeliefAccess belief) =>
        (_sensor, _belief, _zero, _names) = (sensor, belief, belief.Zero, [.. sensor.Output.RowNames.Select(Layouts.Word)]);

    private int M => _names.Length;

    /// <summary>The pieces of a row.</summary>
    private int N => _belief.Columns;

    public static Kernel Build(FunctionModel sensor, BeliefAccess belief, CancellationToken cancellation) =>
        new UpdateKernel(sensor, belief).Build(cancellation);

    private Kernel Build(CancellationToken cancellation)
    {
        VectorModel output = _sensor.Output;
        Linearized local = Linearizer.Linearize(_sensor, _belief.State, _belief.Mean, _zero.Type, cancellation);
        NodeMatrix h = local.Jacobian,
            r = _belief.InLanes ? local.Noise() : WithGivenNoise(local.Noise());
        Node[] z = Innovations.Reading(output, _belief),
            innovation = Innovations.Subtract(output, z, local.Value, _belief),
            present = Presence(z);

        _belief.Graph.Stage = "C = H·P and S = C·Hᵀ + R.";
        (_belief as RowAccess)?.Mirror(h.NonZeros.Select(entry => entry.Column + 1).DefaultIfEmpty().Max());
        WorkRow[] cross = NewRows(),
            gain = NewRows();
        for (int k = 0; k < M; k++)
        {
            for (int i = 0; i < N; i++)
                cross[k]
                    .Set(
                        i,
                        h.Dot(k, j => _belief.Covariance(j, i))
                            .Named(_belief.IsScalar || N == 1 ? $"c{_names[k]}_{_belief.ColumnName(i)}" : null)
                    );
        }
        var s = NodeMatrix.Symmetric(M, _zero, (k, l) =>
            h.Dot(k, cross[l].Entry, r[k, l]).Named(k == l ? "s" + _names[k] : $"s{_names[l]}_{_names[k]}")
        );

        _belief.Graph.Stage = "S = L·D·Lᵀ, with a unit diagonal in L.";
        (NodeMatrix lower, Node[] pivots, Node[] inverses) = Factor(s, present, "inverse");
        Node[] floors = Factor(r, present, null).Pivots;
        for (int k = 0; k < M; k++)
            _belief.Require(!present[k] | (pivots[k].Above(0) & s[k, k].Below(floors[k] * _belief.LargestChange)));

        _belief.Graph.Stage = "The NIS, and the gain Kᵀ = L⁻ᵀ·D⁻¹·L⁻¹·C.";
        Node[] y =
        [
            .. Forward(lower, k => present[k].Choose(innovation[k], _zero)).Select((row, k) => row.Named("unexplained" + _names[k])),
        ];
        Node[] weighted = [.. y.Select((row, k) => (row * inverses[k]).Named("weighted" + _names[k]))];
        Node nis = Sum(_zero, k => weighted[k], k => y[k]).Named("nis");
        WorkRow shift = _belief.NewRow();
        for (int i = 0; i < N; i++)
        {
            Node[] reduced = Forward(lower, k => cross[k].Piece(i)),
                solved = new Node[M];
            shift.Set(i, Sum(_zero, k => weighted[k], k => reduced[k]));
            for (int k = M - 1; k >= 0; k--)
                gain[k]
                    .Set(
                        i,
                        solved[k] = Sum(reduced[k] * inverses[k], l => -lower[l, k], l => solved[l])
                            .Named($"k{_names[k]}_{_belief.ColumnName(i)}")
                    );
        }

        Node dimensions = present.Aggregate(_zero, (count, has) => count + has.Choose(_zero.Like(1), _zero)).Named("dimensions");
        _belief.SetMean(
            Innovations.Shifted(_belief, [.. Enumerable.Range(0, _belief.State.Size).Select(shift.Entry)]),
            dimensions.EqualTo(0)
        );
        ApplyJoseph(h, r, cross, gain);
        _belief.RequireBounded(nis);
        _belief.Require(local.Terms.AreSound);
        if (_sensor.IsGated)
            _belief.Require(nis.AtMost(GateLimit(dimensions)));

        Node[] variances = [.. pivots.Select((pivot, k) => present[k].Choose(pivot, _zero.Like(1)))];
        Outcome outcome = _belief.InLanes
            ? new(innovation, nis, dimensions, variances)
            : new(Innovations.AsMeasurement(output, innovation), nis, dimensions, [Determinant(variances)]);
        return _belief.Finish(local.Checks) with { Outcome = outcome };
    }

    // One filter leaves a reading with gaps to the runtime. A lane cannot, so it masks them.
    private Node[] Presence(Node[] z) =>
        [
            .. _sensor.Output.Placements.SelectMany(placed =>
                Enumerable
                    .Range(0, placed.Component.Size)
                    .Select(axis =>
                        !_belief.InLanes
                            ? _belief.Graph.True
                            : (placed.Component.IsRotation ? Linearizer.Slice(z, placed.At) : [z[placed.At + axis]])
                                .Select(number => number.EqualTo(number))
                                .Aggregate((all, next) => all & next)
                                .Named("has" + _names[placed.Row + axis])
                    )
            ),
        ];

    // A reading's own covariance takes the place of the declared one, as long as it has no correlations that the declared one lacks.
    private NodeMatrix WithGivenNoise(NodeMatrix declared)
    {
        Graph graph = _belief.Graph;
        static string Given(int row, int column) => Layouts.At("noise", Layouts.TriangleIndex(row, column));
        Node isGiven = _sensor.HasNoise ? !graph.Input(-2, NodeType.Bool, "noise.IsEmpty") : graph.True;
        var noise = NodeMatrix.Symmetric(M, _zero, (i, j) =>
            i != j && declared[i, j].IsZero
                ? _zero
                : isGiven
                    .Choose(graph.Input(-2, NodeType.Double, Given(i, j)), declared[i, j].To(NodeType.Double))
                    .To(_zero.Type)
                    .Named(i == j ? "r" + _names[i] : $"r{_names[j]}_{_names[i]}")
        );
        string[] others =
        [
            .. from i in Enumerable.Range(0, M) from j in Enumerable.Range(0, i) where noise[i, j].IsZero select Given(i, j) + " == 0",
        ];
        if (others.Length > 0)
            _belief.Require(graph.Input(-2, NodeType.Bool, $"(noise.IsEmpty || {string.Join(" && ", others)})"));
        return noise;
    }

    // A number that is not present gets an inverse of 0, which takes it out of all that follows.
    private (NodeMatrix Lower, Node[] Pivots, Node[] Inverses) Factor(NodeMatrix matrix, Node[] present, string? prefix)
    {
        NodeMatrix rest = matrix.Map((_, _, entry) => entry),
            lower = new(M, M, _zero);
        var inverses = new Node[M];
        for (int k = 0; k < M; k++)
        {
            rest[k, k].Named(prefix is null ? null : "pivot" + _names[k]);
            inverses[k] = present[k].Choose(1 / rest[k, k], _zero).Named(prefix is null ? null : prefix + _names[k] + "Variance");
            for (int i = k + 1; i < M; i++)
            {
                lower[i, k] = (rest[i, k] * inverses[k]).Named(prefix is null ? null : $"l{_names[i]}_{_names[k]}");
                for (int j = k + 1; j <= i; j++)
                    rest[i, j] = rest[i, j].PlusProduct(-lower[i, k], rest[j, k]);
            }
        }
        return (lower, [.. Enumerable.Range(0, M).Select(k => rest[k, k])], inverses);
    }

    private WorkRow[] NewRows() => [.. _names.Select(_ => _belief.NewRow())];

    /// <summary>start + Σ a(k)·b(k) over the numbers of the reading. Where a is zero, b is not asked for.</summary>
    private Node Sum(Node start, Func<int, Node> a, Func<int, Node> b) =>
        Enumerable.Range(0, M).Aggregate(start, (sum, k) => a(k) is { IsZero: false } factor ? sum.PlusProduct(factor, b(k)) : sum);

    /// <summary>L⁻¹·v.</summary>
    private Node[] Forward(NodeMatrix lower, Func<int, Node> v)
    {
        var solved = new Node[M];
        for (int k = 0; k < M; k++)
            solved[k] = Sum(v(k), l => -lower[k, l], l => solved[l]);
        return solved;
    }

    private void ApplyJoseph(NodeMatrix h, NodeMatrix r, WorkRow[] cross, WorkRow[] gain)
    {
        _belief.Graph.Stage = "Joseph's form: with B = P − Cᵀ·Kᵀ and E = R·Kᵀ − H·B, P = B + K·E.";
        Dictionary<(int, int), Node> reduced = [],
            repairs = [];
        Node Gain(int k, int j) => gain[k].Piece(j).Named($"gain{_names[k]}_{_belief.ColumnName(j)}");
        Node Reduced(int i, int j) =>
            reduced.TryGetValue((i, j), out Node? known)
                ? known
                : reduced[(i, j)] = Sum(_belief.Covariance(i, j), k => -cross[k].Entry(i), k => Gain(k, j))
                    .Named($"b{_belief.RowName(i)}_{_belief.ColumnName(j)}");
        Node Repair(int k, int j) =>
            repairs.TryGetValue((k, j), out Node? known)
                ? known
                : repairs[(k, j)] = h.Dot(k, i => -Reduced(i, j), r.Dot(k, l => Gain(l, j))).Named($"e{_names[k]}_{_belief.ColumnName(j)}");

        // E cancels the rounding of B in the rows that H reads, so an entry is taken from such a row where it has one.
        HashSet<int> read = [.. h.NonZeros.Select(entry => entry.Column)];
        Node Entry(int i, int j)
        {
            Node[] repair = [.. Enumerable.Range(0, M).Select(k => gain[k].Entry(i).IsZero ? _zero : Repair(k, j))];
            return Sum(Reduced(i, j), k => gain[k].Entry(i), k => repair[k]);
        }
        _belief.SetCovariance((i, j) => _belief.IsScalar && read.Contains(j) ? Entry(j, i) : Entry(i, j), canGrow: false);
    }

    private Node GateLimit(Node dimensions) =>
        ChiSquare
            .Limits(_sensor)
            .Select((limit, i) => (limit, count: i + 1))
            .Aggregate(_zero, (below, next) => dimensions.EqualTo(next.count).Choose(_zero.Like(next.limit), below));

    private Node Determinant(Node[] variances)
    {
        _belief.Graph.Stage = "det S, whose logarithm is taken only if the caller asks for the likelihood.";
        Node determinant = variances
            .Select(variance => variance.To(NodeType.Double))
            .Aggregate((product, next) => product * next)
            .Named("determinant");
        if (variances.Length > 1)
            _belief.Require(determinant.Above(1e-290) & determinant.Below(1e290));
        return determinant;
    }
}
