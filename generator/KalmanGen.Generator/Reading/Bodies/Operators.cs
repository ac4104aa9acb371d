using KalmanGen.Generator.Symbolic;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Bodies;

/// <summary>C#'s built-in binary operators on nodes.</summary>
internal static class Operators
{
    public static Node? Arithmetic(BinaryOperatorKind kind, Node a, Node b) =>
        kind switch
        {
            BinaryOperatorKind.Add => a + b,
            BinaryOperatorKind.Subtract => a - b,
            BinaryOperatorKind.Multiply => a * b,
            BinaryOperatorKind.Divide => a / b,
            BinaryOperatorKind.Remainder => a.Graph.Remainder(a, b),
            BinaryOperatorKind.Equals => a.EqualTo(b),
            BinaryOperatorKind.NotEquals => !a.EqualTo(b),
            BinaryOperatorKind.LessThan => a.Below(b),
            BinaryOperatorKind.LessThanOrEqual => a.AtMost(b),
            BinaryOperatorKind.GreaterThan => b.Below(a),
            BinaryOperatorKind.GreaterThanOrEqual => b.AtMost(a),
            _ => null,
        };

    public static Node? Logic(BinaryOperatorKind kind, Node a, Node b) =>
        kind switch
        {
            BinaryOperatorKind.And => a & b,
            BinaryOperatorKind.Or => a | b,
            BinaryOperatorKind.Equals => a.EqualTo(b),
            BinaryOperatorKind.NotEquals or BinaryOperatorKind.ExclusiveOr => !a.EqualTo(b),
            _ => null,
        };

    public static string? Symbol(BinaryOperatorKind kind) =>
        kind switch
        {
            BinaryOperatorKind.Add => "+",
            BinaryOperatorKind.Subtract => "-",
            BinaryOperatorKind.Multiply => "*",
            BinaryOperatorKind.Divide => "/",
            BinaryOperatorKind.Remainder => "%",
            BinaryOperatorKind.And => "&",
            BinaryOperatorKind.Or => "|",
            BinaryOperatorKind.Equals => "==",
            BinaryOperatorKind.NotEquals => "!=",
            BinaryOperatorKind.LessThan => "<",
            BinaryOperatorKind.LessThanOrEqual => "<=",
            BinaryOperatorKind.GreaterThan => ">",
            BinaryOperatorKind.GreaterThanOrEqual => ">=",
            _ => null,
        };
}
