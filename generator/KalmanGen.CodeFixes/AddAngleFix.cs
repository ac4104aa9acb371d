using System.Composition;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CodeFixes;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Simplification;

namespace KalmanGen.CodeFixes;

/// <summary>Marks the component that an <c>Atan2</c> goes into with [Angle].</summary>
[ExportCodeFixProvider(LanguageNames.CSharp), Shared]
public sealed class AddAngleFix() : ModelFix("KG0031")
{
    private protected override IEnumerable<Change> Changes(Finding finding)
    {
        if (finding.Diagnostic.AdditionalLocations is not [{ SourceTree: { } tree } location])
            yield break;
        var marked = (ClassDeclarationSyntax)SyntaxFactory.ParseMemberDeclaration($"[global::KalmanGen.{finding.Fix}] class C {{ }}")!;
        AttributeListSyntax angle = marked.AttributeLists[0].WithAdditionalAnnotations(Simplifier.Annotation);
        string title = $"Mark the component [{finding.Fix}]";
        switch (tree.GetRoot().FindNode(location.SourceSpan))
        {
            case ParameterSyntax parameter:
                yield return new(title, parameter, () =>
                    parameter.WithoutLeadingTrivia().AddAttributeLists(angle).WithLeadingTrivia(parameter.GetLeadingTrivia())
                );
                break;
            case PropertyDeclarationSyntax property:
                yield return new(title, property, () => Mark(property, angle));
                break;
            case VariableDeclaratorSyntax { Parent.Parent: FieldDeclarationSyntax { Parent: TypeDeclarationSyntax type } field } variable:
                // Fields that share a declaration are parted, in order, so that only this one becomes an angle.
                yield return new(title, type, () => type.ReplaceNode(
                        field,
                        field.Declaration.Variables.Select(
                            (each, i) =>
                            {
                                FieldDeclarationSyntax single = field.WithDeclaration(
                                    field.Declaration.WithVariables(SyntaxFactory.SingletonSeparatedList(each.WithoutTrivia()))
                                );
                                if (i > 0)
                                    single = single.WithLeadingTrivia(
                                        field.GetLeadingTrivia().Reverse().TakeWhile(trivia => trivia.IsKind(SyntaxKind.WhitespaceTrivia))
                                    );
                                return each == variable ? Mark(single, angle) : single;
                            }
                        )
                    ));
                break;
        }
    }

    private static MemberDeclarationSyntax Mark(MemberDeclarationSyntax member, AttributeListSyntax angle) =>
        member
            .WithoutLeadingTrivia()
            .WithAttributeLists(member.WithoutLeadingTrivia().AttributeLists.Insert(0, angle))
            .WithLeadingTrivia(member.GetLeadingTrivia());
}
