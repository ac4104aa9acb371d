using System.Composition;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CodeFixes;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace KalmanGen.CodeFixes;

/// <summary>Makes a written-out matrix symmetric, by copying either triangle over the other.</summary>
[ExportCodeFixProvider(LanguageNames.CSharp), Shared]
public sealed class MirrorTriangleFix() : ModelFix("KG0010")
{
    private protected override IEnumerable<Change> Changes(Finding finding)
    {
        ExpressionSyntax[] entries = [.. Entries(finding.Node, finding.Model)];
        int n = (int)Math.Round(Math.Sqrt(entries.Length));
        if (n < 2 || n * n != entries.Length)
            yield break;
        foreach (bool keepsUpper in new[] { true, false })
        {
            yield return new($"Mirror the {(keepsUpper ? "upper" : "lower")} triangle", finding.Node, () =>
                finding.Node.ReplaceNodes(entries, (entry, _) =>
                {
                    int row = Math.DivRem(Array.IndexOf(entries, entry), n, out int column);
                    return row > column == keepsUpper ? entries[column * n + row].WithTriviaFrom(entry) : entry;
                })
            );
        }
    }

    // The outermost expressions that are numbers. This finds them in collection expressions too, which Roslyn 4.3 cannot name.
    private static IEnumerable<ExpressionSyntax> Entries(SyntaxNode node, SemanticModel model) =>
        node is ArrayTypeSyntax or NameEqualsSyntax or NameColonSyntax ? []
        : node is ExpressionSyntax expression && model.GetTypeInfo(expression).ConvertedType?.SpecialType == SpecialType.System_Double
            ? [expression]
        : node.ChildNodes().SelectMany(child => Entries(child, model));
}
