using KalmanGen.Generator.Symbolic;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Bodies;

// Fields and properties.
internal sealed partial class Interpreter
{
    /// <summary>Reads a field, or a property that stands for one. A static member has no receiver.</summary>
    public Value Field(Value? receiver, Member member, IOperation? at = null) =>
        receiver switch
        {
            Composite composite => composite.Fields.TryGetValue(member, out Value? value) ? value
            : composite.Base is { } rest ? Field(rest, member, at)
            : Default(member.Type, composite.MadeAt, isUnset: true),
            Reference reference when Deref<Composite>(reference) is { } place => Field(Read(place), member, at),
            Choice choice => Distribute(choice, side => Field(side, member, at)),
            Scalar or null => OpaqueField((Scalar?)receiver, member, at),
            _ when receiver == Value.Nothing => receiver,
            _ when receiver == Value.Lost => throw NotKept(member, at),
            _ => throw CannotReach(member, at),
        };

    private static Composite Tuple(INamedTypeSymbol type, Value[] items) =>
        type
            .TupleElements.Zip(items, (element, item) => (element, item))
            .Aggregate(new Composite(type), (tuple, next) => tuple.With(new(next.element), next.item));

    private static bool MayOverlap(ISymbol field) =>
        field.GetAttributes().Any(attribute => attribute.AttributeClass.Is("System.Runtime.InteropServices", "FieldOffsetAttribute"));

    private bool IsStorage(ISymbol member) =>
        (member is IFieldSymbol && !MayOverlap(member))
        || (
            member is IPropertySymbol { IsIndexer: false } property
            && !property.CanBeOverridden()
            && (
                _scope.HasSource(property)
                    ? property.IsAuto()
                    : SpatialTypes.Members(property.ContainingType)?.Any(part => part.Name == property.Name) == true
            )
        );

    private Value? ReadMember(IMemberReferenceOperation access)
    {
        ISymbol member = access.Member;
        if (member.IsOurs())
            throw Generated(access, member);
        if (IsStorage(member))
            return Field(access.Instance is null ? null : Evaluate(access.Instance), new(member), access);
        if (access is not IPropertyReferenceOperation { Property.GetMethod: { } getter } property)
            return null;
        if (Indexing(access) is not null)
            return ReadElement(access);
        if (member.Name == "Length" && property.Instance is { } array && IsArrayLike(array.Type))
        {
            return Lengths(Evaluate(array)) is { } lengths
                ? new Scalar(Graph.Constant(lengths.Aggregate(1, (product, length) => product * length)))
                : null;
        }
        getter = Implementation(getter, property.Instance);
        return Invoke(getter, Receiver(property.Instance, getter), Arguments(property.Arguments, getter.Parameters.Length), access);
    }

    private static UnreadableException Generated(IOperation at, ISymbol member) =>
        new(
            Rule.NotDifferentiable,
            at.Syntax.GetLocation(),
            $"{member.Name} is generated from the model, so the model cannot use it. Use the state parameter, or pass the value in."
        )
        {
            IsFinal = true,
            ConcernsAllKinds = true,
        };

    private UnreadableException NotKept(Member member, IOperation? at) =>
        new(
            Rule.Member,
            at?.Syntax.GetLocation() ?? _root.Where(),
            $"{member.Symbol.ContainingType.Name}.{member.Symbol.Name} is not public, so it is no component and the filter does not keep its value. Make it public, or move it to the filter."
        )
        {
            IsFinal = true,
            ConcernsAllKinds = true,
        };

    private UnreadableException CannotReach(Member member, IOperation? at) =>
        new(
            Rule.NotDifferentiable,
            at?.Syntax.GetLocation() ?? _root.Where(),
            $"The generated code of {_scope.Filter.Name} cannot read {member.Symbol.ContainingType.Name}.{member.Symbol.Name}. Make it const, internal or public."
        );

    private Value OpaqueField(Scalar? receiver, Member member, IOperation? at)
    {
        ISymbol symbol =
            member.Symbol is IFieldSymbol { AssociatedSymbol: IPropertySymbol property } && property.IsAuto() ? property : member.Symbol;

        // A struct can be made without its initializers.
        IOperation? initializer = symbol.IsStatic || symbol.ContainingType.IsReferenceType ? _scope.FixedValue(symbol) : null;
        if (initializer is not null && member.Type.IsValueType && ConstantInitializer(initializer) is { } constant)
            return constant;

        string? code =
            _scope.CanReach(symbol) && _scope.CanReach(member.Type)
                ? $"{(receiver is null ? symbol.ContainingType.BareCode() : Snippet.Hole(0))}.{(symbol.ContainingType.IsTupleType ? member.Name : symbol.Code())}"
            : IsInsideIndependentCall() ? null
            : _scope.Accessor(symbol);
        if (code is null)
            throw CannotReach(member, at);

        // Only a reference other than the filter can be null, so only it needs the guard.
        bool safe = receiver is null || receiver.Node == _filter.Node || symbol.ContainingType.IsValueType;
        Node node = Graph.Opaque(
            new(code, member.Type.Code(), true),
            member.Type.AsNodeType(),
            safe ? Graph.True : Guard,
            receiver is null ? [] : [receiver.Node]
        );
        if (initializer is not null && DeclaredLengths(initializer) is { } lengths)
            _lengths[node] = lengths;
        return new Scalar(node.Named(member.Name.Trim('<', '>', '_')));
    }

    // A readonly member that is set to constants is as good as const: it can bound a loop, and its zeros fold.
    private Value? ConstantInitializer(IOperation initializer)
    {
        if (initializer.ConstantValue.HasValue)
            return Constant(initializer.ConstantValue.Value, initializer.Type);
        return initializer
            .DescendantsAndSelf()
            .All(part =>
                part.ConstantValue.HasValue
                || part is IArgumentOperation or IConversionOperation { OperatorMethod: null }
                || (part is IObjectCreationOperation { Type: { } made } && SpatialTypes.Members(made) is not null)
            )
            ? Evaluate(initializer)
            : null;
    }

    private bool IsInsideIndependentCall()
    {
        for (Frame frame = Frame; frame.Caller is not null && !_now.ValuesOnly; frame = frame.Caller)
        {
            if (_scope.CanReach(frame.Method) && frame.Given.All(value => !Varies(value)))
                return true;
        }
        return false;
    }
}
