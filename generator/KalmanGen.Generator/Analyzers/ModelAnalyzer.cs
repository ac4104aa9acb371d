using System.Collections.Immutable;
using KalmanGen.Generator.Reading;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Diagnostics;

namespace KalmanGen.Generator.Analyzers;

/// <summary>Reports what the generator's own readers find in vectors, filters and supplied derivatives.</summary>
[DiagnosticAnalyzer(LanguageNames.CSharp)]
public sealed class ModelAnalyzer : DiagnosticAnalyzer
{
    /// <inheritdoc/>
    public override ImmutableArray<DiagnosticDescriptor> SupportedDiagnostics { get; } =
        Descriptors.ByRule.Values.OrderBy(descriptor => descriptor.Id, StringComparer.Ordinal).ToImmutableArray();

    /// <inheritdoc/>
    public override void Initialize(AnalysisContext context)
    {
        // A model in a file that is marked as generated still gets its filter, so it needs its diagnostics too.
        context.ConfigureGeneratedCodeAnalysis(GeneratedCodeAnalysisFlags.Analyze | GeneratedCodeAnalysisFlags.ReportDiagnostics);
        context.EnableConcurrentExecution();
        context.RegisterSymbolAction(AnalyzeType, SymbolKind.NamedType);
        context.RegisterSymbolAction(AnalyzeMethod, SymbolKind.Method);
        context.RegisterSyntaxNodeAction(MissingMembers.Check, Microsoft.CodeAnalysis.CSharp.SyntaxKind.SimpleMemberAccessExpression);
    }

    private static void AnalyzeType(SymbolAnalysisContext context)
    {
        var type = (INamedTypeSymbol)context.Symbol;
        var problems = new Problems();
        if (VectorReader.IsVector(type))
            VectorReader.Read(type, problems);
        else if (type.TypeKind == TypeKind.Class)
            OtherGenerators.Check(type, new FilterReader(type, context.Compilation, problems, context.CancellationToken).Read(), problems);
        Descriptors.Report(problems, context.ReportDiagnostic);
    }

    private static void AnalyzeMethod(SymbolAnalysisContext context)
    {
        if (context.Symbol.Attribute("Derivative") is not { } attribute)
            return;
        var problems = new Problems();
        DerivativeReader.Read((IMethodSymbol)context.Symbol, attribute, problems);
        Descriptors.Report(problems, context.ReportDiagnostic);
    }
}
