using KalmanGen.Generator.Models;
using KalmanGen.Generator.Symbolic;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading;

/// <summary>An f or an h, with the symbols behind its model.</summary>
/// <param name="Symbol">The method.</param>
/// <param name="Attribute">Its [Transition], [Dynamics] or [Observation].</param>
/// <param name="Model">Its model, as yet without a body.</param>
/// <param name="Output">The vector that it returns.</param>
/// <param name="Vectors">For each parameter after the state, the vector that it is, if it is a noisy one.</param>
internal sealed record Method(
    IMethodSymbol Symbol,
    AttributeData Attribute,
    FunctionModel Model,
    Vector Output,
    IReadOnlyList<Vector?> Vectors
);

/// <summary>Reads the parameters, the result and the options of one filter's methods.</summary>
internal sealed class SignatureReader(INamedTypeSymbol filter, Compilation compilation, Problems problems)
{
    private readonly Dictionary<ITypeSymbol, Vector?> _vectors = new(SymbolEqualityComparer.Default);

    /// <summary>The vectors that have been read.</summary>
    public IEnumerable<INamedTypeSymbol> Vectors => _vectors.Values.OfType<Vector>().Select(vector => vector.Symbol);

    /// <summary>Reads a vector that the filter uses. Its own mistakes are reported on its own declaration.</summary>
    public Vector? ReadVector(ITypeSymbol type, ISymbol user)
    {
        if (_vectors.TryGetValue(type, out Vector? known))
            return known;
        if (!type.ContainingAssembly.Same(compilation.Assembly))
        {
            problems.Add(
                Rule.Shape,
                user,
                $"{type.Name} comes from the assembly {type.ContainingAssembly.Name}. Declare a filter's vectors in the same project as the filter."
            );
            return _vectors[type] = null;
        }
        var own = new Problems();
        Vector vector = VectorReader.Read((INamedTypeSymbol)type, own);
        if (own.FirstError is { } error)
            problems.Fail(error);
        return _vectors[type] = vector with { Model = vector.Model with { Reach = type.ReachIn(filter) } };
    }

    public Method? Read(IMethodSymbol method, FunctionRole role, AttributeData attribute, Vector state)
    {
        bool returnsState = role != FunctionRole.Observation;
        CheckForm(method, role, state);
        Vector? output =
            returnsState ? state
            : VectorReader.IsVector(method.ReturnType, "Measurement") ? ReadVector(method.ReturnType, method)
            : null;
        if (output is null || method.IsGenericMethod)
            return null;

        IParameterSymbol[] symbols = [.. method.Parameters.Skip(1)];
        bool timed = role == FunctionRole.Dynamics || symbols.Any(parameter => Seconds(parameter) is not null);
        string? whyNoTimeStep = timed ? null : $"{filter.Name}.{method.Name} has no time step";
        Vector?[] vectors = [.. symbols.Select(NoisyVector)];
        List<ParameterModel> parameters = [.. symbols.Select((parameter, i) => ReadParameter(parameter, vectors[i], whyNoTimeStep))];
        if (role == FunctionRole.Dynamics && !symbols.Any(parameter => Seconds(parameter) is not null))
        {
            if (symbols.FirstOrDefault(parameter => parameter.Name == "dt") is { } odd)
                problems.Add(
                    Rule.Shape,
                    odd,
                    $"The parameter dt of {method.Name} is the time step, so it must be a number or a TimeSpan, without noise."
                );
            else
                parameters.Add(
                    new("dt", "double", Reach.Public)
                    {
                        NodeType = NodeType.Double,
                        Seconds = Snippet.Hole(0),
                        IsDeclared = false,
                    }
                );
        }

        var model = new FunctionModel(method.Name, role, output.Model, parameters.ToArray())
        {
            IsStatic = method.IsStatic,
            Additive = NoiseReader.Resolve(output.Noise, filter, whyNoTimeStep, compilation, problems),
            Substeps = attribute.Named("Substeps", 1),
            Iterations = attribute.Named("Iterations", 1),
            Gate = attribute.Named("Gate", 1.0),
            MaxRejections = attribute.Named("MaxRejections", 5),
        };
        return new(method, attribute, model, output, vectors);
    }

    private static string? Seconds(IParameterSymbol parameter)
    {
        ITypeSymbol type = parameter.Type;
        if (parameter.Name != "dt" || parameter.Attribute("Noise") is not null || type.TypeKind == TypeKind.Enum)
            return null;
        if (type.AsNodeType() == NodeType.Double)
            return Snippet.Hole(0);
        if (type.IsNumber() || type.SpecialType == SpecialType.System_Decimal)
            return $"(double){Snippet.Hole(0)}";
        return type.Is("System", "TimeSpan") ? $"{Snippet.Hole(0)}.TotalSeconds" : null;
    }

    private static string? WrongVectors(IMethodSymbol method, FunctionRole role, Vector state)
    {
        if (method.Parameters.Length == 0 || !method.Parameters[0].Type.Same(state.Symbol))
            return $"must take the state, {state.Model.Name}, as its first parameter";
        if (role != FunctionRole.Observation && !method.ReturnType.Same(state.Symbol))
            return $"must return the state, {state.Model.Name}, but it returns {method.ReturnType.Short()}";
        if (role == FunctionRole.Observation && !VectorReader.IsVector(method.ReturnType, "Measurement"))
            return $"must return a struct marked [Measurement], but it returns {method.ReturnType.Short()}";
        return null;
    }

    private static string? WrongKind(IMethodSymbol method)
    {
        if (method.IsGenericMethod)
            return "cannot have type parameters of its own";
        if (method.CanBeOverridden())
            return "cannot be virtual or abstract, since the filter is generated from this one body";
        return method.MethodKind == MethodKind.Ordinary ? null : "must be an ordinary method";
    }

    private static string? WrongParameters(IMethodSymbol method)
    {
        if (method.Parameters.FirstOrDefault(parameter => parameter.RefKind is RefKind.Ref or RefKind.Out) is { } written)
            return $"cannot take {written.Name} by ref or out; return what it computes";
        if (
            method.Parameters.FirstOrDefault(parameter => parameter.Type.IsRefLikeType && parameter.Type.SpanElement() is null) is
            { } stacked
        )
            return $"cannot take {stacked.Name}, a ref struct other than a span";
        if (method.Parameters[0].Attribute("Noise") is not null)
            return "cannot have [Noise] on the state parameter; put it on the state's components";
        return null;
    }

    private void CheckForm(IMethodSymbol method, FunctionRole role, Vector state)
    {
        IEnumerable<ITypeSymbol> types = method.Parameters.Select(parameter => parameter.Type).Append(method.ReturnType);
        if (
            types.Any(type => !type.IsNameable())
            || method.Parameters.Any(parameter => parameter.Name.Length == 0)
            || method.Name.Length == 0
        )
        {
            problems.Fail($"The signature of {method.Name} does not compile without generated code.");
            return;
        }
        if ((WrongVectors(method, role, state) ?? WrongKind(method) ?? WrongParameters(method)) is { } mistake)
            problems.Add(Rule.Shape, method, $"{method.Name} {mistake}.");
    }

    private Vector? NoisyVector(IParameterSymbol parameter) =>
        VectorReader.IsVector(parameter.Type, parameter.Attribute("Noise") is null ? "Control" : null)
            ? ReadVector(parameter.Type, parameter)
            : null;

    private ParameterModel ReadParameter(IParameterSymbol parameter, Vector? vector, string? whyNoTimeStep)
    {
        ITypeSymbol type = parameter.Type;
        var model = new ParameterModel(parameter.Name, type.Code(), type.ReachIn(filter))
        {
            NodeType = type.AsNodeType(),
            Default = parameter.HasExplicitDefaultValue ? Symbols.Literal(parameter.ExplicitDefaultValue, type) : null,
            IsParams = parameter.IsParams,
            SpanElement = type.SpanElement()?.Code(),
            Seconds = Seconds(parameter),
            Vector = vector?.Model,
        };
        if (parameter.Attribute("Noise") is not { } attribute)
            return model with { Noise = NoiseReader.Resolve(vector?.Noise, filter, whyNoTimeStep, compilation, problems) };

        ComponentModel? component = type.AsComponentType() is { } kind ? new(parameter.Name, kind) : null;
        IReadOnlyList<ComponentModel>? components = component is not null ? [component] : vector?.Model.Components;
        if (components is null && type.TypeKind != TypeKind.Error && !VectorReader.IsVector(type))
        {
            problems.Add(
                Rule.Member,
                parameter,
                $"The noise {parameter.Name} is of type {type.Short()}. Noise is a double, float, Vec3, Vector2, Vector3, Rotation, Quaternion or a [Control] struct."
            );
        }
        DeclaredNoise? noise =
            components is null || vector?.Model.IsBroken == true ? null : NoiseReader.Read(attribute, parameter.Name, components, problems);
        return model with
        {
            IsPassed = false,
            Component = component,
            Noise = NoiseReader.Resolve(noise, filter, whyNoTimeStep, compilation, problems),
        };
    }
}
