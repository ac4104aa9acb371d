using KalmanGen.Generator.Kernels;
using KalmanGen.Generator.Symbolic;

namespace KalmanGen.Generator.Emit;

/// <summary>
/// Prints operations on vectors of numbers, all of one precision. A bool is a mask, and both arms of a choice are computed.
/// </summary>
internal sealed class LaneDialect(NodeType precision, bool isNet9) : Dialect(precision)
{
    public string Scalar { get; } = TypeOf(precision);

    public string VectorType => $"Vector<{Scalar}>";

    public override string TypeOf(Node node) => "var";

    public override Code Constant(Node node) => IsWide(node) ? new($"new WideLanes({Number(node.Number)})") : NarrowConstant(node);

    private Code NarrowConstant(Node node) =>
        node.IsZero ? new($"{VectorType}.Zero")
        : node.Type == NodeType.Bool ? new($"~{VectorType}.Zero", Binding.Unary)
        : new($"new {VectorType}({Number(node.Number, Precision)})");

    /// <summary>A value that is the same for all states, as one lane's number.</summary>
    public string AsNumber(Node node, Code code) =>
        node.Type == NodeType.Bool ? $"{code.In(Binding.Or)} ? 1 : 0"
        : node.Type == Precision ? code.Text
        : $"({Scalar}){code.In(Binding.Primary)}";

    /// <summary>The lanes of such numbers, as the value again.</summary>
    public Code FromNumbers(Node node, string lanes) =>
        new(node.Type == NodeType.Bool ? $"Vector.Equals<{Scalar}>({lanes}, {VectorType}.One)" : lanes);

    public override string SinCos(Node node, Code angle) => $"{(IsWide(node) ? "WideLanes" : "Lanes")}.SinCos({angle})";

    /// <summary>Whether a value is a double among lanes of floats.</summary>
    public bool IsWide(Node node) => LaneInputs.IsWide(node, Precision);

    public override Code Print(Node node, Code[] x) =>
        IsWide(node) || node.Operands.Any(IsWide) ? PrintWide(node, x) : PrintNarrow(node, x);

    private Code PrintWide(Node node, Code[] x)
    {
        string operands = string.Join(", ", x);
        string parameters = x.Length == 1 ? "first" : "first, second";
        string Lifted() =>
            new LaneDialect(NodeType.Double, isNet9).Print(node, [.. parameters.Split(',').Select(name => new Code(name.Trim()))]).Text;
        return node.Op switch
        {
            Op.Convert => new(IsWide(node) ? $"new WideLanes({operands})" : $"WideLanes.Narrow({operands})"),
            Op.MultiplyAdd => Infix([x[2], Infix(x, "*", Binding.Product)], "+", Binding.Sum),
            Op.Call when node.Calls(Function.Sqrt) => new($"WideLanes.Sqrt({operands})"),
            Op.Call or Op.Remainder => new($"WideLanes.Map({operands}, static ({parameters}) => {Lifted()})"),
            Op.Less => new($"WideLanes.LessThan({operands})"),
            Op.LessOrEqual => new($"WideLanes.LessThanOrEqual({operands})"),
            Op.Equal => new($"WideLanes.AreEqual({operands})"),
            Op.Select => new($"WideLanes.Select({operands})"),
            _ => base.Print(node, x),
        };
    }

    private Code PrintNarrow(Node node, Code[] x) =>
        node.Op switch
        {
            Op.Convert => x[0],
            Op.MultiplyAdd => isNet9
                ? new($"Vector.MultiplyAddEstimate({x[0]}, {x[1]}, {x[2]})")
                : Infix([x[2], Infix(x, "*", Binding.Product)], "+", Binding.Sum),
            Op.Remainder => new($"Lanes.Map({x[0]}, {x[1]}, static (a, b) => a % b)"),
            Op.Call => Call(node.Head.Function, string.Join(", ", x)),
            Op.Less or Op.LessOrEqual or Op.Equal => new(
                $"Vector.{(node.Op == Op.Less ? "LessThan" : node.Op == Op.Equal ? "Equals" : "LessThanOrEqual")}<{Scalar}>({x[0]}, {x[1]})"
            ),
            Op.And => new($"{x[0].In(Binding.And)} & {x[1].In(Binding.And)}", Binding.And),
            Op.Or => new($"{x[0].In(Binding.Or)} | {x[1].In(Binding.Or)}", Binding.Or),
            Op.Not => new("~" + x[0].In(Binding.Unary), Binding.Unary),
            Op.Select when node[2].IsZero => new($"{x[0].In(Binding.And)} & {x[1].In(Binding.Primary)}", Binding.And),
            Op.Select => new($"Vector.ConditionalSelect({x[0]}, {x[1]}, {x[2]})"),
            _ => base.Print(node, x),
        };

    private Code Call(Function function, string arguments) =>
        function switch
        {
            Function.Abs => new($"Vector.Abs({arguments})"),
            Function.Sqrt => new($"Vector.SquareRoot({arguments})"),
            Function.Sin or Function.Cos => new($"Lanes.SinCos({arguments}).{function}"),
            Function.Log2 or Function.Log10 => new(
                $"Lanes.Log({arguments}) * {Number(1 / (function == Function.Log2 ? DerivativeRules.Ln2 : DerivativeRules.Ln10), Precision)}",
                Binding.Product
            ),
            Function.Floor or Function.Ceiling or Function.Truncate or Function.Round when isNet9 => new($"Vector.{function}({arguments})"),
            Function.IEEERemainder => new($"Lanes.Map({arguments}, static (a, b) => Math.IEEERemainder(a, b))"),
            Function.Floor
            or Function.Ceiling
            or Function.Truncate
            or Function.Round
            or Function.Cbrt
            or Function.Asinh
            or Function.Acosh
            or Function.Atanh => new($"Lanes.Map({arguments}, static a => Math.{function}(a))"),
            _ => new($"Lanes.{function}({arguments})"),
        };
}
