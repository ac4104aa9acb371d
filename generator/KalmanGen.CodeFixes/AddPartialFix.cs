using System.Composition;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CodeFixes;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace KalmanGen.CodeFixes;

/// <summary>Adds <c>partial</c> to a type.</summary>
[ExportCodeFixProvider(LanguageNames.CSharp), Shared]
public sealed class AddPartialFix() : ModelFix("KG0001")
{
    private protected override IEnumerable<Change> Changes(Finding finding)
    {
        if (finding.Node is not TypeDeclarationSyntax type)
            yield break;

        // It has to be the last modifier, and takes over the keyword's indentation when it is also the first.
        SyntaxToken partial = SyntaxFactory.Token(
            type.Keyword.LeadingTrivia,
            SyntaxKind.PartialKeyword,
            SyntaxFactory.TriviaList(SyntaxFactory.Space)
        );
        yield return new("Make the type partial", type, () =>
            type.WithKeyword(type.Keyword.WithLeadingTrivia()).WithModifiers(type.Modifiers.Add(partial))
        );
    }
}
