using KalmanGen.Generator.Models;
using KalmanGen.Generator.Symbolic;

namespace KalmanGen.Generator.Kernels;

/// <summary>
/// The measurement update, unrolled. S is factored as L·D·Lᵀ, so nothing is inverted. All numbers of the reading are
/// applied together: one after another takes as many operations, but each would wait for the one before.
/// </summary>
internal sealed class UpdateKernel
{
    /// <summary>Up to this ratio of S to R, P − Cᵀ·Kᵀ keeps twelve digits by itself.</summary>
    private const double ShortFormChange = 1e4;

    private readonly FunctionModel _sensor;
    private readonly BeliefAccess _belief;
    private readonly Node _zero;
    private readonly string[] _names;

    private UpdateKernel(FunctionModel sensor, BeliefAccess belief) =>
        (_sensor, _belief, _zero, _names) = (sensor, belief, belief.Zero, [.. sensor.Output.RowNames.Select(Layouts.Word)]);

    private int M => _names.Length;

    /// <summary>The widest kernel saves Joseph's repair, and hands a reading that needs it to the next kernel.</summary>
    private bool IsShortForm => _belief is RowAccess { IsWide: true };

    /// <summary>The pieces of a row.</summary>
    private int N => _belief.Columns;

    public static Kernel? Build(FunctionModel sensor, BeliefAccess belief, CancellationToken cancellation) =>
        new UpdateKernel(sensor, belief).Build(cancellation);

    private Kernel? Build(CancellationToken cancellation)
    {
        if (LocalModel.OfSensor(_sensor, _belief, _belief.Mean, cancellation) is not { } line)
            return null;

        Node[] z = Innovations.Reading(_sensor.Output, _belief);
        Node[] present = Innovations.Presence(_sensor.Output, z, _belief);
        Pass first = Correct(line, z, present, null);
        Node dimensions = Outcomes.Dimensions(present, _belief);
        Pass last = first;
        if (_sensor.Iterates)
        {
            var iteration = new Iteration(_sensor, _belief, present, shift => Correct(LineAt(shift, cancellation), z, present, shift));
            last = iteration.Last(first, Outcomes.IsInsideGate(_sensor, first.Nis, dimensions));
        }

        WorkRow[] gain = last.Gain();
        _belief.SetMean(Innovations.Shifted(_belief, last.Shift), keepRotations: _belief.InLanes ? dimensions.EqualTo(0) : null);
        _belief.SetCorrectedCovariance(Joseph(last.Line.Jacobian, last.Line.Noise, last.Cross, gain), last.Shift);
        _belief.Require(line.Source.Terms.AreSound);
        Node[] variances = [.. first.S.Pivots.Select((pivot, k) => present[k].Choose(pivot, _zero.Like(1)))];
        Outcome outcome = Outcomes.Of(_sensor, _belief, first.Innovation, first.Nis, present, variances);
        return _belief.Finish(line.Source.Checks) with { Outcome = outcome };
    }

    // h's slopes are by the error of the last posterior, whose rotations have turned from the prior's.
    private LocalModel LineAt(Node[] shift, CancellationToken cancellation)
    {
        _belief.Graph.Stage = "The next pass linearises h at the last posterior.";
        Node[] point = Manifold.Plus(_belief.State, _belief.Mean, [.. shift.Select(move => move.To(NodeType.Double))]);
        point = [.. point.Zip(_belief.State.NumberNames, (number, name) => number.Named("at" + Layouts.Word(name)))];
        LocalModel line = LocalModel.OfSensor(_sensor, _belief, point, cancellation)!;
        return line with { Jacobian = line.Jacobian.Times(Manifold.Turn(_belief.State, shift)) };
    }

    // Where h was linearised at x⁻ ⊕ shift, the prior is corrected by z − h + H·shift.
    private Pass Correct(LocalModel line, Node[] z, Node[] present, Node[]? shift)
    {
        Node[] innovation = Innovations.Subtract(_sensor.Output, z, line.Value, _belief);
        Node[] fromPrior = [.. innovation.Select((row, k) => shift is null ? row : line.Jacobian.Dot(k, j => shift[j], row))];
        WorkRow[] cross = Cross(line.Jacobian);
        Ldl s = FactorInnovationCovariance(line.Jacobian, line.Noise, cross, present);
        (Node[] weighted, Node nis) = Weigh(fromPrior, s, present);
        WorkRow moves = _belief.NewRow();
        WorkRow[]? gain = Solve(cross, s, weighted, moves, withGain: !_sensor.Iterates);
        return new(
            line,
            innovation,
            s,
            nis,
            cross,
            () => gain ?? Solve(cross, s, weighted, null, withGain: true)!,
            [.. Enumerable.Range(0, _belief.State.Size).Select(moves.Entry)]
        );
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

    private Ldl FactorInnovationCovariance(NodeMatrix h, NodeMatrix r, WorkRow[] cross, Node[] present)
    {
        var s = NodeMatrix.Symmetric(M, _zero, (k, l) => h.Dot(k, cross[l].Entry, r[k, l]).Named(Layouts.EntryName("s", _names, k, l)));

        _belief.Graph.Stage = "S = L·D·Lᵀ, with a unit diagonal in L.";
        var factors = Ldl.Of(s, present, _names);
        Node[] floors = Ldl.Of(r, present).Pivots;
        for (int k = 0; k < M; k++)
        {
            Node keepsDigits =
                factors.Pivots[k].Above(0) & s[k, k].Below(floors[k] * (IsShortForm ? ShortFormChange : _belief.LargestChange));
            _belief.Require(!present[k] | keepsDigits);
        }

        return factors;
    }

    /// <summary>D⁻¹·L⁻¹·y, and the NIS.</summary>
    private (Node[] Weighted, Node Nis) Weigh(Node[] innovation, Ldl s, Node[] present)
    {
        _belief.Graph.Stage = "The NIS, and the gain Kᵀ = L⁻ᵀ·D⁻¹·L⁻¹·C.";
        Node[] solved = s.Forward(k => present[k].Choose(innovation[k], _zero));
        Node[] y = [.. solved.Select((row, k) => row.Named("unexplained" + _names[k]))];
        Node[] weighted = [.. y.Select((row, k) => (row * s.Inverses[k]).Named("weighted" + _names[k]))];
        return (weighted, Sum(_zero, k => weighted[k], k => y[k]).Named("nis"));
    }

    /// <summary>Writes K·y, or gives Kᵀ, or both: a piece at a time, so that they share what is in registers.</summary>
    private WorkRow[]? Solve(WorkRow[] cross, Ldl s, Node[] weighted, WorkRow? shift, bool withGain)
    {
        WorkRow[]? gain = withGain ? NewRows() : null;
        for (int i = 0; i < N; i++)
        {
            Node[] reduced = s.Forward(k => cross[k].Piece(i));
            shift?.Set(i, Sum(_zero, k => weighted[k], k => reduced[k]));
            if (gain is null)
                continue;

            Node[] solved = s.Backward(k => reduced[k] * s.Inverses[k]);
            for (int k = M - 1; k >= 0; k--)
                gain[k].Set(i, solved[k].Named($"k{_names[k]}_{_belief.ColumnName(i)}"));
        }

        return gain;
    }

    private WorkRow[] NewRows() => [.. _names.Select(_ => _belief.NewRow())];

    /// <summary>start + Σ a(k)·b(k) over the numbers of the reading. Where a is zero, b is not asked for.</summary>
    private Node Sum(Node start, Func<int, Node> a, Func<int, Node> b) =>
        Enumerable.Range(0, M).Aggregate(start, (sum, k) => a(k) is { IsZero: false } factor ? sum.PlusProduct(factor, b(k)) : sum);

    private Func<int, int, Node> Joseph(NodeMatrix h, NodeMatrix r, WorkRow[] cross, WorkRow[] gain)
    {
        _belief.Graph.Stage = IsShortForm
            ? "P −= Cᵀ·Kᵀ, which keeps its digits as S is not far above R."
            : "Joseph's form: with B = P − Cᵀ·Kᵀ and E = R·Kᵀ − H·B, P = B + K·E.";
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
        return IsShortForm ? Reduced : (i, j) => _belief.IsScalar && read.Contains(j) ? Entry(j, i) : Entry(i, j);
    }
}
