using KalmanGen.Generator.Symbolic;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Bodies;

// Patterns, switch expressions and deconstruction.
internal sealed partial class Interpreter
{
    private Value SwitchArm(ISwitchExpressionOperation choice, Value value, int index)
    {
        if (index == choice.Arms.Length)
        {
            // No arm matches, and C# would throw.
            _now.Failure |= IsReached;
            _now.Reached = new(Graph.False, Graph.False);
            return Value.Nothing;
        }
        _now.Depth++;
        Spend(1, choice);
        ISwitchExpressionArmOperation arm = choice.Arms[index];
        Node matches = MatchArm(value, arm.Pattern, arm.Guard);
        bool isLast = choice.IsExhaustive && index == choice.Arms.Length - 1;
        Value result = isLast ? Evaluate(arm.Value) : Branch(matches, () => Evaluate(arm.Value), () => SwitchArm(choice, value, index + 1));
        _now.Depth--;
        return result;
    }

    private Node MatchArm(Value value, IPatternOperation pattern, IOperation? guard)
    {
        Node matches = Match(value, pattern);
        if (guard is not null)
            matches = Under(matches, () => Truth(Evaluate(guard)));
        Notes.Branches[matches] = pattern.Syntax.GetLocation();
        return matches;
    }

    private Node Match(Value value, IPatternOperation pattern)
    {
        _now.Depth++;
        Spend(1, pattern);
        ITypeSymbol input = Resolve(pattern.InputType)!,
            narrowed = Resolve(pattern.NarrowedType)!;
        Node matches = pattern switch
        {
            IDiscardPatternOperation => Graph.True,
            IDeclarationPatternOperation { MatchesNull: true } any => Bind(any.DeclaredSymbol, value),
            IConstantPatternOperation constant => MatchConstant(value, input, constant.Value),
            INegatedPatternOperation not => !Match(value, not.Pattern),
            IBinaryPatternOperation { OperatorKind: BinaryOperatorKind.Or } either => Match(value, either.LeftPattern)
                | Match(value, either.RightPattern),
            IBinaryPatternOperation both => Under(Match(value, both.LeftPattern), () =>
                Match(Narrow(value, input, both.RightPattern.InputType), both.RightPattern)
            ),
            IRelationalPatternOperation or IDeclarationPatternOperation or ITypePatternOperation or IRecursivePatternOperation => Under(
                HasType(value, input, narrowed) ?? throw Explain(pattern, Varies(value)),
                () => MatchNarrowed(Narrow(value, input, narrowed), narrowed, pattern)
            ),
            _ => throw Explain(pattern, Varies(value)),
        };
        _now.Depth--;
        return matches;

        Value Narrow(Value wide, ITypeSymbol from, ITypeSymbol to) => Convert(wide, from, to) ?? throw Explain(pattern, Varies(wide));
    }

    private Node? HasType(Value value, ITypeSymbol input, ITypeSymbol wanted) =>
        input.Same(wanted) && (input.IsValueType || value is Reference) ? Graph.True
        : _scope.CanReach(wanted) ? Test(value, input, $"is {wanted.BareCode()}")
        : null;

    private Node MatchNarrowed(Value value, ITypeSymbol type, IPatternOperation pattern)
    {
        if (pattern is IRelationalPatternOperation relation)
        {
            return
                type.IsNumber() && Operators.Arithmetic(relation.OperatorKind, Number(value), Number(Evaluate(relation.Value))) is { } holds
                ? holds
                : throw Explain(pattern, Varies(value));
        }
        if (pattern is not IRecursivePatternOperation recursive)
            return Bind((pattern as IDeclarationPatternOperation)?.DeclaredSymbol, value);

        Node matches = Bind(recursive.DeclaredSymbol, value);
        if (recursive.DeconstructionSubpatterns is { Length: > 0 } positions)
        {
            (Value Value, ITypeSymbol)[] parts = Split(value, type, positions.Length, pattern) ?? throw Explain(pattern, Varies(value));
            foreach ((IPatternOperation part, Value item) in positions.Zip(parts, (part, item) => (part, item.Value)))
                matches = Under(matches, () => Match(item, part));
        }
        foreach (IPropertySubpatternOperation part in recursive.PropertySubpatterns)
        {
            ISymbol member = (part.Member as IMemberReferenceOperation)?.Member ?? throw Unbound(part);
            matches = Under(matches, () => Match(MemberOf(value, type, member, part) ?? throw Explain(part, Varies(value)), part.Pattern));
        }
        return matches;
    }

    private Value? MemberOf(Value value, ITypeSymbol type, ISymbol member, IOperation at) =>
        IsStorage(member) ? Field(value, new(member), at)
        : member is IPropertySymbol { GetMethod: { } getter } property
            ? Invoke(getter, Temporary(value), [], at)
                ?? (_scope.CanReach(property) ? Written($"{Snippet.Hole(0)}.{property.Code()}", property.Type, [(value, type)]) : null)
        : null;

    private Node MatchConstant(Value value, ITypeSymbol? type, IOperation constant)
    {
        while (!constant.ConstantValue.HasValue && constant is IConversionOperation conversion)
            constant = conversion.Operand;
        if (!constant.ConstantValue.HasValue || Resolve(type) is not { } input)
            throw Unbound(constant);
        if (
            input.AsNodeType() != NodeType.Other
            || (input.IsInteger() && (!Integers.IsWide(input) || value is Scalar { Node.Type: NodeType.Double }))
        )
        {
            Node actual = Number(value),
                wanted = Number(Evaluate(constant));
            return wanted.IsConstant && double.IsNaN(wanted.Number) ? !actual.EqualTo(actual) : actual.EqualTo(wanted);
        }
        string literal = constant.ConstantValue.Value is { } known ? Symbols.Literal(known, constant.Type!) : "null";
        return value is Reference ? Graph.False : Test(value, input, "is " + literal) ?? throw Explain(constant.Parent!, Varies(value));
    }

    private Node? Test(Value value, ITypeSymbol type, string test) =>
        Materialize(value, type) is { } node && (!node.Varies || _now.ValuesOnly)
            ? Graph.Opaque(new($"{Snippet.Hole(0)} {test}", "bool", false), NodeType.Bool, Guard, [node])
            : null;

    private Node Bind(ISymbol? variable, Value value)
    {
        if (variable is not null)
            Declare(variable, value);
        return Graph.True;
    }

    private Value? Deconstruction(IDeconstructionAssignmentOperation assignment)
    {
        IOperation source = assignment.Value;
        while (source is IConversionOperation { IsImplicit: true, OperatorMethod: null } conversion && conversion.Operand.Type is not null)
            source = conversion.Operand;

        // C# finds every target before it computes or assigns anything.
        Dictionary<IOperation, Place?> places = SideEffects
            .Targets(assignment)
            .Where(target => target is not (ILocalReferenceOperation or IDiscardOperation))
            .ToDictionary(target => target, PlaceOf);
        Value value = Evaluate(source);
        return Deconstruct(assignment.Target, value, source.Type, assignment, places) ? value : null;
    }

    private bool Deconstruct(
        IOperation target,
        Value value,
        ITypeSymbol? type,
        IOperation at,
        Dictionary<IOperation, Place?>? places = null
    )
    {
        while (target is IDeclarationExpressionOperation declaration)
            target = declaration.Expression;
        if (target is not ITupleOperation targets)
            return target is IDiscardOperation
                || Assign(
                    target,
                    _ => Convert(value, type, target.Type),
                    places is not null && places.TryGetValue(target, out Place? found) ? found : null
                )
                    is not null;
        return Resolve(type) is { } whole
            && Split(value, whole, targets.Elements.Length, at) is { } parts
            && targets.Elements.Zip(parts, (element, part) => Deconstruct(element, part.Value, part.Type, at, places)).All(done => done);
    }

    private (Value Value, ITypeSymbol Type)[]? Split(Value value, ITypeSymbol type, int count, IOperation at)
    {
        if (type is INamedTypeSymbol { IsTupleType: true } tuple)
            return tuple.TupleElements.Length == count
                ? [.. tuple.TupleElements.Select(item => (Field(value, new(item)), item.Type))]
                : null;
        if (
            type.GetMembers("Deconstruct")
                .OfType<IMethodSymbol>()
                .FirstOrDefault(method =>
                    method.Parameters.Length == count
                    && !method.IsStatic
                    && method.DeclaredAccessibility is Accessibility.Public or Accessibility.Internal
                )
            is not { } deconstruct
        )
            return null;
        if (deconstruct.IsImplicitlyDeclared || SpatialTypes.Members(type) is not null)
        {
            Value?[] members =
            [
                .. deconstruct.Parameters.Select(parameter =>
                    type.GetMembers(parameter.Name).FirstOrDefault() is { } member ? MemberOf(value, type, member, at) : null
                ),
            ];
            return members.Contains(null) ? null : [.. members.Select((member, i) => (member!, deconstruct.Parameters[i].Type))];
        }
        Argument[] outputs =
        [
            .. deconstruct
                .Parameters.Select(parameter => Temporary(Default(parameter.Type)))
                .Select(place => new Argument(Read(place), place)),
        ];
        return Invoke(deconstruct, Temporary(value), outputs, at) is null
            ? null
            : [.. outputs.Select((output, i) => (Read(output.Place!), deconstruct.Parameters[i].Type))];
    }
}
