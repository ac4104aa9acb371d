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
        if (
            new RegionPrinter(region, _scope, Resolve).Print([.. nodes.Select((_, i) => Snippet.Hole(i))], [], value => value)
            is not { } code
        )
            return false;
        if (
            expression is IObjectCreationOperation
            {
                Syntax: Microsoft.CodeAnalysis.CSharp.Syntax.ImplicitObjectCreationExpressionSyntax,
                Type: { } type
            }
        )
            code = $"({type.BareCode()}){code}";
        _now.Checks = _now.Checks.Add(Graph.Opaque(new(prefix + code, "void", false), NodeType.Other, IsReached, nodes));
        return true;
    }

    private Region RegionOf(IOperation operation, bool isStatement) =>
        _regions.TryGetValue(operation, out Region? region) ? region : _regions[operation] = new(operation, isStatement, IsStorage);

    private (Node[] Nodes, bool IsPlain)? Holes(Region region, Dictionary<int, Node?> objects, out bool dependsOnState)
    {
        Value[] values = [.. region.Uses.Select(use => Compute(use) ?? Value.Nothing)];
        dependsOnState = !_now.ValuesOnly && values.Any(value => Varies(value));
        if (dependsOnState)
            return null;

        Node?[] nodes = [.. values.Select((value, i) => Materialize(value, region.Uses[i].Type, objects))];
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
            if (
                (region.NeedsFunction ? AsFunction(region, type, nodes, serial) : AsExpression(region, type!, nodes, serial))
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
        if (
            new RegionPrinter(region, _scope, Resolve).Print([.. holes.Select((_, i) => Snippet.Hole(i))], [], value => value)
            is not { } code
        )
            return null;
        bool isPrimary = region.Root is IInvocationOperation or IMemberReferenceOperation or IArrayElementReferenceOperation;
        Node call = Graph.Opaque(
            new(isPrimary ? code : $"({type.Code()})({code})", type.Code(), isPrimary),
            type.AsNodeType(),
            Guard,
            holes,
            serial
        );
        return (call, new Scalar(call));
    }

    // A local function that takes the holes, and returns its value, whether it returned early, and each variable that it set.
    private (Node Call, Value Result)? AsFunction(Region region, ITypeSymbol? type, Node[] holes, int serial)
    {
        int[] parameterOf =
        [
            .. region.Uses.Select((use, i) => region.Uses.FindIndex(other => other == use || Region.IsSameVariable(other, use))),
        ];
        int[] parameters = [.. parameterOf.Distinct()];
        string[] escaping = [.. region.Escaping.Select((_, i) => Numbered("_out", i))];
        IOperation[] assigned = [.. region.Written, .. region.Escaping];
        string[] assignedNames =
        [
            .. region.Written.Select(variable => Numbered("_in", region.Uses.FindIndex(use => Region.IsSameVariable(use, variable)))),
            .. escaping,
        ];

        bool returns = region.Returns.Length > 0;
        ITypeSymbol? valueType = returns && !Frame.Method.ReturnsVoid ? Resolve(Frame.Method.ReturnType) : type;
        ITypeSymbol[] types = [.. valueType is null ? [] : new[] { valueType }, .. assigned.Select(variable => Resolve(variable.Type)!)];
        if (
            types.Any(each => each.IsRefLikeType)
            || !types.Concat(parameters.Select(i => Resolve(region.Uses[i].Type)!)).All(_scope.CanReach)
        )
            return null;

        string Pack(bool returned, string value) =>
            $"({(returned ? "true" : "false")}, {(types.Length == 0 ? "0" : string.Join(", ", valueType is null ? assignedNames : assignedNames.Prepend(value)))})";
        if (
            new RegionPrinter(region, _scope, Resolve).Print([.. parameterOf.Select(i => Numbered("_in", i))], escaping, value =>
                Pack(true, value)
            )
            is not { } code
        )
            return null;

        string tuple = $"(bool, {(types.Length == 0 ? "int" : string.Join(", ", types.Select(each => each.Code())))})";
        string declarations = string.Concat(
            region.Escaping.Select((variable, i) => $"{Resolve(variable.Type)!.Code()} {escaping[i]} = default; ")
        );
        string body = type is null ? $"{code} return {Pack(false, "default")};" : $"return {Pack(false, code)};";
        string function =
            $"static {tuple} {Snippet.FunctionName}({string.Join(", ", parameters.Select(i => $"{Resolve(region.Uses[i].Type)!.Code()} {Numbered("_in", i)}"))}) {{ {declarations}{body} }}";
        string arguments = string.Join(", ", parameters.Select((_, i) => Snippet.Hole(i)));
        Node call = Graph.Opaque(
            new($"{Snippet.FunctionName}({arguments})", tuple, true, function),
            NodeType.Other,
            Guard,
            parameters.Select(i => holes[i]),
            serial
        );

        Node Item(int index, string typeName, NodeType nodeType) =>
            Graph.Opaque(new($"{Snippet.Hole(0)}.{Numbered("Item", index + 1)}", typeName, true), nodeType, Graph.True, [call]);
        Value[] results = [.. types.Select((each, i) => new Scalar(Item(i + 1, each.Code(), each.AsNodeType())))];
        foreach (
            (IOperation variable, Value value) in assigned.Zip(results.Skip(valueType is null ? 0 : 1), (variable, value) =>
                (variable, value)
            )
        )
            Assign(variable, _ => value);
        Value result = valueType is null ? Value.Nothing : results[0];
        if (!returns)
            return (call, result);

        bool alwaysReturns =
            region.Root.SemanticModel?.AnalyzeControlFlow(region.Root.Syntax) is { Succeeded: true, EndPointIsReachable: false };
        return (call, Branch(alwaysReturns ? Graph.True : Item(0, "bool", NodeType.Bool), () => Leave(null, result), () => Value.Nothing));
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
