using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Bodies;

/// <summary>
/// Asks the compiler what code that is kept as written would mean in its new place: a class nested in the filter, in a
/// file with none of the user's usings. Code that would not compile there, or would call anything else, is not kept.
/// </summary>
internal sealed class Rebinder(INamedTypeSymbol filter, Compilation compilation, CancellationToken cancellation)
{
    private readonly Dictionary<string, (SemanticModel Model, int Position)> _places = [];
    private readonly Dictionary<string, string[]?> _bound = [];
    private readonly List<(string Code, HashSet<string> Meant)> _needImports = [];

    /// <summary>The classes of the extension members that kept code calls by their short form.</summary>
    public SortedSet<string> Imports { get; } = new(StringComparer.Ordinal);

    /// <summary>The members that an operation calls or reads.</summary>
    public static IEnumerable<ISymbol> MembersOf(IOperation operation)
    {
        ISymbol?[] members = operation switch
        {
            IInvocationOperation call => [call.TargetMethod],
            IMemberReferenceOperation access => [access.Member],
            IObjectCreationOperation creation => [creation.Constructor],
            IBinaryOperation binary => [binary.OperatorMethod],
            IUnaryOperation unary => [unary.OperatorMethod],
            IConversionOperation conversion => [conversion.OperatorMethod],
            IIncrementOrDecrementOperation step => [step.OperatorMethod],
            ICompoundAssignmentOperation both => [both.OperatorMethod, both.InConversion.MethodSymbol, both.OutConversion.MethodSymbol],
            _ => [],
        };
        return members.OfType<ISymbol>();
    }

    /// <summary>Whether a statement in the new place uses only members that were meant. If so, its imports are kept.</summary>
    public bool Keeps(string code, IEnumerable<ISymbol> meant, IReadOnlyCollection<string> imports)
    {
        HashSet<string> keys = [.. meant.Select(Key)];
        SortedSet<string> all = new(Imports.Concat(imports), StringComparer.Ordinal);
        bool Holds((string Code, HashSet<string> Meant) each) => Bind(each.Code, all)?.All(each.Meant.Contains) == true;

        // A new import can take a call away from an earlier one.
        if (!Holds((code, keys)) || (all.Count > Imports.Count && !_needImports.All(Holds)))
            return false;

        Imports.UnionWith(imports);
        if (imports.Count > 0)
            _needImports.Add((code, keys));
        return true;
    }

    // The symbols belong to different compilations, so they are compared by name. An override stands for what it overrides.
    private static string Key(ISymbol member)
    {
        while (member.Overridden() is { } earlier)
            member = earlier;
        ISymbol declared = ((member as IMethodSymbol)?.ReducedFrom ?? member).OriginalDefinition;
        return
            declared.ContainingType is { IsAnonymousType: true } or { IsTupleType: true }
            || declared is IMethodSymbol { MethodKind: MethodKind.LocalFunction }
            ? "local"
            : declared.ToDisplayString(SymbolDisplayFormat.CSharpErrorMessageFormat);
    }

    private string[]? Bind(string code, SortedSet<string> imports)
    {
        string usings = string.Concat(imports.Select(type => $"using static {type};")) + (imports.Count > 0 ? "using System;" : "");
        if (_bound.TryGetValue(usings + code, out string[]? known))
            return known;

        (SemanticModel model, int position) = Place(usings);
        StatementSyntax statement = SyntaxFactory.ParseStatement($"{{ {code} }}", options: model.SyntaxTree.Options);
        if (statement.ContainsDiagnostics || !model.TryGetSpeculativeSemanticModel(position, statement, out SemanticModel? moved))
            return _bound[usings + code] = null;

        IOperation[] parts = [.. moved.GetOperation(statement, cancellation).DescendantsAndSelf()];
        bool compiles =
            parts.Length > 0
            && !parts.Any(part =>
                part is IInvalidOperation or { Type.TypeKind: TypeKind.Error } or IConversionOperation { Conversion.Exists: false }
            );
        return _bound[usings + code] = compiles ? [.. parts.SelectMany(MembersOf).Select(Key).Where(key => key != "local")] : null;
    }

    private (SemanticModel Model, int Position) Place(string usings)
    {
        if (_places.TryGetValue(usings, out (SemanticModel, int) known))
            return known;

        string[] headers = [.. DeclarationReader.Nesting(filter), "class KalmanPlace", "void KalmanCode()"];
        string opening = usings + string.Concat(headers.Select(header => header + " { "));
        var options = (CSharpParseOptions)filter.DeclaringSyntaxReferences[0].SyntaxTree.Options;
        SyntaxTree tree = CSharpSyntaxTree.ParseText(opening + new string('}', headers.Length), options, cancellationToken: cancellation);
        return _places[usings] = (compilation.AddSyntaxTrees(tree).GetSemanticModel(tree), opening.Length - 1);
    }
}
