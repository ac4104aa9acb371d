using KalmanGen.Generator.Models;
using KalmanGen.Generator.Symbolic;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading.Bodies;

/// <summary>Where in the source some nodes came from, for the warnings.</summary>
internal sealed class SourceNotes
{
    public Dictionary<Node, Location> Bearings { get; } = [];

    public Dictionary<Node, Location> Branches { get; } = [];
}

/// <summary>An f or an h as a graph.</summary>
internal sealed record Body(
    Method Method,
    Vector State,
    Node[] Results,
    Node Failure,
    IReadOnlyList<Node> Checks,
    IReadOnlyList<(string Name, SyntaxNode At)> Unset,
    SourceNotes Notes
)
{
    /// <summary>The results, or NaN where the body throws on the state.</summary>
    public Node[] Outputs { get; } = [.. Results.Select(number => Failure.Choose(number.Like(double.NaN), number))];

    public Dependencies Dependencies => field ??= new(Outputs.Concat(Results));

    public FunctionModel Complete()
    {
        var formula = Formula.Freeze(Outputs, Checks);
        bool curved = State.Model.HasRotations || Method.Output.Model.HasRotations;
        return Method.Model with { Body = formula, IsLinear = !curved && formula.IsLinear() };
    }
}

/// <summary>Runs an f or an h on symbols: a variable for each number of the state and of the noise.</summary>
internal static class BodyReader
{
    /// <summary>The body, or null where it cannot be read. That is a problem only for the kinds that need derivatives.</summary>
    public static Body? Read(Method method, Vector state, FilterScope scope, bool isRequired, Problems problems)
    {
        try
        {
            return Interpret(method, state, scope);
        }
        catch (UnreadableException stop)
        {
            bool matters = isRequired || stop.ConcernsAllKinds;
            if (matters)
                problems.Add(stop.Problem);
            return null;
        }
    }

    private static Body Interpret(Method method, Vector state, FilterScope scope)
    {
        var interpreter = new Interpreter(scope, method.Symbol);
        Graph graph = interpreter.Graph;
        int variables = 0;
        Node Next(NodeType type) => graph.Variable(variables++, type);

        List<Value> arguments = [Compose(state, (component, _) => [.. component.Parts.Select(_ => Next(component.NumberType))])];
        foreach (IParameterSymbol symbol in method.Symbol.Parameters.Skip(1))
        {
            int index = symbol.Ordinal - 1;
            ParameterModel parameter = method.Model.Parameters[index];
            Value passed = new Scalar(graph.Input(index, parameter.NodeType, symbol.Name, parameter.TypeName));
            arguments.Add(
                parameter.Noise is null ? passed
                : method.Vectors[index] is { } vector
                    ? Compose(vector, (component, member) =>
                        Disturb(component, member.MemberType()!, parameter.IsPassed ? interpreter.Field(passed, new(member)) : null)
                    )
                : SpatialTypes.Compose(symbol.Type, Disturb(parameter.Component!, symbol.Type, null))
            );
        }

        Value result = interpreter.Run(arguments);
        var unset = new List<(string, SyntaxNode)>();
        var outputs = new List<Node>();
        foreach (
            (ComponentModel component, ISymbol member) in method.Output.Model.Components.Zip(method.Output.Members, (component, member) =>
                (component, member)
            )
        )
        {
            Value value = interpreter.Field(result, new(member));
            if (value.UnsetAt is { } at)
                unset.Add((component.Name, at));
            outputs.AddRange(interpreter.Parts(value, member.MemberType()!));
        }
        var body = new Body(method, state, [.. outputs], interpreter.Failure, interpreter.Checks, unset, interpreter.Notes);
        return body.Dependencies.JacobianWork <= Limits.JacobianOperations
            ? body
            : throw new UnreadableException(
                Rule.TooLarge,
                method.Symbol.Where(),
                FormattableString.Invariant(
                    $"The Jacobian of {method.Symbol.Name} takes about {body.Dependencies.JacobianWork} operations, and the limit is {Limits.JacobianOperations}."
                )
            );

        // mean ⊕ noise.
        Node[] Disturb(ComponentModel component, ITypeSymbol type, Value? mean)
        {
            Node[] noise = [.. component.Axes.Select(_ => Next(component.NumberType))];
            if (component.IsRotation)
                noise = Spatial.Exp(noise);
            return mean is null ? noise
                : component.IsRotation ? Spatial.Product(interpreter.Parts(mean, type), noise)
                : Spatial.Add(interpreter.Parts(mean, type), noise);
        }
    }

    private static Composite Compose(Vector vector, Func<ComponentModel, ISymbol, Node[]> numbers)
    {
        var value = new Composite(vector.Symbol) { Base = Value.Lost };
        for (int i = 0; i < vector.Members.Count; i++)
        {
            ISymbol member = vector.Members[i];
            value = value.With(new(member), SpatialTypes.Compose(member.MemberType()!, numbers(vector.Model.Components[i], member)));
        }
        return value;
    }
}
