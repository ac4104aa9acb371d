using System.Globalization;
using KalmanGen.Generator.Symbolic;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;
using static KalmanGen.Generator.Reading.NewerOperations;

namespace KalmanGen.Generator.Reading.Bodies;

// Code that does not depend on the state, kept as snippets for the generated filter to evaluate.
internal sealed partial class Interpreter
{
    private readonly Dictionary<IOperation, Region> _regions = [];

    private static string Numbered(string stem, int index) => stem + index.ToString(CultureInfo.InvariantCulture);

    /// <summary>Code with a hole for each value, or null if one of them depends on the state or cannot be written.</summary>
    private Scalar? Written(string code, ITypeSymbol type, IReadOnlyList<(Value Value, ITypeSymbol Type)> holes, bool isPrimary = true)
    {
        type = Resolve(type)!;
        if (!_scope.CanReach(type) || holes.Any(hole => !hole.Value.IsPlain || (!_now.ValuesOnly && Varies(hole.Value))))
            return null;
        Node?[] nodes = [.. holes.Select(hole => Materialize(hole.Value, hole.Type))];
        return nodes.Contains(null) ? null : new(Graph.Opaque(new(code, type.Code(), isPrimary), type.AsNodeType(), Guard, nodes!));
    }

    /// <summary>Keeps a statement that only throws, if it does not depend on the state.</summary>
    private bool Check(IOperation expression, string prefix)
    {
        Region region = RegionOf(expression, isStatement: false);
        if (region.NeedsFunction || Holes(region, [], out _) is not var (nodes, _))
            return false;

        bool isTargetTyped =
            expression is { Syntax: Microsoft.CodeAnalysis.CSharp.Syntax.ImplicitObjectCreationExpressionSyntax, Type: not null };
        string start = isTargetTyped ? $"{prefix}({expression.Type!.BareCode()})" : prefix;
        if (PrintWithHoles(region, nodes, code => start + code, "") is not { } statement)
            return false;

        _now.Checks = _now.Checks.Add(Graph.Opaque(new(statement, "void", false), NodeType.Other, IsReached, nodes));
        return true;
    }

    private static string TypeName(Node node) => node.Type == NodeType.Other ? node.Head.Snippet!.TypeName : Symbols.Keyword(node.Type);

    /// <summary>A region as an expression with holes, or null if it would mean something else in generated code.</summary>
    private string? PrintWithHoles(Region region, Node[] holes, Func<string, string> complete, string use)
    {
        var printer = new RegionPrinter(region, _scope, Resolve);
        if (printer.Print([.. holes.Select((_, i) => Snippet.Hole(i))], [], value => value) is not { } printed)
            return null;

        string code = complete(printed);
        string parameters = string.Join(", ", holes.Select((hole, i) => $"{TypeName(hole)} {Numbered("_in", i)}"));
        string filled = new Snippet(code, "", false).Fill(i => Numbered("_in", i));
        return KeepsItsMeaning(region, $"void Kept({parameters}) {{ {use}{filled}; }}", printer) ? code : null;
    }

    private bool KeepsItsMeaning(Region region, string code, RegionPrinter printer)
    {
        ISymbol[] meant = [.. region.Operations.SelectMany(Rebinder.MembersOf)];

        // What a type parameter's constraint stood for is now the type's own member.
        ITypeSymbol[] actual = [.. Frame.TypeArguments.Values];
        IEnumerable<ISymbol?> implementations = from type in actual from member in meant select Implemented(type, member);
        IEnumerable<ISymbol> constructors = region
            .Operations.OfType<ITypeParameterObjectCreationOperation>()
            .SelectMany(creation => Resolve(creation.Type)!.GetMembers(".ctor"));
        return _scope.Rebinder.Keeps(code, meant.Concat(implementations.OfType<ISymbol>()).Concat(constructors), printer.Imports);
    }

    private Region RegionOf(IOperation operation, bool isStatement) =>
        _regions.TryGetValue(operation, out Region? region) ? region : _regions[operation] = new(operation, isStatement, IsStorage);

    private (Node[] Nodes, bool IsPlain)? Holes(Region region, Dictionary<int, Node?> objects, out bool dependsOnState)
    {
        Value[] values = [.. region.Uses.Select(use => Compute(use) ?? Value.Nothing)];
        dependsOnState = !_now.ValuesOnly && values.Any(value => Varies(value));
        if (dependsOnState)
            return null;

        // A protected member can be reached only through the filter's own type.
        bool usesProtected = region.Operations.SelectMany(Rebinder.MembersOf).Any(member => member.IsProtected() && !member.IsStatic);
        ITypeSymbol? TypeOf(int i) => usesProtected && IsFilter(values[i]) ? _scope.Filter : region.Uses[i].Type;
        Node?[] nodes = [.. values.Select((value, i) => Materialize(value, TypeOf(i), objects))];
        dependsOnState = !_now.ValuesOnly && nodes.Any(node => node?.Varies == true);
        return dependsOnState || nodes.Contains(null) ? null : (nodes.OfType<Node>().ToArray(), values.All(value => value.IsPlain));
    }

    private Value? AsWritten(IOperation operation, bool isStatement, Dictionary<int, Node?> objects, out bool dependsOnState)
    {
        Region region = RegionOf(operation, isStatement);
        Spend(region.Operations.Length / 4);
        if (
            region.Operations.FirstOrDefault(part =>
                part is IInvalidOperation or { Type.TypeKind: TypeKind.Error } || part.Syntax.IsMissing
            ) is
            { } broken
        )
            throw Unbound(broken);
        foreach (IOperation part in region.Operations)
        {
            if (
                ((part as IMemberReferenceOperation)?.Member ?? (part as IInvocationOperation)?.TargetMethod) is { } member
                && member.IsOurs()
            )
                throw Generated(part, member);
        }
        SideEffects.Forbid(
            region.Operations,
            variable => (Region.VariableOf(variable) is { } symbol && region.Declares(symbol)) || Compute(variable) is { IsPlain: false },
            _root
        );

        ITypeSymbol? type = isStatement ? null : Resolve(operation.Type);
        if (region.ChangesItsOperand)
            throw Unreadable(
                operation,
                $"'{Quote(operation)}' uses an operator that changes its operand in place, beside code that the generator does not follow."
            );
        if (Holes(region, objects, out dependsOnState) is not var (nodes, isPlain) || !region.IsSelfContained)
            return null;
        if (!isStatement && (type is null || type.SpecialType == SpecialType.System_Void || !_scope.CanReach(type)))
            return null;
        ForbidStaleCopies(region, objects.Keys);

        bool makesObject =
            type is { IsReferenceType: true, TypeKind: not TypeKind.Delegate }
            && (operation is IObjectCreationOperation or IArrayCreationOperation || operation.Kind == CollectionExpression);
        int serial = makesObject || !isPlain ? ++_serial : 0;
        try
        {
            bool needsFunction = region.NeedsFunction || _now.IsStepwise;
            if (
                (needsFunction ? AsFunction(region, type, nodes, serial) : AsExpression(region, type!, nodes, serial))
                is not var (call, result)
            )
                return null;
            Reference? made = makesObject ? new(Allocate(result).Slot) : null;
            Disown(objects, call, made);
            if (
                made is null
                && type is { IsUnmanagedType: false, SpecialType: not SpecialType.System_String }
                && operation is not IAssignmentOperation
            )
                _heldElsewhere.UnionWith(objects.Keys);
            return made ?? result;
        }
        catch (InsufficientExecutionStackException)
        {
            return null;
        }
    }

    private (Node Call, Value Result)? AsExpression(Region region, ITypeSymbol type, Node[] holes, int serial)
    {
        bool isPrimary = region.Root is IInvocationOperation or IMemberReferenceOperation or IArrayElementReferenceOperation;
        if (PrintWithHoles(region, holes, printed => isPrimary ? printed : $"({type.Code()})({printed})", "_ = ") is not { } code)
            return null;

        Node call = Graph.Opaque(new(code, type.Code(), isPrimary), type.AsNodeType(), Guard, holes, serial);
        return (call, new Scalar(call));
    }

    /// <summary>An expression as written, as it would have been evaluated at an earlier point.</summary>
    private Node? Elsewhere(Machine then, IOperation expression, Dictionary<int, Node?> objects)
    {
        Machine now = _now;
        _now = then with { Depth = now.Depth + 1 };
        Spend(1);
        Value? value = AsWritten(expression, isStatement: false, objects, out _);
        Node? node = ((value is Reference made ? Read(new(made.Slot)) : value) as Scalar)?.Node;
        _now = now;
        return node;
    }
}
