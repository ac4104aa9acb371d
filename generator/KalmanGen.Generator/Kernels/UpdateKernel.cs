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
        NodeMatrix h = local.Jacobian;
        NodeMatrix r = _belief.InLanes ? local.Noise() : GivenNoise.Or(local.Noise(), _sensor, _belief);
        Node[] z = Innovations.Reading(output, _belief);
        Node[] innovation = Innovations.Subtract(output, z, local.Value, _belief);
        Node[] present = Innovations.Presence(output, z, _belief);

        WorkRow[] cross = Cross(h);
        Factors s = FactorInnovationCovariance(h, r, cross, present);
        (Node[] weighted, Node nis) = Weigh(innovation, s, present);
        (WorkRow[] gain, WorkRow shift) = SolveGain(cross, s, weighted);

        Node dimensions = present.Aggregate(_zero, (count, has) => count + has.Choose(_zero.Like(1), _zero)).Named("dimensions");
        Node[] moves = [.. Enumerable.Range(0, _belief.State.Size).Select(shift.Entry)];
        _belief.SetMean(Innovations.Shifted(_belief, moves), keepRotations: dimensions.EqualTo(0));
        _belief.SetCorrectedCovariance(Joseph(h, r, cross, gain), moves);

        _belief.RequireBounded(nis);
        _belief.Require(local.Terms.AreSound);
        if (_sensor.IsGated)
            _belief.Require(nis.AtMost(GateLimit(dimensions)));

        Node[] variances = [.. s.Pivots.Select((pivot, k) => present[k].Choose(pivot, _zero.Like(1)))];
        Outcome outcome = _belief.InLanes
            ? new(innovation, nis, dimensions, variances)
            : new(Innovations.AsMeasurement(output, innovation), nis, dimensions, [Determinant(variances)]);
        return _belief.Finish(local.Checks) with { Outcome = outcome };
    }

    private WorkRow[] Cross(NodeMatrix h)
    {
        _belief.Graph.Stage = "C = H·P and S = C·Hᵀ + R.";
        (_belief as RowAccess)?.Mirror(h.NonZeros.Select(entry => entry.Column + 1).DefaultIfEmpty().Max());
        WorkRow[] cross = NewRows();
        bool isNamed = _belief.IsScalar || N == 1;
        for (int k = 0; k < M; k++)
        {
            for (int i = 0; i < N; i++)
            {
                Node piece = h.Dot(k, j => _belief.Covariance(j, i));
                cross[k].Set(i, piece.Named(isNamed ? $"c{_names[k]}_{_belief.ColumnName(i)}" : null));
            }
        }

        return cross;
    }

    private Factors FactorInnovationCovariance(NodeMatrix h, NodeMatrix r, WorkRow[] cross, Node[] present)
    {
        var s = NodeMatrix.Symmetric(M, _zero, (k, l) => h.Dot(k, cross[l].Entry, r[k, l]).Named(Layouts.EntryName("s", _names, k, l)));

        _belief.Graph.Stage = "S = L·D·Lᵀ, with a unit diagonal in L.";
        Factors factors = Factor(s, present, "inverse");
        Node[] floors = Factor(r, present, null).Pivots;
        for (int k = 0; k < M; k++)
        {
            Node keepsDigits = factors.Pivots[k].Above(0) & s[k, k].Below(floors[k] * _belief.LargestChange);
            _belief.Require(!present[k] | keepsDigits);
        }

        return factors;
    }

    /// <summary>D⁻¹·L⁻¹·y, and the NIS.</summary>
    private (Node[] Weighted, Node Nis) Weigh(Node[] innovation, Factors s, Node[] present)
    {
        _belief.Graph.Stage = "The NIS, and the gain Kᵀ = L⁻ᵀ·D⁻¹·L⁻¹·C.";
        Node[] solved = Forward(s.Lower, k => present[k].Choose(innovation[k], _zero));
        Node[] y = [.. solved.Select((row, k) => row.Named("unexplained" + _names[k]))];
        Node[] weighted = [.. y.Select((row, k) => (row * s.Inverses[k]).Named("weighted" + _names[k]))];
        return (weighted, Sum(_zero, k => weighted[k], k => y[k]).Named("nis"));
    }

    /// <summary>Kᵀ, and K·y.</summary>
    private (WorkRow[] Gain, WorkRow Shift) SolveGain(WorkRow[] cross, Factors s, Node[] weighted)
    {
        WorkRow[] gain = NewRows();
        WorkRow shift = _belief.NewRow();
        for (int i = 0; i < N; i++)
        {
            Node[] reduced = Forward(s.Lower, k => cross[k].Piece(i));
            shift.Set(i, Sum(_zero, k => weighted[k], k => reduced[k]));

            var solved = new Node[M];
            for (int k = M - 1; k >= 0; k--)
            {
                solved[k] = Sum(reduced[k] * s.Inverses[k], l => -s.Lower[l, k], l => solved[l]);
                gain[k].Set(i, solved[k].Named($"k{_names[k]}_{_belief.ColumnName(i)}"));
            }
        }

        return (gain, shift);
    }

    // A number that is not present gets an inverse of 0, which takes it out of all that follows.
    private Factors Factor(NodeMatrix matrix, Node[] present, string? prefix)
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
        return new(lower, [.. Enumerable.Range(0, M).Select(k => rest[k, k])], inverses);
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

    private Func<int, int, Node> Joseph(NodeMatrix h, NodeMatrix r, WorkRow[] cross, WorkRow[] gain)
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
        return (i, j) => _belief.IsScalar && read.Contains(j) ? Entry(j, i) : Entry(i, j);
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

    /// <summary>L, D and 1/D of L·D·Lᵀ.</summary>
    private sealed record Factors(NodeMatrix Lower, Node[] Pivots, Node[] Inverses);
}
