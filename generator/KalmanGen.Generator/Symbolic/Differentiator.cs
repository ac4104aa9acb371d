namespace KalmanGen.Generator.Symbolic;

/// <summary>A derivative along one direction. Where <paramref name="Active"/> is false it is exactly zero.</summary>
internal readonly record struct Slope(int Direction, Node Value, Node Active);

/// <summary>
/// Forward differentiation of a formula, with a sparse list of slopes per instruction. A slope remembers the arms in
/// which it is zero, so that an infinite factor further on, as in Sqrt(Max(0, x)), cannot turn that zero into NaN.
/// </summary>
internal static class Differentiator
{
    /// <summary>The slopes of each output, in order of direction.</summary>
    public static Slope[][] Differentiate(Formula formula, Node[] values, Func<Head, Slope[]> seed, CancellationToken cancellation)
    {
        var slopes = new Slope[values.Length][];
        bool[] needed = FindNeeded(formula);
        for (int i = 0; i < values.Length; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            (Head head, EquatableArray<int> operands, _) = formula.Instructions[i];
            if (needed[i] && head.Op == Op.Variable)
                slopes[i] = seed(head);
            else if (needed[i] && operands.Any(operand => slopes[operand].Length > 0))
                slopes[i] = Chain(head, values[i], Pick(values, operands), Pick(slopes, operands));
            else
                slopes[i] = [];
        }
        return [.. formula.Outputs.Select(output => slopes[output])];
    }

    private static T[] Pick<T>(T[] all, EquatableArray<int> indices) => [.. indices.Select(index => all[index])];

    private static bool[] FindNeeded(Formula formula)
    {
        var needed = new bool[formula.Instructions.Count];
        foreach (int output in formula.Outputs)
            needed[output] = true;
        for (int i = needed.Length - 1; i >= 0; i--)
        {
            (Head head, EquatableArray<int> operands, _) = formula.Instructions[i];
            if (!needed[i] || head.Op == Op.Opaque || head.Type == NodeType.Bool)
                continue;
            for (int k = 0; k < operands.Count; k++)
                needed[operands[k]] |= head.Op != Op.Supplied || k % 2 == 1;
        }
        return needed;
    }

    private static Slope[] Chain(Head head, Node y, Node[] x, Slope[][] dx)
    {
        switch (head.Op)
        {
            case Op.Add:
                return Sum(dx[0], dx[1]);
            case Op.Subtract:
                return Sum(dx[0], Map(dx[1], slope => -slope));
            case Op.Negate:
                return Map(dx[0], slope => -slope);
            case Op.Convert:
                return Map(dx[0], slope => slope.To(head.Type));
            case Op.Multiply:
                return Sum(Scale(dx[0], x[1]), Scale(dx[1], x[0]));

            // (a/b)′ = (a′ − y·b′)/b, with one reciprocal for all directions.
            case Op.Divide:
                return Scale(Sum(dx[0], Scale(dx[1], -y)), 1 / x[1]);

            // a % b = a − n·b for a whole n.
            case Op.Remainder:
                return Sum(dx[0], Scale(dx[1], -((x[0] - y) / x[1]).Apply(Function.Round)));
            case Op.Select:
                return Zip(dx[1], dx[2], (a, b) => new(a.Direction, x[0].Choose(a.Value, b.Value), x[0].Choose(a.Active, b.Active)));
            case Op.Supplied:
                return Enumerable
                    .Range(0, x.Length / 2)
                    .Aggregate(Array.Empty<Slope>(), (sum, k) =>
                        Sum(sum, Map(Scale(dx[2 * k + 1], x[2 * k + 2]), slope => slope.To(y.Type)))
                    );
            case Op.Call:
                return Enumerable
                    .Range(0, x.Length)
                    .Where(k => dx[k].Length > 0)
                    .Aggregate(Array.Empty<Slope>(), (sum, k) => Sum(sum, Scale(dx[k], DerivativeRules.Partial(head.Function, y, x, k))));
            default:
                return [];
        }
    }

    private static Slope[] Map(Slope[] slopes, Func<Node, Node> change) =>
        Array.ConvertAll(slopes, slope => slope with { Value = change(slope.Value) });

    private static Slope[] Scale(Slope[] slopes, Node factor)
    {
        if (factor.IsZero)
            return [];
        bool isFinite = factor.Op is Op.Variable or Op.Input || (factor.IsConstant && !double.IsNaN(factor.Number * 0));
        return Array.ConvertAll(slopes, slope =>
        {
            if (isFinite || slope.Active.IsConstant)
                return slope with { Value = slope.Value * factor };
            Node value = slope.Value.Op == Op.Select && slope.Value[0] == slope.Active ? slope.Value[1] : slope.Value;
            return slope with { Value = slope.Active.Choose(value * factor, factor.Like(0)) };
        });
    }

    private static Slope[] Sum(Slope[] a, Slope[] b) =>
        a.Length == 0 ? b
        : b.Length == 0 ? a
        : Zip(a, b, (left, right) => new(left.Direction, left.Value + right.Value, left.Active | right.Active));

    private static Slope[] Zip(Slope[] a, Slope[] b, Func<Slope, Slope, Slope> combine)
    {
        var result = new List<Slope>(a.Length + b.Length);
        for (int i = 0, j = 0; i < a.Length || j < b.Length; )
        {
            int order =
                i == a.Length ? 1
                : j == b.Length ? -1
                : a[i].Direction - b[j].Direction;
            Slope combined =
                order == 0 ? combine(a[i++], b[j++])
                : order < 0 ? combine(a[i], Zero(a[i++]))
                : combine(Zero(b[j]), b[j++]);
            if (!combined.Value.IsZero)
                result.Add(combined);
        }
        return [.. result];
    }

    private static Slope Zero(Slope like) => new(like.Direction, like.Value.Like(0), like.Value.Graph.False);
}
