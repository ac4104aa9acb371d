using KalmanGen.Generator.Symbolic;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Bodies;

// Operators, with their compound forms.
internal sealed partial class Interpreter
{
    // A long sum is a deep chain to the left, so that side is walked by a loop.
    private Value? Binary(IBinaryOperation binary)
    {
        var chain = new Stack<IBinaryOperation>();
        IOperation leftmost = binary;
        for (
            ;
            leftmost is IBinaryOperation { ConstantValue.HasValue: false } link && (chain.Count == 0 || IsArithmetic(link));
            leftmost = link.LeftOperand
        )
            chain.Push(link);

        Place? viewed = chain.Count == 0 ? null : View(leftmost, chain.Peek().OperatorMethod?.Parameters.FirstOrDefault());
        Value? value = viewed is null ? Evaluate(leftmost) : Read(viewed);
        while (chain.Count > 0 && value is not null)
        {
            IBinaryOperation link = chain.Pop();
            if (link is { OperatorKind: BinaryOperatorKind.ConditionalAnd or BinaryOperatorKind.ConditionalOr, OperatorMethod: null })
            {
                Node left = Truth(value);
                Node Right() => Truth(Evaluate(link.RightOperand));
                value = new Scalar(
                    link.OperatorKind == BinaryOperatorKind.ConditionalAnd
                        ? Under(left, Right)
                        : Truth(Branch(left, () => new Scalar(Graph.True), () => new Scalar(Right())))
                );
            }
            else
            {
                if (link.IsLifted || link.OperatorKind is BinaryOperatorKind.ConditionalAnd or BinaryOperatorKind.ConditionalOr)
                    return null;
                Value right = Evaluate(link.RightOperand);
                if (viewed is not null && link.LeftOperand == leftmost)
                    value = Read(viewed);
                value = Apply(
                    link.OperatorKind,
                    link.OperatorMethod,
                    value,
                    link.LeftOperand.Type,
                    right,
                    link.RightOperand.Type,
                    link.Type,
                    link
                );
            }
        }
        return value;

        static bool IsArithmetic(IBinaryOperation link) =>
            link.Type is { } type && (type.IsFloating() || SpatialTypes.Members(type) is not null);
    }

    private Value? Apply(
        BinaryOperatorKind kind,
        IMethodSymbol? method,
        Value left,
        ITypeSymbol? leftType,
        Value right,
        ITypeSymbol? rightType,
        ITypeSymbol? type,
        IOperation at
    )
    {
        (leftType, rightType, type) = (Resolve(leftType), Resolve(rightType), Resolve(type));
        if (leftType.AsNodeType() == NodeType.Bool && rightType.AsNodeType() == NodeType.Bool)
            return Operators.Logic(kind, Truth(left), Truth(right)) is { } logic ? new Scalar(logic) : null;
        if (!leftType.IsNumber() || !rightType.IsNumber())
            return method is null ? null : Invoke(method, null, [new(left), new(right)], at);

        bool integers = leftType.IsInteger() && rightType.IsInteger();
        Node a = Number(left),
            b = Number(right);
        if (integers && a.IsConstant && b.IsConstant && type.IsInteger())
            return Integers.Fold(kind, (long)a.Number, (long)b.Number, type!) is { } whole ? new Scalar(Graph.Constant(whole)) : null;
        if (integers && !a.Varies && !b.Varies && (type.IsInteger() || Integers.IsWide(leftType!)) && !(a.IsConstant && b.IsConstant))
        {
            return Operators.Symbol(kind) is { } symbol
                ? Written(
                    $"({type!.Code()})({Snippet.Hole(0)} {symbol} {Snippet.Hole(1)})",
                    type!,
                    [(left, leftType!), (right, rightType!)],
                    isPrimary: false
                )
                : null;
        }
        Node? result = Operators.Arithmetic(kind, a, b);
        if (result is null)
            return null;
        return type.IsInteger()
            ? Whole(kind == BinaryOperatorKind.Divide ? result.Apply(Function.Truncate) : result, type!)
            : new Scalar(result);
    }

    /// <summary>An integer that depends on the state, held in a double. Where C# would overflow it, the step is refused.</summary>
    private Scalar Whole(Node number, ITypeSymbol type)
    {
        (double least, double most) = Integers.Range(type);
        if (number.Varies)
            _now.Failure |= IsReached & (number.Below(least) | number.Above(most));
        return new(number);
    }

    private Value? Unary(IUnaryOperation unary)
    {
        if (unary.IsLifted)
            return null;
        Value operand = Evaluate(unary.Operand);
        ITypeSymbol? type = Resolve(unary.Type);
        return (unary.OperatorKind, operand) switch
        {
            _ when unary.OperatorMethod is { } method && !Resolve(unary.Operand.Type).IsNumber() => Invoke(
                method,
                null,
                [new(operand)],
                unary
            ),
            (UnaryOperatorKind.Not, _) when type.AsNodeType() == NodeType.Bool => new Scalar(!Truth(operand)),
            (UnaryOperatorKind.Plus, _) when type.IsNumber() => operand,
            (UnaryOperatorKind.Minus, not Scalar { Node.Type: NodeType.Other }) when type.IsNumber() => new Scalar(-Number(operand)),
            _ => null,
        };
    }

    private Value? Compound(ICompoundAssignmentOperation assignment) =>
        assignment.IsLifted || assignment.OperatorMethod is { IsStatic: false } ? null : Assign(assignment.Target, read =>
            {
                ITypeSymbol? target = assignment.Target.Type,
                    given = assignment.Value.Type;
                ITypeSymbol? result = assignment.OperatorMethod?.ReturnType ?? (given.IsFloating() ? given : target);
                (Value left, Value right) = (read(), Evaluate(assignment.Value));
                if (assignment.OperatorMethod?.Parameters[0].RefKind is RefKind.In && assignment.Target.IsVariable())
                    left = read();
                return
                    Apply(assignment.OperatorKind, assignment.OperatorMethod, left, target, right, given, result, assignment) is { } value
                    ? Convert(value, result, target)
                    : null;
            });

    private Value? Increment(IIncrementOrDecrementOperation step)
    {
        if (Resolve(step.Type) is not { } type)
            return null;
        if (
            !type.IsNumber()
            && (
                step.OperatorMethod is not { IsStatic: true } method
                || !method.ReturnType.Same(type)
                || !method.Parameters[0].Type.Same(type)
            )
        )
            return null;
        Value? before = null;
        var one = new Scalar(Graph.Constant(1, type.IsFloating() ? type.AsNodeType() : NodeType.Double));
        BinaryOperatorKind kind = step.Kind == OperationKind.Increment ? BinaryOperatorKind.Add : BinaryOperatorKind.Subtract;
        Value? after = Assign(step.Target, read =>
            type.IsNumber()
                ? Apply(kind, null, before = read(), type, one, (type as INamedTypeSymbol)?.EnumUnderlyingType ?? type, type, step)
                : Invoke(step.OperatorMethod!, null, [new(before = read())], step)
        );
        return after is not null && step.IsPostfix ? before : after;
    }
}
