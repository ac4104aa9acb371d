namespace KalmanGen.Generator.Symbolic;

/// <summary>Works out nodes on numbers, for warnings that try a model at a point. A function that it lacks gives NaN.</summary>
internal static class Evaluator
{
    public static double[] Evaluate(Node[] roots, Func<Node, double> leaf)
    {
        var values = new Dictionary<Node, double>();
        foreach (Node node in Graph.Reachable(roots))
            values[node] = node.Op is Op.Variable or Op.Input or Op.Opaque
                ? leaf(node)
                : Apply(node, [.. node.Operands.Select(operand => values[operand])]);
        return [.. roots.Select(root => values[root])];
    }

    private static double Apply(Node node, double[] x) =>
        node.Op switch
        {
            Op.Constant => node.Number,
            Op.Supplied or Op.Convert => x[0],
            Op.Add => x[0] + x[1],
            Op.Subtract => x[0] - x[1],
            Op.Multiply or Op.And => x[0] * x[1],
            Op.Divide => x[0] / x[1],
            Op.Negate => -x[0],
            Op.Less => x[0] < x[1] ? 1 : 0,
            Op.LessOrEqual => x[0] <= x[1] ? 1 : 0,
            Op.Equal => x[0] == x[1] ? 1 : 0,
            Op.Or => Math.Max(x[0], x[1]),
            Op.Not => 1 - x[0],
            Op.Select => x[0] > 0.5 ? x[1] : x[2],
            Op.Call => Call(node.Head.Function, x[0]),
            _ => double.NaN,
        };

    private static double Call(Function function, double x) =>
        function switch
        {
            Function.Abs => Math.Abs(x),
            Function.Sqrt => Math.Sqrt(x),
            Function.Exp => Math.Exp(x),
            Function.Sin => Math.Sin(x),
            Function.Cos => Math.Cos(x),
            Function.CosOfRoot => Math.Cos(Math.Sqrt(x)),
            Function.SincOfRoot => x == 0 ? 1 : Math.Sin(Math.Sqrt(x)) / Math.Sqrt(x),
            _ => double.NaN,
        };
}
