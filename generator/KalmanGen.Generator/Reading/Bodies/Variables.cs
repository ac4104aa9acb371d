using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Bodies;

/// <summary>C#'s rules for when a call gets a variable itself, and when it gets a copy.</summary>
internal static class Variables
{
    /// <summary>
    /// Whether a read-only reference to the expression sees later writes. A property gives a copy, even one that stands for a
    /// field.
    /// </summary>
    public static bool IsVariable(this IOperation expression) =>
        !expression.ConstantValue.HasValue
        && expression switch
        {
            ILocalReferenceOperation or IParameterReferenceOperation or IInstanceReferenceOperation or IArrayElementReferenceOperation =>
                true,
            IFieldReferenceOperation { Instance: { Type.IsValueType: true } whole } => whole.IsVariable() && !IsLoopVariable(whole),
            IFieldReferenceOperation => true,
            IPropertyReferenceOperation { Property: var property } => property.RefKind != RefKind.None,
            IInvocationOperation call => call.TargetMethod.RefKind != RefKind.None,
            _ => false,
        };

    /// <summary>Whether a method that changes a struct changes this one. On any other it works on a hidden copy.</summary>
    public static bool IsWritable(this IOperation expression) =>
        expression.IsVariable()
        && expression switch
        {
            ILocalReferenceOperation { Local: var local } => local.RefKind != RefKind.RefReadOnly,
            IParameterReferenceOperation { Parameter: var parameter } when parameter.ContainingSymbol.IsPrimaryConstructor() => Enclosing(
                expression
            )?.IsReadOnly != true,
            IParameterReferenceOperation { Parameter: var parameter } => parameter.RefKind is RefKind.None or RefKind.Ref or RefKind.Out,
            IInstanceReferenceOperation => Enclosing(expression)?.IsReadOnly != true,
            IFieldReferenceOperation { Field.IsReadOnly: true } field => field.Instance is IInstanceReferenceOperation
                && Enclosing(expression) is { MethodKind: MethodKind.Constructor } or { IsInitOnly: true },
            IFieldReferenceOperation { Instance: { Type.IsValueType: true } whole } => whole.IsWritable(),
            IPropertyReferenceOperation { Property: var property } => property.ReturnsByRef,
            IInvocationOperation call => call.TargetMethod.ReturnsByRef,
            _ => true,
        };

    private static IMethodSymbol? Enclosing(IOperation operation) =>
        operation.SemanticModel?.GetEnclosingSymbol(operation.Syntax.SpanStart) as IMethodSymbol;

    // The compiler calls a method on a foreach variable itself, but copies its fields.
    private static bool IsLoopVariable(IOperation operation) =>
        (operation as ILocalReferenceOperation)?.Local.DeclaringSyntaxReferences.FirstOrDefault()?.GetSyntax() is { } declaration
        && (
            declaration is ForEachStatementSyntax
            || declaration.FirstAncestorOrSelf<ForEachVariableStatementSyntax>()?.Variable.Span.Contains(declaration.Span) == true
        );
}
