using KalmanGen.Generator.Symbolic;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading.Bodies;

// Turns values back into C#, for the snippets that use them.
internal sealed partial class Interpreter
{
    /// <summary>A node that holds the whole value with this static type, or null if no code can make it.</summary>
    /// <param name="value">The value.</param>
    /// <param name="type">Its type.</param>
    /// <param name="objects">The objects made so far, by slot. Each is made once, however often it is used.</param>
    private Node? Materialize(Value value, ITypeSymbol? type, Dictionary<int, Node?>? objects = null)
    {
        if (Resolve(type) is not { } wanted || !_scope.CanReach(wanted))
            return null;

        return MaterializeAnyhow(value, wanted, objects ?? []) is { } node ? WithStaticType(node, wanted) : null;
    }

    // What a name means after a dot, and which overload is called, depend on the static type.
    private Node WithStaticType(Node node, ITypeSymbol type) =>
        node.Type != NodeType.Other || TypeName(node).Replace("?", "") == type.Code().Replace("?", "")
            ? node
            : Graph.Opaque(new($"({type.Code()}){Snippet.Hole(0)}", type.Code(), false), type.AsNodeType(), Graph.True, [node]);

    private Node? MaterializeAnyhow(Value value, ITypeSymbol wanted, Dictionary<int, Node?> objects)
    {
        _now.Depth++;
        Spend(1);
        Node? node = value switch
        {
            Scalar { Node: { IsConstant: true } constant } when wanted.IsInteger() => Fixed(
                Symbols.Literal((long)constant.Number, wanted),
                wanted
            ).Node,
            Scalar { Node: { IsNumeric: true } number } when wanted.IsInteger() => Make(
                $"({wanted.Code()}){Snippet.Hole(0)}",
                wanted,
                [number],
                isPrimary: false
            ),
            Scalar scalar => scalar.Node,
            Reference reference => objects.TryGetValue(reference.Slot, out Node? made)
                ? made
                : objects[reference.Slot] = MaterializeAnyhow(Read(new(reference.Slot)), wanted, objects),
            Elements array when wanted.AsInlineArray() is null => MaterializeArray(array, objects),
            Composite composite => composite.Origin?.Invoke(objects) ?? MaterializeFields(composite, objects),
            Closure closure => Elsewhere(_now with { Frame = closure.Frame }, closure.Source, objects),
            Choice choice
                when Materialize(choice.WhenTrue, wanted, objects) is { } a && Materialize(choice.WhenFalse, wanted, objects) is { } b =>
                choice.Condition.Choose(a, b),
            _ when value == Value.Nothing => Fixed($"default({wanted.Code()})", wanted).Node,
            _ => null,
        };
        _now.Depth--;
        return node;
    }

    private Node? Make(string code, ITypeSymbol type, Node?[] holes, bool isPrimary = true) =>
        holes.Contains(null)
            ? null
            : Graph.Opaque(new(code, type.Code(), isPrimary), type.AsNodeType(), Graph.True, holes!, type.IsReferenceType ? ++_serial : 0);

    private Node? MaterializeArray(Elements array, Dictionary<int, Node?> objects)
    {
        Node?[] items = [.. array.Items.Select(item => Materialize(item, array.ElementType, objects))];
        if (
            items.Contains(null)
            || !_scope.CanReach(array.ElementType)
            || (array.ElementType is IArrayTypeSymbol && array.Lengths.Length > 1)
        )
            return null;
        int next = 0;
        string Level(int rank) =>
            rank == array.Lengths.Length
                ? Snippet.Hole(next++)
                : $"{{ {string.Join(", ", Enumerable.Range(0, array.Lengths[rank]).Select(_ => Level(rank + 1)))} }}";
        string type = $"{array.ElementType.Code()}[{new string(',', array.Lengths.Length - 1)}]";
        return Graph.Opaque(new($"new {type} {Level(0)}", type, false), NodeType.Other, Graph.True, items!, ++_serial);
    }

    /// <summary>Whether a struct is nothing but fields that an initializer or a positional constructor sets as they are.</summary>
    private bool HasPlainForm(ITypeSymbol type) => type.IsValueType && _scope.HasSource(type) && PlainMembers(type) is not null;

    private (ISymbol Member, bool IsPositional)[]? PlainMembers(ITypeSymbol type)
    {
        IMethodSymbol? primary = (type as INamedTypeSymbol)?.PrimaryConstructor();
        (ISymbol Member, bool IsPositional)[] members =
        [
            .. type.GetMembers()
                .OfType<IFieldSymbol>()
                .Where(field => !field.IsStatic)
                .Select(field => field.AssociatedSymbol ?? field)
                .Select(member => (member, primary?.Parameters.Any(parameter => parameter.Where() == member.Where()) == true)),
        ];
        bool settable = members.All(each =>
            IsStorage(each.Member)
            && (
                each.IsPositional
                || each.Member switch
                {
                    IFieldSymbol field => !field.IsReadOnly && _scope.CanReach(field),
                    _ => each.Member is IPropertySymbol { SetMethod: { } setter } && _scope.CanReach(setter),
                }
            )
        );
        return settable && (primary?.Parameters.Length ?? 0) == members.Count(each => each.IsPositional) ? members : null;
    }

    private Node? MaterializeFields(Composite value, Dictionary<int, Node?> objects)
    {
        ITypeSymbol type = value.Type;
        if (value.Fields.IsEmpty && type.IsValueType)
            return value.Base is { } whole ? Materialize(whole, type, objects) : Fixed($"default({type.Code()})", type).Node;

        (ISymbol Member, bool IsPositional)[]? members =
            type is INamedTypeSymbol { IsTupleType: true } tuple ? [.. tuple.TupleElements.Select(item => ((ISymbol)item, true))]
            : SpatialTypes.Members(type) is { } parts ? [.. parts.Select(part => (part.Symbol, false))]
            : HasPlainForm(type) ? PlainMembers(type)
            : null;
        if (members is null)
            return null;
        string arguments = string.Join(", ", members.Select((each, i) => each.IsPositional ? Snippet.Hole(i) : null).OfType<string>());
        string settings = string.Join(
            ", ",
            members.Select((each, i) => each.IsPositional ? null : $"{each.Member.Code()} = {Snippet.Hole(i)}").OfType<string>()
        );
        string code = type.IsTupleType
            ? $"(({type.Code()})({arguments}))"
            : $"new {type.BareCode()}({arguments}){(settings.Length > 0 ? $" {{ {settings} }}" : "")}";
        return Make(
            code,
            type,
            [.. members.Select(each => Materialize(Field(value, new(each.Member)), each.Member.MemberType(), objects))]
        );
    }
}
