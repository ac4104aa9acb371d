using System.Text;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Bodies;

/// <summary>Prints a region so that it means the same inside the generated code, which has none of the user's usings or scopes.</summary>
internal sealed class RegionPrinter(Region region, FilterScope scope, Func<ITypeSymbol?, ITypeSymbol?> resolve)
{
    private readonly SemanticModel _model = region.Root.SemanticModel ?? scope.Model(region.Root.Syntax.SyntaxTree);
    private readonly Dictionary<SyntaxNode, string> _replaced = [];
    private readonly Dictionary<SyntaxNode, string> _receivers = [];
    private readonly StringBuilder _text = new();
    private readonly Dictionary<SyntaxNode, IMethodSymbol> _extensionCalls = [];
    private readonly Dictionary<SyntaxNode, string> _casts = [];
    private Func<string, string> _returning = value => value;
    private bool _reachable = true;

    /// <summary>After <see cref="Print"/>: the classes whose extension members the text needs in scope.</summary>
    public HashSet<string> Imports { get; } = [];

    /// <summary>The text, or null if it names something that the generated code cannot.</summary>
    /// <param name="uses">The text for each of the region's uses.</param>
    /// <param name="escaping">The name for each of its escaping variables.</param>
    /// <param name="returning">Makes what to return from what the region returns.</param>
    public string? Print(IReadOnlyList<string> uses, IReadOnlyList<string> escaping, Func<string, string> returning)
    {
        _returning = returning;
        foreach ((IOperation use, string text) in region.Uses.Zip(uses, (use, text) => (use, text)))
            (use is IInstanceReferenceOperation { IsImplicit: true } ? _receivers : _replaced)[use.Syntax] = text;
        foreach (IOperation part in region.Operations)
        {
            if (
                part is ILocalReferenceOperation local
                && Array.FindIndex(region.Escaping, other => other.Local.Same(local.Local)) is var index and >= 0
            )
            {
                _replaced[local.Syntax] = escaping[index];
                if (local.Syntax.FirstAncestorOrSelf<DeclarationExpressionSyntax>() is { } declaration && local.IsDeclaration)
                    _replaced[declaration.Type] = "";
            }
            else if (
                part is INameOfOperation or IFieldReferenceOperation
                && part is { ConstantValue.HasValue: true, Type: { } type }
                && (part is not IFieldReferenceOperation field || !scope.CanReach(field.Field))
            )
            {
                _replaced[part.Syntax] = $"({Symbols.Literal(part.ConstantValue.Value, type)})";
            }
            else if (part is IObjectCreationOperation { Constructor: { } constructor })
            {
                _reachable &= scope.CanReach(constructor);
            }
            Pin(part);
        }
        Write(region.Root.Syntax);
        return _reachable ? _text.ToString().Trim() : null;
    }

    // Spells out what the code left to a using, or to a constraint on a type parameter.
    private void Pin(IOperation part)
    {
        if (
            part is IInvocationOperation { TargetMethod: { IsExtensionMethod: true } extension, Syntax: InvocationExpressionSyntax call }
            && HasPlainReceiver(call)
        )
        {
            _reachable &= scope.CanReach(extension);
            if (_model.GetSymbolInfo(call, scope.Cancellation).Symbol is IMethodSymbol { ReducedFrom: not null })
                _extensionCalls[call] = extension;
            return;
        }

        foreach (ISymbol member in Rebinder.MembersOf(part).Where(member => member.IsExtension()))
            Import(member);

        IOperation? instance = (part as IInvocationOperation)?.Instance ?? (part as IMemberReferenceOperation)?.Instance;
        if (
            instance
                is { Type: ITypeParameterSymbol, Syntax: not MemberBindingExpressionSyntax }
                    and not IConditionalAccessInstanceOperation
            && resolve(instance.Type) is { IsReferenceType: true }
        )
            _casts[instance.Syntax] = Rebinder.MembersOf(part).First().ContainingType.BareCode();
    }

    private static bool HasPlainReceiver(InvocationExpressionSyntax call) =>
        call.Expression is MemberAccessExpressionSyntax access
        && !access.Expression.GetFirstToken().IsKind(Microsoft.CodeAnalysis.CSharp.SyntaxKind.DotToken)
        && !access.Expression.DescendantNodesAndSelf().OfType<ElementBindingExpressionSyntax>().Any();

    private void WriteAsStaticCall(InvocationExpressionSyntax call, IMethodSymbol extension)
    {
        var access = (MemberAccessExpressionSyntax)call.Expression;
        _text.Append(extension.ContainingType.BareCode()).Append('.');
        foreach (SyntaxNodeOrToken part in access.Name.ChildNodesAndTokens())
        {
            if (part.AsNode() is { } arguments)
                Write(arguments);
            else
                _text.Append(Identifier(part.AsToken()));
        }

        _text.Append(extension.Parameters[0].RefKind == RefKind.Ref ? "(ref " : "(");
        Write(access.Expression);
        foreach (ArgumentSyntax argument in call.ArgumentList.Arguments)
        {
            _text.Append(", ");
            Write(argument);
        }

        Append(")", call.GetLastToken());
    }

    private void Import(ISymbol member)
    {
        _reachable &= scope.CanReach(member);
        if (_reachable)
            Imports.Add(member.ContainingType.AndContainers().Last().BareCode());
    }

    private void Write(SyntaxNode node)
    {
        System.Runtime.CompilerServices.RuntimeHelpers.EnsureSufficientExecutionStack();
        if (_casts.TryGetValue(node, out string? cast))
        {
            _casts.Remove(node);
            _text.Append("((").Append(cast).Append(')');
            Write(node);
            _text.Append(')');
            return;
        }

        if (_extensionCalls.TryGetValue(node, out IMethodSymbol? extension))
        {
            WriteAsStaticCall((InvocationExpressionSyntax)node, extension);
            return;
        }

        if (Replacement(node) is { } text)
        {
            Append(text, node.GetLastToken());
            return;
        }
        if (node is ReturnStatementSyntax exit && region.Returns.Any(own => own.Syntax == exit))
        {
            int start = _text.Length;
            if (exit.Expression is not null)
                Write(exit.Expression);
            string value = _text.ToString(start, _text.Length - start);
            _text.Length = start;
            _text.Append("return ").Append(_returning(value)).Append("; ");
            return;
        }
        if (node is SimpleNameSyntax name)
            _text.Append(Qualifier(name));
        foreach (SyntaxNodeOrToken child in node.ChildNodesAndTokens())
        {
            if (child.AsNode() is { } inner)
                Write(inner);
            else
                Append(
                    node is SimpleNameSyntax || child.AsToken().RawKind == (int)Microsoft.CodeAnalysis.CSharp.SyntaxKind.IdentifierToken
                        ? Identifier(child.AsToken())
                        : child.AsToken().Text,
                    child.AsToken()
                );
        }
    }

    private static string Identifier(SyntaxToken token) =>
        Models.LibraryNames.Namespaces.ContainsKey(token.Text) ? "@" + token.Text : token.Text;

    // Comments and directives are dropped, and each run of trivia becomes one space.
    private void Append(string text, SyntaxToken last) => _text.Append(text).Append(last.HasTrailingTrivia ? " " : "");

    private string? Replacement(SyntaxNode node)
    {
        if (_replaced.TryGetValue(node, out string? text))
            return text;
        if (node is not (NameSyntax or MemberAccessExpressionSyntax) || node is IdentifierNameSyntax { IsVar: true } || IsRightSide(node))
            return null;
        if (resolve(_model.GetSymbolInfo(node, scope.Cancellation).Symbol as ITypeSymbol) is not { } type)
            return null;
        _reachable &= scope.CanReach(type) && !HasOpenParameter(type);
        return type.BareCode();
    }

    private bool HasOpenParameter(ITypeSymbol type) =>
        type switch
        {
            ITypeParameterSymbol parameter => !scope.Filter.AndContainers().Any(owner => owner.Same(parameter.ContainingSymbol))
                && !region.Declares(parameter),
            IArrayTypeSymbol array => HasOpenParameter(array.ElementType),
            _ => type is INamedTypeSymbol named && named.TypeArguments.Any(HasOpenParameter),
        };

    private static bool IsRightSide(SyntaxNode name) =>
        name.Parent switch
        {
            MemberAccessExpressionSyntax access => access.Name == name,
            QualifiedNameSyntax qualified => qualified.Right == name,
            MemberBindingExpressionSyntax or NameColonSyntax or NameEqualsSyntax => true,
            _ => false,
        };

    private string Qualifier(SimpleNameSyntax name)
    {
        ISymbol? symbol = _model.GetSymbolInfo(name, scope.Cancellation).Symbol;
        if (symbol is IFieldSymbol or IPropertySymbol or IMethodSymbol or IEventSymbol && !region.Declares(symbol))
        {
            _reachable &= symbol.ContainingType.IsAnonymousType || scope.CanReach(symbol);

            // An extension member of C# 14 sits in a nameless type inside its class.
            if (
                symbol.ContainingType is { Name.Length: 0, IsAnonymousType: false, IsTupleType: false }
                || symbol is IMethodSymbol { ReducedFrom: not null }
            )
                Import(symbol);
            if (symbol.IsStatic && !IsRightSide(name))
                return symbol.ContainingType.BareCode() + ".";
        }
        return _receivers.TryGetValue(name, out string? receiver) ? receiver + "." : "";
    }
}
