using System.Globalization;
using KalmanGen.Generator.Models;
using KalmanGen.Generator.Symbolic;

namespace KalmanGen.Generator.Kernels;

/// <summary>
/// One filter's belief with P's rows in hardware vectors. The kernel writes the next covariance beside the current one
/// as it goes, and keeps it by swapping the two. A span <c>next</c> of numbers is seen as vectors through <c>nextRows</c>.
/// </summary>
internal sealed class RowAccess(FilterModel filter, RowUnit unit, bool fuses) : BeliefAccess(filter, null, Storage.Rows(filter), fuses)
{
    /// <summary>Up to this size a row is put together from the triangle, which is quicker than mirroring it in memory.</summary>
    private const int Gathered = 4;

    private readonly List<Node> _effects = [];
    private readonly Node?[] _gathered = new Node?[Gathered];
    private bool _isMirrored;
    private int _scratchRows;
    private int _reads = Graph.ByCode;

    public override int Columns => (State.Size + Width - 1) / Width;

    public bool IsWide => unit == RowUnit.Wide;

    private int Width => unit.Width(Zero.Type);

    public override string ColumnName(int column) => column.ToString(CultureInfo.InvariantCulture);

    /// <summary>Completes the first rows, of which only the lower triangle is kept.</summary>
    public void Mirror(int rows)
    {
        if (State.Size > Gathered && !_isMirrored)
            Run(FormattableString.Invariant($"MirrorRows({rows}{(IsWide ? ", tile: 8" : "")})"));
        _isMirrored = true;
    }

    public override Node Covariance(int row, int column)
    {
        if (State.Size > Gathered)
            return Load("p", row, column);
        return _gathered[row] ??= Gather([
                .. Enumerable.Range(0, Width).Select(j => j < State.Size ? Entry("p", Math.Max(row, j), Math.Min(row, j)) : Zero),
            ])
            .Named("p" + RowName(row));
    }

    public override WorkRow NewRow() => new ScratchRow(this, _scratchRows++);

    /// <summary>Writes a whole matrix and gives its transpose.</summary>
    public Func<int, int, Node> Transpose(Func<int, int, Node> pieces)
    {
        for (int row = 0; row < State.Size; row++)
        {
            for (int column = 0; column < Columns; column++)
                Put("next", row, column, pieces(row, column));
        }
        Run(IsWide ? "TransposeNextIntoWork(tile: 8)" : "TransposeNextIntoWork()");
        return (row, column) => Load("work", row, column);
    }

    public override void SetCovariance(Func<int, int, Node> lower, NodeMatrix? transition)
    {
        // Column by column, so that what a column shares stays in registers.
        for (int column = 0; column < Columns; column++)
        {
            for (int row = column * Width; row < State.Size; row++)
                Put("next", row, column, lower(row, column));
        }
        for (int row = 0; row < State.Size; row++)
            RequireVariance(row, Entry("next", row, row), () => Entry("p", row, row), transition);
    }

    public override void SetCorrectedCovariance(Func<int, int, Node> lower, Node[] shift)
    {
        SetCovariance(lower, transition: null);
        foreach (int row in State.RotationRows)
        {
            string turn = string.Join(", ", Enumerable.Range(0, 4).Select(Snippet.Hole));
            Run(FormattableString.Invariant($"TurnNextRows({row}, {turn})"), Spatial.Exp([shift[row], shift[row + 1], shift[row + 2]]));
        }
    }

    /// <summary>A piece of a row of a symmetric matrix of numbers, as far as the diagonal.</summary>
    public Node Piece(NodeMatrix matrix, int row, int column) =>
        Gather([.. Enumerable.Range(column * Width, Width).Select(j => j <= row ? matrix[row, j] : Zero)]);

    public override Kernel Finish(IReadOnlyList<Node> checks) =>
        base.Finish([.. checks, .. _effects]) with
        {
            ScratchRows = _scratchRows,
            Unit = unit,
        };

    private Node Gather(Node[] entries) =>
        entries.All(entry => entry.IsZero)
            ? Zero
            : Graph.Opaque(
                new($"{unit.Type}.Create({string.Join(", ", entries.Select((_, i) => Snippet.Hole(i)))})", "var", true),
                NodeType.Row,
                Graph.True,
                entries
            );

    // Each read is a node of its own. Reading again is free as an operand, where keeping the value would spill another.
    private Node Entry(string span, int row, int column) => Graph.Variable(--_reads, Zero.Type, Layouts.At(span, row, column, State.Size));

    private Node Load(string span, int row, int column) => Graph.Load(NodeType.Row, Piece(span, row, column));

    private string Piece(string span, int row, int column) => Layouts.At(span + "Rows", row * Layouts.Stride(State.Size) / Width + column);

    private void Put(string span, int row, int column, Node value) =>
        Run($"{Piece(span, row, column)} = {Snippet.Hole(0)}", value.To(NodeType.Row));

    private void Run(string statement, params Node[] holes) =>
        _effects.Add(Graph.Opaque(new(statement, "void", false), NodeType.Other, Graph.True, holes, _effects.Count + 1));

    private sealed class ScratchRow(RowAccess rows, int row) : WorkRow(rows.Columns)
    {
        public override void Set(int column, Node piece)
        {
            base.Set(column, piece);
            rows.Put("scratch", row, column, piece);
        }

        public override Node Piece(int column) =>
            rows.Columns == 1 || base.Piece(column).IsZero ? base.Piece(column) : rows.Load("scratch", row, column);

        public override Node Entry(int index) => base.Piece(index / rows.Width).IsZero ? rows.Zero : rows.Entry("scratch", row, index);
    }
}
