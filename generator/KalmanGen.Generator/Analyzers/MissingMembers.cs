using KalmanGen.Generator.Reading;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Diagnostics;

namespace KalmanGen.Generator.Analyzers;

/// <summary>Says why a filter lacks a member that others have, which the compiler's own error does not.</summary>
internal static class MissingMembers
{
    private static readonly Dictionary<string, string> Reasons = new()
    {
        ["ResetToStationary"] = "only a linear f, without modes, has a stationary belief. Use Reset",
        ["Inspect"] = "particles and modes have no one gain. Use Evaluate, or the Expect of that measurement",
        ["Modes"] = "it has one f. Give it several, each with a Dwell",
        ["StartFrom"] = "it has no [Start] method. Add one that takes a reading and returns the state",
    };

    public static void Check(SyntaxNodeAnalysisContext context)
    {
        var access = (MemberAccessExpressionSyntax)context.Node;
        string name = access.Name.Identifier.ValueText;
        if (
            !Reasons.TryGetValue(name, out string? reason)
            || context.SemanticModel.GetSymbolInfo(access) is not { Symbol: null, CandidateSymbols.IsEmpty: true }
        )
            return;
        if (context.SemanticModel.GetTypeInfo(access.Expression).Type is not { } filter || filter.Attribute("KalmanFilter") is null)
            return;
        var problems = new Problems();
        problems.Add(Rule.KindMismatch, access.Name.GetLocation(), $"{filter.Name} has no {name}: {reason}.");
        Descriptors.Report(problems, context.ReportDiagnostic);
    }
}
