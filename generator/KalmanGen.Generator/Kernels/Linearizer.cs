using KalmanGen.Generator.Models;
using KalmanGen.Generator.Symbolic;

namespace KalmanGen.Generator.Kernels;

/// <summary>A function at a state and at zero noise.</summary>
/// <param name="Value">The result's numbers.</param>
/// <param name="Jacobian">By the state's error.</param>
/// <param name="Gain">By the noisy parameters.</param>
/// <param name="Terms">The noise figures.</param>
/// <param name="Checks">Snippets that may throw.</param>
/// <param name="NoiseName">Names an entry of Q or R.</param>
internal sealed record Linearized(
    Node[] Value,
    NodeMatrix Jacobian,
    NodeMatrix Gain,
    NoiseTerms Terms,
    Node[] Checks,
    Func<int, int, string> NoiseName
)
{
    /// <summary>About how many operations G·W·Gᵀ takes.</summary>
    public long NoiseWork => Terms.Sources.NonZeros.Sum(entry => (long)Count(entry.Row) * Count(entry.Column)) / 2;

    /// <summary>All the noise in the result: G·W·Gᵀ, plus what is added to it.</summary>
    public NodeMatrix Noise() => Gain.Sandwich(Terms.Sources, Terms.Additive).Map((i, j, entry) => entry.Named(NoiseName(i, j)));

    private int Count(int source) => Enumerable.Range(0, Gain.Rows).Count(row => !Gain[row, source].IsZero);
}

/// <summary>Evaluates and differentiates an f or an h, with rotations in their three-number error form.</summary>
internal static class Linearizer
{
    public static Linearized Linearize(
        FunctionModel function,
        VectorModel state,
        Node[] x,
        NodeType precision,
        CancellationToken cancellation
    )
    {
        Graph graph = x[0].Graph;
        Formula body = function.Body!;
        bool isSensor = function.Role == FunctionRole.Observation;
        string matrix = isSensor ? "H"
            : function.Role == FunctionRole.Dynamics ? "A"
            : "F",
            letter = isSensor ? "h" : "f";
        (int n, int sources) = (state.Size, function.Sources.Length);

        graph.Stage = $"{letter}: {function.Name}{(sources > 0 ? ", at zero noise" : "")}.";
        Node[] values = body.Thaw(graph, head => head.Op == Op.Input ? Input(graph, head)
            : head.Number < x.Length ? x[(int)head.Number].To(head.Type)
            : graph.Constant(0, head.Type));
        string prefix =
            isSensor ? "expected"
            : function.Role == FunctionRole.Dynamics ? "rate"
            : "next";
        Node[] value =
        [
            .. body.Outputs.Zip(function.Output.NumberNames, (output, name) => values[output].Named(prefix + Layouts.Word(name))),
        ];

        graph.Stage = $"{matrix} = ∂{letter}/∂state{(sources > 0 ? $", and G = ∂{letter}/∂noise" : "")}.";
        Slope[][] seeds = Seeds(state, x);
        Slope[][] slopes = Differentiator.Differentiate(
            body,
            values,
            head =>
                head.Number < x.Length
                    ? Retype(seeds[(int)head.Number], head.Type)
                    : [new(n + (int)head.Number - x.Length, graph.Constant(1, head.Type), graph.True)],
            cancellation
        );

        var both = new NodeMatrix(function.Output.Size, n + sources, graph.Constant(0, precision));
        foreach ((ComponentModel component, int at, int row) in function.Output.Placements)
        {
            if (component.IsRotation)
            {
                ProjectRotation(
                    both,
                    row,
                    Slice(value, at),
                    Slice(slopes, at),
                    function.Role == FunctionRole.Dynamics ? at : null,
                    state,
                    x
                );
                continue;
            }
            for (int axis = 0; axis < component.Size; axis++)
            {
                foreach (Slope slope in slopes[at + axis])
                    both[row + axis, slope.Direction] = slope.Value.To(precision);
            }
        }

        string[] rows = function.Output.RowNames,
            columns = [.. state.RowNames, .. function.Parameters.SelectMany(SourceNames)];
        foreach ((int row, int column, Node entry) in both.NonZeros.OrderBy(entry => entry.Value.Op == Op.Negate))
        {
            // A sign folds into the sums that follow, so the local that is left holds the opposite.
            (entry.Op == Op.Negate ? entry[0] : entry).Named(
                $"{(entry.Op == Op.Negate ? "minusD" : "d")}{Layouts.Word(rows[row])}_d{Layouts.Word(columns[column])}"
            );
        }
        graph.Stage = "The noise.";
        return new(
            value,
            new(both.Rows, n, both.Zero, (i, j) => both[i, j]),
            new(both.Rows, sources, both.Zero, (i, j) => both[i, n + j]),
            new(graph, function, precision),
            [.. body.Checks.Select(check => values[check])],
            (i, j) => $"{(isSensor ? "declared" : "q")}{Layouts.Word(rows[Math.Min(i, j)])}_{Layouts.Word(rows[Math.Max(i, j)])}"
        );
    }

    public static Node Input(Graph graph, Head head) =>
        head.Number < 0
            ? graph.Input((int)head.Number, head.Type, head.Snippet!.Code)
            : graph.Input((int)head.Number, head.Type, head.Snippet!.Code, head.Snippet.TypeName);

    /// <summary>A rotation's four numbers.</summary>
    public static T[] Slice<T>(T[] numbers, int at) => [numbers[at], numbers[at + 1], numbers[at + 2], numbers[at + 3]];

    private static IEnumerable<string> SourceNames(ParameterModel parameter) =>
        parameter.Noise is null
            ? []
            : parameter.Vector?.RowNames ?? parameter.Component!.Axes.Select(axis => ComponentModel.Join(parameter.Name, axis));

    private static Slope[] Retype(Slope[] slopes, NodeType type) =>
        Array.ConvertAll(slopes, slope => slope with { Value = slope.Value.To(type) });

    // q ⊕ δ = q·exp(δ) moves by q·(0, e/2) along each axis e.
    private static Slope[][] Seeds(VectorModel state, Node[] x)
    {
        var seeds = new List<Slope[]>();
        Node always = x[0].Graph.True;
        foreach ((ComponentModel component, int at, int row) in state.Placements)
        {
            if (!component.IsRotation)
            {
                seeds.AddRange(Enumerable.Range(0, component.Size).Select(axis => new[] { new Slope(row + axis, x[at].Like(1), always) }));
                continue;
            }
            Node[][] moves =
            [
                .. Enumerable
                    .Range(1, 3)
                    .Select(axis =>
                        Spatial.Product(Slice(x, at), [.. Enumerable.Range(0, 4).Select(part => x[at].Like(part == axis ? 0.5 : 0))])
                    ),
            ];
            seeds.AddRange(
                Enumerable.Range(0, 4).Select(part => moves.Select((move, axis) => new Slope(row + axis, move[part], always)).ToArray())
            );
        }
        return [.. seeds];
    }

    // The error of a result q moves by 2·vec(q*·dq)/|q|². For a rate q̇ of the state's q, the body rate is ω = 2·vec(q*·q̇)/|q|², and δ̇ = dω − ω × δ.
    private static void ProjectRotation(
        NodeMatrix jacobian,
        int row,
        Node[] value,
        Slope[][] slopes,
        int? rateOf,
        VectorModel state,
        Node[] x
    )
    {
        NodeType type = jacobian.Zero.Type;
        Node[] Typed(Node[] numbers) => Array.ConvertAll(numbers, number => number.To(type));
        Node[] Along(Slope[][] parts, int direction) =>
            Typed([.. parts.Select(part => Array.Find(part, slope => slope.Direction == direction).Value ?? jacobian.Zero)]);

        Placed same = state.Placements.FirstOrDefault(placed =>
            placed.Component.IsRotation && Slice(x, placed.At).Select(number => number.To(value[0].Type)).SequenceEqual(value)
        );
        if (rateOf is null && same.Component is not null && slopes.All(part => part.All(slope => slope.Direction < state.Size)))
        {
            for (int axis = 0; axis < 3; axis++)
                jacobian[row + axis, same.Row + axis] = jacobian.Zero.Like(1);
            return;
        }

        Node[] q = Typed(rateOf is { } at ? Slice(x, at) : value),
            back = Spatial.Scale(Spatial.Conjugate(q), 2 / Spatial.Dot(q, q));
        for (int direction = 0; direction < jacobian.Columns; direction++)
        {
            Node[] moved = Spatial.Axis(Spatial.Product(back, Along(slopes, direction)));
            if (rateOf is not null && direction >= row && direction < row + 3)
            {
                // d(q*) adds −½·e × ω, and the turning frame −ω × e; together −½·ω × e. A rate that stretches q adds −½·ω₀·e.
                Node[] omega = Spatial.Product(back, Typed(value)),
                    axis = [.. Enumerable.Range(0, 3).Select(i => jacobian.Zero.Like(row + i == direction ? 0.5 : 0))];
                moved = Spatial.Subtract(moved, Spatial.Add(Spatial.Cross(Spatial.Axis(omega), axis), Spatial.Scale(axis, omega[0])));
            }
            for (int axis = 0; axis < 3; axis++)
                jacobian[row + axis, direction] = moved[axis];
        }
    }
}
