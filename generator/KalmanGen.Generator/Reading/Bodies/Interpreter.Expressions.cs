using System.Globalization;
using KalmanGen.Generator.Symbolic;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Operations;
using static KalmanGen.Generator.Reading.NewerOperations;

namespace KalmanGen.Generator.Reading.Bodies;

internal sealed partial class Interpreter
{
    /// <summary>The node of a number or a bool.</summary>
    public Node Number(Value value) =>
        value switch
        {
            Scalar { Node.Type: not NodeType.Other } scalar => scalar.Node,
            Scalar integer => Graph.Opaque(new($"(double){Snippet.Hole(0)}", "double", false), NodeType.Double, Graph.True, [integer.Node]),
            Choice choice => Number(Distribute(choice, side => new Scalar(Number(side)))),
            _ when _now.Reached.Never || value == Value.Nothing => Graph.Constant(double.NaN),
            _ => throw new UnreadableException(Rule.AlreadyReported, _root.Where(), $"{_root.Name} does not compile."),
        };

    /// <summary>The numbers of a scalar, a vector or a quaternion.</summary>
    public Node[] Parts(Value value, ITypeSymbol type) =>
        SpatialTypes.Members(type) is { } members
            ? [.. members.Select(member => Number(Field(value, member)).To(member.Type.AsNodeType()))]
            : [Number(value).To(type.IsFloating() ? type.AsNodeType() : NodeType.Double)];

    /// <summary>The value of an expression, or null for one that is not on the list.</summary>
    private Value? Compute(IOperation operation) =>
        operation switch
        {
            IInvalidOperation or { Type.TypeKind: TypeKind.Error } => throw Unbound(operation),
            ILocalReferenceOperation or IInstanceReferenceOperation => PlaceOf(operation) is { } place ? Read(place) : null,
            IParameterReferenceOperation { Parameter: var parameter } => Variable(parameter) is { } place ? Read(place)
            : Frame.This is null ? null
            : Field(Read(Frame.This), new(parameter), operation),
            IFieldReferenceOperation or IPropertyReferenceOperation => ReadMember((IMemberReferenceOperation)operation),
            IArrayElementReferenceOperation or IImplicitIndexerReferenceOperation => ReadElement(operation),
            IBinaryOperation binary => Binary(binary),
            ITupleBinaryOperation => null,
            IUnaryOperation unary => Unary(unary),
            IConversionOperation conversion => Conversion(conversion),
            IConditionalOperation { IsRef: false, WhenFalse: { } whenFalse } branch => Branch(
                Condition(branch.Condition),
                () => Evaluate(branch.WhenTrue),
                () => Evaluate(whenFalse)
            ),
            ICoalesceOperation coalesce => Coalesce(coalesce),
            ISimpleAssignmentOperation { IsRef: false } assignment => Assign(assignment.Target, _ => Evaluate(assignment.Value)),
            ICompoundAssignmentOperation assignment => Compound(assignment),
            IIncrementOrDecrementOperation step => Increment(step),
            IDeconstructionAssignmentOperation assignment => Deconstruction(assignment),
            IInvocationOperation call => Call(call),
            IObjectCreationOperation creation => Create(creation),
            IWithOperation copy => With(copy),
            ITupleOperation { Type: INamedTypeSymbol { IsTupleType: true } type } tuple => Tuple(
                type,
                [.. tuple.Elements.Select(Evaluate)]
            ),
            IDefaultValueOperation when Resolve(operation.Type) is { IsValueType: true } type => type.IsNullable()
                ? null
                : Default(type, IsResult(operation) ? null : operation.Syntax),
            IArrayCreationOperation creation => CreateArray(creation),
            { Kind: CollectionExpression }
            or { Syntax: StackAllocArrayCreationExpressionSyntax or ImplicitStackAllocArrayCreationExpressionSyntax } => CreateSpan(
                operation
            ),
            IDelegateCreationOperation creation => CreateClosure(creation),
            IIsPatternOperation test => new Scalar(Match(Evaluate(test.Value), test.Pattern)),
            ISwitchExpressionOperation choice => SwitchArm(choice, Evaluate(choice.Value), 0),
            IThrowOperation thrown => Throw(thrown),
            _ => null,
        };

    // Returning `default` says that all is meant to be zero, so it leaves nothing unset.
    private static bool IsResult(IOperation operation) =>
        operation.Parent is IReturnOperation
        || (
            operation.Parent is IConversionOperation or IConditionalOperation or ISwitchExpressionArmOperation or ISwitchExpressionOperation
            && IsResult(operation.Parent)
        );

    private Scalar? Constant(object? value, ITypeSymbol? type) =>
        value switch
        {
            double number => new(Graph.Constant(number)),
            float number => new(Graph.Constant(number, NodeType.Single)),
            bool flag => new(Graph.Bool(flag)),
            char letter => new(Graph.Constant(letter)),
            not null
                when type.IsInteger()
                    && System.Convert.ToDouble(value, CultureInfo.InvariantCulture) is var whole
                    && Math.Abs(whole) < Integers.Exact => new(Graph.Constant(whole)),
            _ => type is null || !_scope.CanReach(type) ? null : Fixed(Symbols.Literal(value, type), type),
        };

    private Scalar Fixed(string code, ITypeSymbol type) =>
        new(Graph.Opaque(new(code, type.Code(), IsPrimary: code[0] is not ('(' or '-')), type.AsNodeType(), Graph.True, []));

    private Value Default(ITypeSymbol? type, SyntaxNode? madeAt = null, bool isUnset = false)
    {
        type = Resolve(type);
        SyntaxNode? unsetAt = isUnset ? madeAt : null;
        return type is null ? Value.Nothing
            : type.IsNumber() || type.AsNodeType() == NodeType.Bool
                ? new Scalar(Graph.Constant(0, type.IsInteger() ? NodeType.Double : type.AsNodeType())) { UnsetAt = unsetAt }
            : type.IsValueType && !type.IsNullable() ? new Composite(type) { MadeAt = madeAt, UnsetAt = unsetAt }
            : _scope.CanReach(type) ? Fixed($"default({type.Code()})", type)
            : Value.Nothing;
    }

    private Node Truth(Value value) => Number(value) is { Type: NodeType.Bool } node ? node : Graph.False;

    private Node Condition(IOperation operation)
    {
        Node condition = Truth(Evaluate(operation));
        Notes.Branches[condition.Op == Op.Not ? condition[0] : condition] = operation.Syntax.GetLocation();
        return condition;
    }

    /// <summary>condition &amp;&amp; test, where the test runs only if the condition holds.</summary>
    private Node Under(Node condition, Func<Node> test) =>
        Truth(Branch(condition, () => new Scalar(test()), () => new Scalar(Graph.False)));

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

    private Value? Conversion(IConversionOperation conversion)
    {
        IOperation operand = conversion.Operand;
        if (!conversion.Conversion.Exists && conversion.Type is not null && operand.Type is not null)
            throw Unbound(conversion);
        if (operand.Type is null && operand is not ITupleOperation)
            return operand is IThrowOperation ? Evaluate(operand) : null;
        if (
            operand is ITupleOperation literal
            && conversion.Type is INamedTypeSymbol { IsTupleType: true } target
            && literal.Elements.Length == target.TupleElements.Length
        )
        {
            Value?[] items = [.. literal.Elements.Select((item, i) => Convert(Evaluate(item), item.Type, target.TupleElements[i].Type))];
            return items.Contains(null) ? null : Tuple(target, items!);
        }
        Value value = Evaluate(operand);
        if (conversion.OperatorMethod is not { } method || (value is Reference && conversion.Type.SpanElement() is not null))
            return Convert(value, operand.Type, conversion.Type);
        return
            Convert(value, operand.Type, method.Parameters[0].Type) is { } argument
            && Invoke(method, null, [new(argument)], conversion) is { } result
            ? Convert(result, method.ReturnType, conversion.Type)
            : null;
    }

    private Value? Convert(Value value, ITypeSymbol? from, ITypeSymbol? to)
    {
        (from, to) = (Resolve(from), Resolve(to));
        if (from is null || to is null)
            return null;
        if (
            from.Same(to)
            || value == Value.Nothing
            || (value is Reference or Closure && (to.IsReferenceType || to.SpanElement() is not null))
        )
            return value;
        if (
            from is INamedTypeSymbol { IsTupleType: true } source
            && to is INamedTypeSymbol { IsTupleType: true } target
            && source.TupleElements.Length == target.TupleElements.Length
        )
        {
            Value?[] items =
            [
                .. source.TupleElements.Select((item, i) => Convert(Field(value, new(item)), item.Type, target.TupleElements[i].Type)),
            ];
            return items.Contains(null) ? null : Tuple(target, items!);
        }
        if (from.IsNumber() && to.IsNumber())
        {
            Node number = Number(value);
            if (to.IsFloating())
                return new Scalar(number.To(to.AsNodeType()));
            if (number.Varies)
                return Whole((from.IsFloating() ? number.Apply(Function.Truncate) : number).To(NodeType.Double), to);
            if (number.IsConstant && Integers.Narrow(number.Number, to) is { } whole)
                return new Scalar(Graph.Constant(whole));
        }
        Scalar? cast = Written($"({to.Code()}){Snippet.Hole(0)}", to, [(value, from)], isPrimary: false);
        if (cast is not null && value is Scalar known && _lengths.TryGetValue(known.Node, out int[]? lengths))
            _lengths[cast.Node] = lengths;
        return cast;
    }

    private Value? Coalesce(ICoalesceOperation coalesce)
    {
        Value value = Evaluate(coalesce.Value);
        if (value is Reference)
            return value;
        return coalesce.Value.Type is { } type && Test(value, type, "is not null") is { } present
            ? Branch(
                present,
                () => Convert(value, type, coalesce.Type) ?? throw Explain(coalesce, false),
                () => Evaluate(coalesce.WhenNull)
            )
            : null;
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
