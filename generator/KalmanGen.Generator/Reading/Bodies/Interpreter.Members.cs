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

    /// <summary>The member or the element at the end of a path.</summary>
    public Value Follow(Value whole, IEnumerable<Step> path) =>
        path.Aggregate(whole, (value, step) => step.Part.Member is { } member ? Field(value, new(member)) : Item(value, step));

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
        if (member.Name == "Length" && property.Instance is { } array && ItemType(array.Type) is not null)
        {
            return Lengths(Evaluate(array)) is { } lengths
                ? new Scalar(Graph.Constant(lengths.Aggregate(1, (product, length) => product * length)))
                : null;
        }
        getter = Implementation(getter, property.Instance?.Type ?? NamedType(access));
        bool isVirtual = property.Instance?.Syntax is not Microsoft.CodeAnalysis.CSharp.Syntax.BaseExpressionSyntax;
        return Invoke(
            getter,
            Receiver(property.Instance, getter),
            Arguments(property.Arguments, getter.Parameters.Length),
            access,
            isVirtual
        );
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
            $"The generated code of {_scope.Filter.Name} cannot read {member.Symbol.ContainingType.Name}.{member.Symbol.Name}. "
                + (
                    member.Symbol.ContainingType.IsFileLocal()
                        ? "Its type is local to its file. Replace 'file' by 'internal'."
                        : "Make it const, internal or public."
                )
        );

    private Value OpaqueField(Scalar? receiver, Member member, IOperation? at)
    {
        ISymbol symbol =
            member.Symbol is IFieldSymbol { AssociatedSymbol: IPropertySymbol property } && property.IsAuto() ? property : member.Symbol;

        // A struct can be made without its initializers.
        IOperation? initializer = symbol.IsStatic || symbol.ContainingType.IsReferenceType ? _scope.FixedValue(symbol) : null;
        if (initializer is not null && member.Type.IsValueType && ConstantInitializer(initializer) is { } constant)
            return constant;

        bool isHidden = receiver is not null && MayBeHidden(receiver, symbol);
        bool isNameable = _scope.CanReach(symbol) && _scope.CanReach(member.Type) && !(isHidden && symbol.IsProtected());

        // An auto-property that can be overridden is read here only as the field behind it.
        string? code = isNameable && !symbol.CanBeOverridden() ? Name(symbol) : null;
        if (code is null && !IsInsideIndependentCall())
            code = _scope.Accessor(symbol);
        if (code is null)
            throw CannotReach(member, at);

        // Only a reference other than the filter can be null, so only it needs the guard.
        bool safe = receiver is null || receiver.Node == _filter.Node || symbol.ContainingType.IsValueType;
        Node node = Graph.Opaque(
            new(code, member.Type.Code(), true),
            member.Type.AsNodeType(),
            safe ? Graph.True : GuardOf(receiver!),
            receiver is null ? [] : [receiver.Node]
        );
        if (initializer is not null && DeclaredLengths(initializer) is { } lengths)
            _lengths[node] = lengths;
        return new Scalar(node.Named(member.Name.Trim('<', '>', '_').Split('.').Last()));

        string Name(ISymbol field)
        {
            string owner = field.ContainingType.BareCode();
            string instance = isHidden ? $"(({owner}){Snippet.Hole(0)})" : Snippet.Hole(0);
            return $"{(receiver is null ? owner : instance)}.{(field.ContainingType.IsTupleType ? member.Name : field.Code())}";
        }
    }

    private Node GuardOf(Scalar receiver) => receiver.Node.Varies ? IsSafelyReached : Guard;

    // The receiver's code has a derived type, in which the name may mean another member.
    private bool MayBeHidden(Scalar receiver, ISymbol member)
    {
        INamedTypeSymbol owner = member.ContainingType;
        if (IsFilter(receiver))
            return _scope
                .Filter.AndBases()
                .TakeWhile(type => !type.OriginalDefinition.Same(owner.OriginalDefinition))
                .Any(type => type.OwnMembers().Any(other => other.Name == member.Name));

        return owner.IsReferenceType && !member.IsProtected() && TypeName(receiver.Node).TrimEnd('?') != owner.BareCode();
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
