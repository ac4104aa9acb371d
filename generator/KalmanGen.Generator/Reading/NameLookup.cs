using KalmanGen.Generator.Models;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading;

/// <summary>What a simple name means in generated code, which has none of the user's usings.</summary>
internal static class NameLookup
{
    /// <summary>The full names of those types that code inside <paramref name="scope"/> can call by their own name.</summary>
    public static string[] ShortTypes(INamedTypeSymbol scope, IEnumerable<INamedTypeSymbol> types, Compilation compilation) =>
        [
            .. from type in types
            where type.Arity == 0 && LibraryNames.Escape(type.Name) == type.Name && !IsInherited(type.Name, compilation)
            where Find(type.Name, scope, compilation) is [var only] && only.Same(type)
            select type.BareCode(),
        ];

    // Generated classes derive from the runtime's, whose members come before the user's types.
    private static bool IsInherited(string name, Compilation compilation)
    {
        INamespaceSymbol? runtime = compilation.GetTypeByMetadataName("KalmanGen.Runtime.FilterEngine")?.ContainingNamespace;
        return runtime is null
            || runtime
                .GetTypeMembers()
                .Where(type => type is { TypeKind: TypeKind.Class, IsAbstract: true, DeclaredAccessibility: Accessibility.Public })
                .SelectMany(type => type.AndBases())
                .SelectMany(type => type.GetMembers(name))
                .Any(member => member.DeclaredAccessibility is Accessibility.Public or Accessibility.Protected);
    }

    private static ISymbol[] Find(string name, INamedTypeSymbol scope, Compilation compilation)
    {
        foreach (INamedTypeSymbol type in scope.AndContainers())
        {
            IEnumerable<ISymbol> members = type.AndBases()
                .SelectMany(part => part.GetMembers())
                .Concat(type.TypeParameters)
                .Concat(type.PrimaryParameters());
            if (members.Where(member => MayBeCalled(member, name)).ToArray() is { Length: > 0 } found)
                return found;
        }

        for (INamespaceSymbol? space = scope.ContainingNamespace; space is not null; space = space.ContainingNamespace)
        {
            if (compilation.GetCompilationNamespace(space)?.GetMembers(name).ToArray<ISymbol>() is { Length: > 0 } found)
                return found;
        }

        return [];
    }

    // Another generator may make a property from an attributed field, such as Speed from _speed.
    private static bool MayBeCalled(ISymbol member, string name) =>
        member.Name == name
        || (member is IFieldSymbol && member.Name.EndsWith(name, StringComparison.OrdinalIgnoreCase) && !member.GetAttributes().IsEmpty);
}
