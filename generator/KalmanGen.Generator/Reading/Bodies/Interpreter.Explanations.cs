using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Bodies;

// What to tell the user about code that cannot be read.
internal sealed partial class Interpreter
{
    private static UnreadableException Unreadable(IOperation at, string message, Rule rule = Rule.NotDifferentiable) =>
        new(rule, at.Syntax.GetLocation(), message);

    private static UnreadableException Unbound(IOperation at) =>
        Unreadable(at, $"'{Quote(at)}' does not compile without generated code, which a model cannot use.", Rule.AlreadyReported);

    private static string Quote(IOperation operation)
    {
        string text =
            operation.Syntax.Span.Length > 400
                ? operation.Syntax.GetFirstToken().Text + " …"
                : string.Join(" ", operation.Syntax.ToString().Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));
        return text.Length > 60 ? text.Substring(0, 57) + "…" : text;
    }

    private UnreadableException Explain(IOperation operation, bool dependsOnState)
    {
        if (!dependsOnState)
            return Unreadable(
                operation,
                $"'{Quote(operation)}' uses something that the generated code cannot reach. Make what it uses internal or public, or move it into a method of the filter."
            );
        const string Supply = "Call it through a method marked [Derivative], or use FilterKind.Unscented, which needs no derivatives.";
        return operation switch
        {
            IInvocationOperation call => new(
                new Problem(
                    Rule.NotDifferentiable,
                    call.Syntax.GetLocation(),
                    $"Cannot differentiate '{Quote(call)}': {WhyOpaque(call.TargetMethod)}. {Supply}"
                )
                {
                    Fix = "Derivative",
                }
            ),
            IArrayElementReferenceOperation or IPropertyReferenceOperation { Arguments.Length: > 0 } => Unreadable(
                operation,
                $"Cannot differentiate '{Quote(operation)}', a lookup that depends on the state. {Supply}"
            ),
            _ when ((operation as IAssignmentOperation)?.Target ?? operation) is IFieldReferenceOperation { Field: var field }
                    && MayOverlap(field) => Unreadable(
                operation,
                $"Cannot differentiate '{Quote(operation)}': {field.Name} has a [FieldOffset], so it may overlap another field. Use a type without one, or FilterKind.Unscented."
            ),
            _ => Unreadable(
                operation,
                $"Cannot differentiate '{Quote(operation)}': the generator does not follow this kind of code where it depends on the state. Rewrite it with plain arithmetic, or use FilterKind.Unscented."
            ),
        };
    }

    private string WhyOpaque(IMethodSymbol method) =>
        method.MethodKind == MethodKind.DelegateInvoke ? "a delegate can point to any code"
        : method.CanBeOverridden() ? $"{method.Name} can be overridden"
        : _scope.HasSource(method) ? $"{method.Name} has no body to read"
        : $"the source of {method.ContainingType.Name}.{method.Name} is not in this project";
}
