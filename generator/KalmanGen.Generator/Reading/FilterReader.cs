using KalmanGen.Generator.Models;
using KalmanGen.Generator.Reading.Bodies;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace KalmanGen.Generator.Reading;

/// <summary>Reads a class marked [KalmanFilter]. The generator uses the model, and the analyzer reports the problems.</summary>
internal sealed class FilterReader(INamedTypeSymbol type, Compilation compilation, Problems problems, CancellationToken cancellation)
{
    private readonly SignatureReader _signatures = new(type, compilation, problems);

    /// <summary>The model, or null where not even members that throw can be generated.</summary>
    public FilterModel? Read()
    {
        if (type.Attribute("KalmanFilter") is not { } attribute || !DeclarationReader.CheckPartial(type, problems))
            return null;
        if (type.IsStatic || type.IsRecord)
        {
            problems.Add(
                Rule.Shape,
                type,
                $"{type.Name} is {(type.IsStatic ? "static" : "a record")}. A filter changes with every step, so it must be an ordinary class."
            );
            return null;
        }
        MarkedMethod[] marked = MarkedMethods.Of(type, compilation, problems);
        Vector? state = FindState([.. marked.OrderBy(method => method.Role == FunctionRole.Observation).Select(method => method.Symbol)]);
        CheckCounts(
            [.. marked.Where(method => method.Role != FunctionRole.Observation).Select(method => method.Symbol)],
            marked.Count(method => method.Role == FunctionRole.Observation)
        );
        if (state is null)
            return null;

        List<Method> methods =
        [
            .. marked.Select(method => _signatures.Read(method.Symbol, method.Role, method.Attribute, state)).OfType<Method>(),
        ];
        CheckUpdatesDiffer(methods);
        FilterOptions options = OptionChecks.ReadOptions(attribute, state.Model, problems);
        var scope = new FilterScope(type, compilation, cancellation);
        if (problems.ErrorCount == 0)
            methods = ReadBodies(methods, state, options, scope);

        var model = new FilterModel(
            DeclarationReader.Read(type, [type, .. _signatures.Vectors], compilation),
            type.Name,
            type.BareCode(),
            options,
            state.Model,
            methods.FirstOrDefault(method => method.Model.Role != FunctionRole.Observation)?.Model,
            methods.Select(method => method.Model).Where(function => function.Role == FunctionRole.Observation).ToArray()
        )
        {
            HasConstructor = type.InstanceConstructors.Any(constructor => !constructor.IsImplicitlyDeclared && !constructor.IsOurs()),
            HasVector256 = compilation.GetTypeByMetadataName("System.Runtime.Intrinsics.Vector256`1")?.GetMembers("op_Multiply").Length > 0,
            IsNet9 = compilation.GetSpecialType(SpecialType.System_Double).GetMembers("MultiplyAddEstimate").Length > 0,
            Accessors = scope.Accessors.ToArray(),
            ExtensionClasses = scope.Rebinder.Imports.ToArray(),
        };
        if (problems.ErrorCount == 0)
        {
            OptionChecks.Check(model, attribute, methods, problems);
            NoiseWarnings.Check(model, type, methods, scope, problems);
        }
        return model with
        {
            Tunables = ReadTunables(model),
            TakenNames = Collisions.Check(type, model, problems),
            Error = problems.FirstError,
        };
    }

    private Vector? FindState(IMethodSymbol[] methods)
    {
        IEnumerable<ITypeSymbol> candidates = methods
            .SelectMany(method => method.Parameters.Take(1).Select(parameter => parameter.Type).Append(method.ReturnType))
            .Concat(type.GetTypeMembers());
        if (candidates.FirstOrDefault(candidate => VectorReader.IsVector(candidate, "State")) is { } state)
            return _signatures.ReadVector(state, methods.FirstOrDefault() ?? (ISymbol)type);
        if (methods.Length == 0)
            return null;

        ITypeSymbol? given = methods[0].Parameters.FirstOrDefault()?.Type;
        if (given?.TypeKind == TypeKind.Error)
            problems.Fail("The state's type does not compile.");
        else
            problems.Add(
                Rule.Shape,
                methods[0],
                $"{methods[0].Name} must take a struct marked [State] as its first parameter{(given?.TypeKind == TypeKind.Struct && !given.IsNumber() ? $"; add [State] to {given.Name}" : "")}."
            );
        return null;
    }

    private void CheckCounts(IMethodSymbol[] transitions, int sensors)
    {
        if (transitions.Length == 0)
            problems.Add(
                Rule.Shape,
                type,
                $"{type.Name} has no f. Add a [Transition] method that returns the next state, or a [Dynamics] method that returns its rates.",
                "Transition"
            );
        if (sensors == 0)
            problems.Add(
                Rule.Shape,
                type,
                $"{type.Name} has no h. Add an [Observation] method that returns a [Measurement].",
                "Observation"
            );
        foreach (IMethodSymbol extra in transitions.Skip(1))
        {
            problems.Add(
                Rule.Shape,
                extra,
                $"{type.Name} has two f, {transitions[0].Name} and {extra.Name}. Keep one [Transition] or [Dynamics]."
            );
        }
    }

    private void CheckUpdatesDiffer(List<Method> methods)
    {
        var seen = new Dictionary<string, Method>();
        foreach (Method method in methods.Where(method => method.Model.Role == FunctionRole.Observation))
        {
            string signature = Surface.Signature(
                "Update",
                method.Model.Arguments.Select(argument => argument.TypeName.TrimEnd('?')).Prepend(method.Model.Output.TypeName)
            );
            if (!seen.TryGetValue(signature, out Method? first))
                seen[signature] = method;
            else
                problems.Add(
                    Rule.Shape,
                    method.Symbol,
                    $"{first.Model.Name} and {method.Model.Name} both give Update({method.Model.Output.Name}, …) with the same parameters. Give each sensor its own measurement type."
                );
        }
    }

    private List<Method> ReadBodies(List<Method> methods, Vector state, FilterOptions options, FilterScope scope)
    {
        Body?[] bodies = [.. methods.Select(method => BodyReader.Read(method, state, scope, options.NeedsDerivatives, problems))];
        if (problems.ErrorCount > 0)
            return methods;
        if (bodies.Contains(null))
            CheckNothingIsDropped(state);
        ModelWarnings.Check(
            state,
            [.. bodies.OfType<Body>()],
            allRead: bodies.All(body => body is not null),
            options.NeedsDerivatives,
            problems
        );
        return [.. methods.Zip(bodies, (method, body) => body is null ? method : method with { Model = body.Complete() })];
    }

    // Where a body can be read, using such a field is an error at that place.
    private void CheckNothingIsDropped(Vector state)
    {
        foreach (
            IFieldSymbol field in state.Symbol.InstanceFields().Where(field => !state.Members.Any((field.AssociatedSymbol ?? field).Same))
        )
        {
            if (
                field.IsReadOnly
                && state.Model.Construction != Construction.InPlace
                && field.DeclaringSyntaxReferences.Any(reference =>
                    reference.GetSyntax() is VariableDeclaratorSyntax { Initializer: not null }
                )
            )
                continue;

            ISymbol member = field.AssociatedSymbol ?? field;
            problems.Add(
                Rule.Member,
                member,
                $"{state.Model.Name}.{member.Name} is not public, so it is no component and the filter does not keep its value. Make it public, or move it to the filter."
            );
        }
    }

    private TunableModel[] ReadTunables(FilterModel model)
    {
        HashSet<string?> figures =
        [
            .. model
                .Functions.SelectMany(function => function.Sources.Concat(function.Additive?.Figures ?? default))
                .Select(figure => figure.Member),
        ];
        var tunables = new List<TunableModel>();
        foreach (
            ISymbol member in type.AndBases().SelectMany(part => part.GetMembers()).Where(member => member.Attribute("Tunable") is not null)
        )
        {
            ISymbol target = (member as IFieldSymbol)?.AssociatedSymbol ?? member;
            bool writable =
                target is IFieldSymbol { IsReadOnly: false, IsConst: false }
                || (
                    target is IPropertySymbol { GetMethod: not null, SetMethod: { IsInitOnly: false } setter }
                    && compilation.IsSymbolAccessibleWithin(setter, type)
                );
            if (writable && !target.IsStatic && target.MemberType().IsFloating() && compilation.IsSymbolAccessibleWithin(target, type))
            {
                tunables.Add(
                    new(target.Name, target.MemberType()!.SpecialType == SpecialType.System_Single, figures.Contains(target.Name))
                );
            }
            else
            {
                problems.Add(
                    Rule.KindMismatch,
                    target.Locations[0].IsInSource ? target : type,
                    $"{target.Name} cannot be tuned. A [Tunable] member is a double or float that the filter can set, and is not static."
                );
            }
        }
        return [.. tunables];
    }
}
