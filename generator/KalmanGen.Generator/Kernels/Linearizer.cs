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
        CancellationToken cancellation,
        bool takesLimits = false
    )
    {
        Graph graph = x[0].Graph;
        Formula body = function.Body!;
        bool isSensor = function.Role == FunctionRole.Observation;
        (string letter, string matrix, string prefix) = function.Role switch
        {
            FunctionRole.Observation => ("h", "H", "expected"),
            FunctionRole.Dynamics => ("f", "A", "rate"),
            _ => ("f", "F", "next"),
        };
        (int n, int sources) = (state.Size, function.Sources.Length);

        graph.Stage = $"{letter}: {function.Name}{(sources > 0 ? ", at zero noise" : "")}.";
        Node Leaf(Head head) => head.Number < x.Length ? x[(int)head.Number].To(head.Type) : graph.Constant(0, head.Type);
        Node[] values = body.Thaw(graph, head => head.Op == Op.Input ? Input(graph, head) : Leaf(head));
        Node[] value =
        [
            .. body.Outputs.Zip(function.Output.NumberNames, (output, name) => values[output].Named(prefix + Layouts.Word(name))),
        ];

        graph.Stage = $"{matrix} = ∂{letter}/∂state{(sources > 0 ? $", and G = ∂{letter}/∂noise" : "")}.";
        Slope[][] seeds = RotationErrors.Seeds(state, x);
        Slope[][] slopes = Differentiator.Differentiate(
            body,
            values,
            head =>
                head.Number < x.Length
                    ? Retype(seeds[(int)head.Number], head.Type)
                    : [new(n + (int)head.Number - x.Length, graph.Constant(1, head.Type), graph.True)],
            takesLimits,
            cancellation
        );

        var both = new NodeMatrix(function.Output.Size, n + sources, graph.Constant(0, precision));
        foreach ((ComponentModel component, int at, int row) in function.Output.Placements)
        {
            if (component.IsRotation)
            {
                RotationErrors.Project(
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
}
