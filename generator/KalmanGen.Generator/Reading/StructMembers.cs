using KalmanGen.Generator.Models;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace KalmanGen.Generator.Reading;

/// <summary>Which members of a struct are components, and how the filter can set them.</summary>
internal static class StructMembers
{
    // Positional parameters come first, then fields and auto-properties in the order that they are declared.
    public static IEnumerable<ISymbol> Candidates(INamedTypeSymbol type)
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

    // The filter's own numbers, such as a negative innovation, must not pass through the user's checks or conversions.
    public static Construction ChooseConstruction(INamedTypeSymbol type, List<ISymbol> components)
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

        return IsDirect(type, components) && !hasLogic ? Construction.Direct : Construction.Generated;
    }

    /// <summary>The symbols that can carry a member's attributes: a record's parameter, the member, and the field behind it.</summary>
    public static ISymbol[] Carriers(INamedTypeSymbol type, ISymbol member) =>
        [
            .. new[]
            {
                Positional(type, member),
                member,
                type.GetMembers($"<{member.Name}>k__BackingField").FirstOrDefault(),
            }.OfType<ISymbol>(),
        ];

    public static IParameterSymbol? Positional(INamedTypeSymbol type, ISymbol member) =>
        type.IsRecord ? type.PrimaryParameters().FirstOrDefault(each => each.Name == member.Name) : null;

    public static void CheckAccessors(INamedTypeSymbol type, List<ISymbol> components, Problems problems)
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

    public static void CheckStrayAttributes(INamedTypeSymbol type, List<ISymbol> components, Problems problems)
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
            if ((symbol.Attribute("Noise") ?? symbol.Attribute("Angle") ?? symbol.Attribute("Bounded")) is not { } stray)
                continue;
            problems.Add(
                Rule.Member,
                stray.Where(),
                $"{symbol.Name} is not a component of {type.Name}, so this attribute would do nothing. Put it on a public field, an auto-property or a record's parameter."
            );
        }
    }

    private static bool IsDirect(INamedTypeSymbol type, List<ISymbol> members) =>
        type.PrimaryParameters().Count() == members.Count(member => Positional(type, member) is not null)
        && members.Where(member => Positional(type, member) is null).All(IsSettable)
        && type.InstanceConstructors.All(constructor =>
            constructor.IsImplicitlyDeclared
            || constructor.Parameters.Length > 0
            || constructor.DeclaredAccessibility == Accessibility.Public
        );

    private static bool IsSettable(ISymbol member) =>
        member
            is IFieldSymbol { IsReadOnly: false }
                or IPropertySymbol { SetMethod.DeclaredAccessibility: Accessibility.Public or Accessibility.Internal };
}
