using KalmanGen.Generator.Models;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace KalmanGen.Generator.Reading;

/// <summary>A vector, with the symbols behind its components and its noise as declared.</summary>
internal sealed record Vector(INamedTypeSymbol Symbol, VectorModel Model, IReadOnlyList<ISymbol> Members, DeclaredNoise? Noise);

/// <summary>Reads a struct marked [State], [Measurement] or [Control].</summary>
internal static class VectorReader
{
    public static readonly string[] Roles = ["State", "Measurement", "Control"];

    /// <summary>Names inside the generated covariance that a component cannot also have.</summary>
    private static readonly string[] Reserved = ["Covariance", "PerComponent"];

    public static bool IsVector(ITypeSymbol type, string? role = null) =>
        type.TypeKind == TypeKind.Struct && Roles.Any(each => (role ?? each) == each && type.Attribute(each) is not null);

    public static Vector Read(INamedTypeSymbol type, Problems problems)
    {
        int before = problems.ErrorCount;
        bool hasCovariance = DeclarationReader.CheckPartial(type, problems) && CheckShell(type, problems);
        var members = new List<ISymbol>();
        var components = new List<ComponentModel>();
        var noises = new List<AttributeData?>();
        IMethodSymbol? primary = type.PrimaryConstructor();
        foreach (ISymbol member in Candidates(type))
        {
            IParameterSymbol? parameter = type.IsRecord ? primary?.Parameters.FirstOrDefault(each => each.Name == member.Name) : null;
            ISymbol?[] carriers = [parameter, member, type.GetMembers($"<{member.Name}>k__BackingField").FirstOrDefault()];
            AttributeData? Find(string name) =>
                carriers.Select(carrier => carrier?.Attribute(name)).FirstOrDefault(found => found is not null);
            if (
                ReadComponent(type, member, Find("Angle"), problems) is not { } component
                || components.Any(other => other.Name == component.Name)
            )
                continue;
            members.Add(member);
            components.Add(component with { IsPositional = parameter is not null });
            noises.Add(Find("Noise"));
        }
        CheckStrayAttributes(type, members, problems);
        CheckAccessors(type, members, problems);

        bool direct =
            (primary is null || (type.IsRecord && primary.Parameters.Length == components.Count(component => component.IsPositional)))
            && members.Where((_, i) => !components[i].IsPositional).All(IsSettable)
            && type.InstanceConstructors.All(constructor =>
                constructor.IsImplicitlyDeclared
                || constructor.Parameters.Length > 0
                || constructor.DeclaredAccessibility == Accessibility.Public
            );
        var model = new VectorModel(
            type.Name,
            type.BareCode(),
            Reach.Public,
            components.ToArray(),
            ChooseConstruction(type, members, direct),
            hasCovariance,
            IsBroken: false
        )
        {
            ChainedArguments = primary is null
                ? ""
                : string.Join(", ", primary.Parameters.Select(parameter => $"default({parameter.Type.Code()})")),
        };
        if (problems.ErrorCount == before)
            CheckSize(type, model, problems);
        DeclaredNoise? noise = problems.ErrorCount == before ? NoiseReader.ReadVector(type, model, members, noises, problems) : null;
        return new(
            type,
            model with
            {
                IsBroken = problems.ErrorCount > before,
                HasCovariance = hasCovariance && model.Size is > 0 and <= Limits.VectorSize,
            },
            members,
            noise
        );
    }

    // The filter's own numbers, such as a negative innovation, must not pass through the user's checks or conversions.
    private static Construction ChooseConstruction(INamedTypeSymbol type, List<ISymbol> components, bool isDirect)
    {
        HashSet<string> parameters = [.. type.PrimaryParameters().Select(parameter => parameter.Name)];
        bool initializesFromParameters = type.GetMembers()
            .SelectMany(member => member.DeclaringSyntaxReferences)
            .Select(reference => reference.GetSyntax())
            .Select(syntax => (syntax as PropertyDeclarationSyntax)?.Initializer ?? (syntax as VariableDeclaratorSyntax)?.Initializer)
            .Any(initializer => initializer?.DescendantTokens().Any(token => parameters.Contains(token.ValueText)) == true);
        bool hasLogic = initializesFromParameters || components.Any(member => member is IPropertySymbol property && !property.IsAuto());
        if (hasLogic && type.IsUnmanagedType)
            return Construction.InPlace;

        return isDirect && !hasLogic ? Construction.Direct : Construction.Generated;
    }

    private static void CheckAccessors(INamedTypeSymbol type, List<ISymbol> components, Problems problems)
    {
        foreach (IPropertySymbol property in components.OfType<IPropertySymbol>().Where(property => !property.IsAuto()))
        {
            IMethodSymbol? getter = property.GetMethod?.PartialImplementationPart ?? property.GetMethod;
            bool readsAsItIs =
                getter is not null
                && (getter.IsAutoAccessor() || getter.DeclaringSyntaxReferences.All(reference => IsBareField(reference.GetSyntax())));
            if (!readsAsItIs || !type.IsUnmanagedType)
                problems.Add(
                    Rule.Member,
                    property,
                    $"{type.Name}.{property.Name} has an accessor that would change the filter's own numbers. Make it an auto-property or a field."
                );
        }

        static bool IsBareField(SyntaxNode getter) =>
            string.Concat(getter.DescendantTokens().Select(token => token.Text)) is "get=>field;" or "=>field" or "get{returnfield;}";
    }

    private static bool IsSettable(ISymbol member) =>
        member
            is IFieldSymbol { IsReadOnly: false }
                or IPropertySymbol { SetMethod.DeclaredAccessibility: Accessibility.Public or Accessibility.Internal };

    private static bool CheckShell(INamedTypeSymbol type, Problems problems)
    {
        ISymbol? clash =
            type.Name == "Covariance"
                ? type
                : type.OwnMembers().Concat(type.TypeParameters).FirstOrDefault(member => Reserved.Contains(member.Name));
        if (clash is not null)
            problems.Add(Rule.Member, clash, $"The name {clash.Name} collides with the generated {type.Name}.Covariance. Rename it.");
        if (type.IsRefLikeType)
            problems.Add(Rule.Member, type, $"{type.Name} is a ref struct, which a filter cannot keep. Remove 'ref'.");
        if (type.AsInlineArray() is not null)
            problems.Add(
                Rule.Member,
                type,
                $"{type.Name} is an inline array, of which a filter would keep one element. Give it a component for each."
            );
        return clash is null && !type.IsRefLikeType;
    }

    // Positional parameters come first, then fields and auto-properties in the order that they are declared.
    private static IEnumerable<ISymbol> Candidates(INamedTypeSymbol type)
    {
        IEnumerable<ISymbol> found = type.GetMembers()
            .OfType<IFieldSymbol>()
            .Where(field => !field.IsStatic)
            .Select(field => field.AssociatedSymbol ?? field)
            .Where(member =>
                member is IFieldSymbol or IPropertySymbol && member.DeclaredAccessibility is Accessibility.Public or Accessibility.Internal
            );
        List<string> positional = type.IsRecord ? [.. type.PrimaryParameters().Select(parameter => parameter.Name)] : [];
        return found.OrderBy(member => positional.IndexOf(member.Name) is var place and >= 0 ? place : int.MaxValue);
    }

    private static ComponentModel? ReadComponent(INamedTypeSymbol vector, ISymbol member, AttributeData? angle, Problems problems)
    {
        ITypeSymbol type = member.MemberType()!;
        if (type.TypeKind == TypeKind.Error || member.Name.Length == 0)
        {
            problems.Fail($"{vector.Name} does not compile.");
            return null;
        }
        if (type.AsComponentType() is not { } kind)
        {
            problems.Add(
                Rule.Member,
                member,
                $"{vector.Name}.{member.Name} is of type {type.ToDisplayString()}. A component is a double, a float, "
                    + "KalmanGen's Vec3 or Rotation, or the Vector2, Vector3 or Quaternion of System.Numerics."
            );
            return null;
        }
        var component = new ComponentModel(member.Name, kind);
        if (angle is null)
            return component;
        if (!component.IsScalar)
            problems.Add(
                Rule.Member,
                angle.Where(),
                $"[Angle] needs a double or a float, and {vector.Name}.{member.Name} is a {type.Name}. Use one component for each angle, or a Rotation."
            );
        return component.IsScalar
            ? component with
            {
                Angle = angle.Named("Degrees", false) ? AngleUnit.Degrees : AngleUnit.Radians,
            }
            : component;
    }

    private static void CheckStrayAttributes(INamedTypeSymbol type, List<ISymbol> components, Problems problems)
    {
        IEnumerable<ISymbol> parameters = type
            .InstanceConstructors.Where(constructor => !(type.IsRecord && constructor.IsPrimaryConstructor()))
            .SelectMany(constructor => constructor.Parameters);
        IEnumerable<ISymbol> others = type.GetMembers()
            .Where(member =>
                member is IPropertySymbol or IFieldSymbol { IsImplicitlyDeclared: false }
                && !components.Any(member.Same)
                && member.MemberType()!.AsComponentType() is not null
            );
        foreach (ISymbol symbol in others.Concat(parameters))
        {
            if ((symbol.Attribute("Noise") ?? symbol.Attribute("Angle")) is not { } stray)
                continue;
            problems.Add(
                Rule.Member,
                stray.Where(),
                $"{symbol.Name} is not a component of {type.Name}, so this attribute would do nothing. Put it on a public field, an auto-property or a record's parameter."
            );
        }
    }

    private static void CheckSize(INamedTypeSymbol type, VectorModel model, Problems problems)
    {
        if (model.Size == 0)
            problems.Add(
                Rule.Member,
                type,
                $"{type.Name} has no components. Give it positional parameters, public fields or auto-properties."
            );
        if (model.Size > Limits.VectorSize)
            problems.Add(
                Rule.TooLarge,
                type,
                FormattableString.Invariant($"{type.Name} has {model.Size} numbers, and the limit is {Limits.VectorSize}.")
            );
    }
}
