using System.Collections.Immutable;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Bodies;

// What a call is given: values, or the caller's own variables.
internal sealed partial class Interpreter
{
    /// <summary>Copies of structs that live outside the body. A call that changes one would have changed the original.</summary>
    private readonly Dictionary<int, IOperation> _borrowed = [];

    private static bool HasRefReceiver(INamedTypeSymbol extension) =>
        extension
            .DeclaringSyntaxReferences.SelectMany(reference => reference.GetSyntax().ChildNodes())
            .OfType<ParameterListSyntax>()
            .SelectMany(list => list.Parameters)
            .Any(parameter => parameter.Modifiers.Any(modifier => modifier.ValueText is "ref" or "in"));

    // A struct's method works on the variable itself, unless it might change one that is read-only.
    private Place? Receiver(IOperation? instance, IMethodSymbol method)
    {
        if (instance is null || method.MethodKind == MethodKind.LocalFunction)
            return null;

        // An extension block sits in a type without a name. Its receiver is a copy unless it is declared ref or in.
        bool byValue = method.ContainingType.Name.Length == 0 && _scope.HasSource(method) && !HasRefReceiver(method.ContainingType);
        if (byValue || Resolve(instance.Type)?.IsValueType != true || !(method.IsReadOnly ? instance.IsVariable() : instance.IsWritable()))
            return Temporary(Evaluate(instance));
        return PlaceOf(instance) ?? Borrow(Evaluate(instance), instance);
    }

    private Place Borrow(Value value, IOperation original)
    {
        Place copy = Temporary(value);
        _borrowed[copy.Slot] = original;
        return copy;
    }

    /// <summary>The variable behind an argument that is passed by read-only reference.</summary>
    private Place? View(IOperation argument, IParameterSymbol? parameter) =>
        parameter is { RefKind: not RefKind.None } && argument.IsVariable() ? PlaceOf(argument) : null;

    private Argument Pass(IOperation argument, IParameterSymbol parameter)
    {
        if (parameter.RefKind is RefKind.Ref or RefKind.Out)
            return new(Value.Nothing, PlaceOf(argument) ?? throw SideEffects.Write(argument, _root));
        return View(argument, parameter) is { } viewed ? new(Value.Nothing, Viewed: viewed) : new(Evaluate(argument));
    }

    private Argument[] Arguments(ImmutableArray<IArgumentOperation> given, int count)
    {
        var arguments = new Argument[count];
        foreach (IArgumentOperation argument in given)
        {
            if (argument.Parameter is not { } parameter || parameter.Ordinal >= count)
                throw Unbound(argument);
            arguments[parameter.Ordinal] = Pass(argument.Value, parameter);
        }
        if (arguments.Any(argument => argument.Value is null))
            throw new UnreadableException(Rule.AlreadyReported, _root.Where(), $"{_root.Name} does not compile.");

        // A variable is read last, as a later argument may have changed it.
        return
        [
            .. arguments.Select(argument =>
                (argument.Place ?? argument.Viewed) is { } place ? argument with { Value = Read(place) } : argument
            ),
        ];
    }

    /// <summary>An argument.</summary>
    /// <param name="Value">Its value when the call begins.</param>
    /// <param name="Place">For ref and out, its variable.</param>
    /// <param name="Viewed">For in and ref readonly, its variable, if it is one.</param>
    private readonly record struct Argument(Value Value, Place? Place = null, Place? Viewed = null);
}
