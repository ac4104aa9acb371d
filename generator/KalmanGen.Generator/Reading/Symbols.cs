using System.Globalization;
using KalmanGen.Generator.Models;
using KalmanGen.Generator.Symbolic;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace KalmanGen.Generator.Reading;

/// <summary>Questions about symbols that several readers ask.</summary>
internal static class Symbols
{
    private static readonly SymbolDisplayFormat Annotated = SymbolDisplayFormat.FullyQualifiedFormat.AddMiscellaneousOptions(
        SymbolDisplayMiscellaneousOptions.IncludeNullableReferenceTypeModifier
    );

    public static AttributeData? Attribute(this ISymbol symbol, string name) =>
        symbol.GetAttributes().FirstOrDefault(attribute => attribute.AttributeClass.Is("KalmanGen", name + "Attribute"));

    public static bool Is(this ITypeSymbol? type, string space, string name) =>
        type?.Name == name && type.ContainingType is null && type.NamespaceName() == space;

    public static string NamespaceName(this ISymbol symbol) =>
        symbol.ContainingNamespace is { IsGlobalNamespace: false } space
            ? (space.NamespaceName() is { Length: > 0 } outer ? $"{outer}.{space.Name}" : space.Name)
            : "";

    public static bool Same(this ISymbol? a, ISymbol? b) => SymbolEqualityComparer.Default.Equals(a, b);

    public static Location Where(this ISymbol symbol) =>
        symbol.Locations.FirstOrDefault(location => !location.SourceTree.IsOurs()) ?? Location.None;

    public static Location Where(this AttributeData attribute) =>
        attribute.ApplicationSyntaxReference?.GetSyntax().GetLocation() ?? Location.None;

    /// <summary>The place of a named argument.</summary>
    public static Location Where(this AttributeData attribute, string argument) =>
        (attribute.ApplicationSyntaxReference?.GetSyntax() as AttributeSyntax)
            ?.ArgumentList?.Arguments.FirstOrDefault(given => given.NameEquals?.Name.Identifier.ValueText == argument)
            ?.GetLocation()
        ?? attribute.Where();

    public static bool Has(this AttributeData attribute, string argument) => attribute.NamedArguments.Any(pair => pair.Key == argument);

    public static T Named<T>(this AttributeData attribute, string argument, T otherwise) =>
        attribute.NamedArguments.FirstOrDefault(pair => pair.Key == argument).Value is { Kind: not TypedConstantKind.Array, Value: T value }
            ? value
            : otherwise;

    /// <summary>
    /// Whether this generator wrote the file. Analyzers see those files, and must read the model as the generator did, without
    /// them.
    /// </summary>
    public static bool IsOurs(this SyntaxTree? tree) => tree?.FilePath.Contains("KalmanGen.Generator.FilterGenerator") == true;

    public static bool IsOurs(this ISymbol symbol) =>
        symbol.Locations.Length > 0 && symbol.Locations.All(location => location.SourceTree.IsOurs());

    public static IEnumerable<ISymbol> OwnMembers(this INamedTypeSymbol type) => type.GetMembers().Where(member => !member.IsOurs());

    public static IEnumerable<INamedTypeSymbol> AndContainers(this INamedTypeSymbol type)
    {
        for (INamedTypeSymbol? next = type; next is not null; next = next.ContainingType)
            yield return next;
    }

    public static IEnumerable<INamedTypeSymbol> AndBases(this INamedTypeSymbol type)
    {
        for (INamedTypeSymbol? next = type; next is not null; next = next.BaseType)
            yield return next;
    }

    public static string Code(this ITypeSymbol type) => type.ToDisplayString(Annotated);

    /// <summary>The type without a nullable mark, as <c>new</c>, <c>is</c> and <c>typeof</c> need it.</summary>
    public static string BareCode(this ITypeSymbol type) => type.WithNullableAnnotation(NullableAnnotation.NotAnnotated).Code();

    public static string Code(this ISymbol member) => LibraryNames.Escape(member.Name);

    public static string Short(this ISymbol symbol) =>
        symbol is ITypeSymbol ? symbol.ToDisplayString(SymbolDisplayFormat.MinimallyQualifiedFormat) : symbol.Name;

    public static ITypeSymbol? MemberType(this ISymbol member) =>
        member switch
        {
            IFieldSymbol field => field.Type,
            IPropertySymbol property => property.Type,
            IParameterSymbol parameter => parameter.Type,
            ILocalSymbol local => local.Type,
            _ => null,
        };

    public static IEnumerable<IFieldSymbol> InstanceFields(this ITypeSymbol type) =>
        type.GetMembers().OfType<IFieldSymbol>().Where(field => !field.IsStatic);

    /// <summary>Whether a member is an extension method, or sits in an extension block, which is a type without a name.</summary>
    public static bool IsExtension(this ISymbol member) =>
        member is IMethodSymbol { IsExtensionMethod: true }
        || member.ContainingType is { Name.Length: 0, IsAnonymousType: false, IsTupleType: false };

    public static bool IsProtected(this ISymbol member) =>
        member.DeclaredAccessibility is Accessibility.Protected or Accessibility.ProtectedAndInternal;

    public static ISymbol? Overridden(this ISymbol member) =>
        (member as IMethodSymbol)?.OverriddenMethod ?? (ISymbol?)(member as IPropertySymbol)?.OverriddenProperty;

    /// <summary>The widest accessibility of a filter's member that mentions this type.</summary>
    public static Reach ReachIn(this ITypeSymbol type, INamedTypeSymbol filter)
    {
        if (type is IArrayTypeSymbol array)
            return array.ElementType.ReachIn(filter);
        if (type is not INamedTypeSymbol { TypeKind: not TypeKind.Error } named)
            return Reach.Public;
        return named
            .AndContainers()
            .SelectMany(part =>
                part.TypeArguments.Select(argument => argument.ReachIn(filter))
                    .Append(
                        part.DeclaredAccessibility switch
                        {
                            Accessibility.Public => Reach.Public,
                            Accessibility.Internal => filter
                                .AndContainers()
                                .Any(own => own.DeclaredAccessibility is Accessibility.Internal or Accessibility.Private)
                                ? Reach.Public
                                : Reach.Internal,
                            var narrow
                                when filter
                                    .AndContainers()
                                    .Any(own =>
                                        own.ContainingType is { } outer
                                        && (own.DeclaredAccessibility == narrow || own.DeclaredAccessibility == Accessibility.Private)
                                        && outer
                                            .AndContainers()
                                            .Any(holder => holder.OriginalDefinition.Same(part.ContainingType?.OriginalDefinition))
                                    ) => Reach.Public,
                            Accessibility.ProtectedOrInternal => Reach.Internal,
                            _ => Reach.Private,
                        }
                    )
            )
            .Min();
    }

    /// <summary>Whether generated code can write the type's name.</summary>
    public static bool IsNameable(this ITypeSymbol type) =>
        type switch
        {
            IArrayTypeSymbol array => array.ElementType.IsNameable(),
            INamedTypeSymbol named => named is { TypeKind: not TypeKind.Error, IsAnonymousType: false }
                && !named.IsFileLocal()
                && named.TypeArguments.All(IsNameable),
            _ => type is ITypeParameterSymbol or IDynamicTypeSymbol,
        };

    // A file-local type's metadata name starts with its file's, in angle brackets.
    public static bool IsFileLocal(this INamedTypeSymbol type) =>
        type.AndContainers().Last().MetadataName.StartsWith("<", StringComparison.Ordinal);

    /// <summary>Whether the property only reads and writes a field of the compiler's making.</summary>
    public static bool IsAuto(this IPropertySymbol property) =>
        (property.GetMethod ?? property.SetMethod) is { PartialImplementationPart: null, PartialDefinitionPart: null }
        && property.ContainingType.GetMembers($"<{property.Name}>k__BackingField").Length > 0
        && property.DeclaringSyntaxReferences.All(reference =>
            reference.GetSyntax() is not PropertyDeclarationSyntax declaration
            || declaration.AccessorList?.Accessors.All(accessor => accessor.Body is null && accessor.ExpressionBody is null) == true
        );

    /// <summary>
    /// Whether this is a bare <c>get;</c> or <c>set;</c> on a field of the compiler's making. The other accessor may have a
    /// body.
    /// </summary>
    public static bool IsAutoAccessor(this IMethodSymbol method) =>
        method is { AssociatedSymbol: IPropertySymbol property, PartialImplementationPart: null }
        && property.ContainingType.GetMembers($"<{property.Name}>k__BackingField").Length > 0
        && method.DeclaringSyntaxReferences.All(reference =>
            reference.GetSyntax() is AccessorDeclarationSyntax { Body: null, ExpressionBody: null }
        );

    public static bool IsPrimaryConstructor(this ISymbol symbol) =>
        symbol is IMethodSymbol { MethodKind: MethodKind.Constructor, IsImplicitlyDeclared: false }
        && symbol.DeclaringSyntaxReferences.Any(reference => reference.GetSyntax() is TypeDeclarationSyntax);

    public static IMethodSymbol? PrimaryConstructor(this INamedTypeSymbol type) =>
        type.InstanceConstructors.FirstOrDefault(IsPrimaryConstructor);

    public static IEnumerable<IParameterSymbol> PrimaryParameters(this INamedTypeSymbol type) =>
        type.PrimaryConstructor()?.Parameters ?? Enumerable.Empty<IParameterSymbol>();

    public static bool CanBeOverridden(this ISymbol member) =>
        (member.IsVirtual || member.IsAbstract || (member.IsOverride && !member.IsSealed))
        && member.ContainingType is { IsSealed: false, IsValueType: false };

    /// <summary>A constant of a type, in code.</summary>
    public static string Literal(object? value, ITypeSymbol type) =>
        value switch
        {
            null => $"default({type.Code()})",
            double number when double.IsNaN(number * 0) => NotFinite(number, "double"),
            float number when double.IsNaN(number * 0) => NotFinite(number, "float"),
            double number => number.ToString("R", CultureInfo.InvariantCulture) + "d",
            float number => number.ToString("R", CultureInfo.InvariantCulture) + "f",
            decimal number => number.ToString(CultureInfo.InvariantCulture) + "m",
            string or char or bool => SymbolDisplay.FormatPrimitive(value, quoteStrings: true, useHexadecimalNumbers: false),
            _ when type.SpecialType == SpecialType.System_Int32 => Convert.ToString(value, CultureInfo.InvariantCulture),
            _ => $"({type.Code()})({Convert.ToString(value, CultureInfo.InvariantCulture)})",
        };

    private static string NotFinite(double number, string type) =>
        $"{type}.{(double.IsNaN(number) ? "NaN" : number > 0 ? "PositiveInfinity" : "NegativeInfinity")}";

    public static string Keyword(NodeType type) =>
        type switch
        {
            NodeType.Double => "double",
            NodeType.Single => "float",
            _ => "bool",
        };
}
