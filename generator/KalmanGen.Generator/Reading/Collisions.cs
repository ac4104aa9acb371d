using KalmanGen.Generator.Models;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading;

/// <summary>Finds the user's members that have the name or the signature of a generated one.</summary>
internal static class Collisions
{
    /// <summary>Reports them, and returns the names and signatures that generated code has to leave alone.</summary>
    public static string[] Check(INamedTypeSymbol type, FilterModel model, Problems problems)
    {
        HashSet<string> methods = [.. Surface.Methods(model)],
            properties = [.. Surface.Properties(model.Options)];
        HashSet<string> methodNames = [.. methods.Select(signature => signature.Substring(0, signature.IndexOf('(')))];
        var taken = new SortedSet<string>(StringComparer.Ordinal);
        foreach (ISymbol member in type.OwnMembers().Concat(type.TypeParameters).Append(type))
        {
            string key = member is IMethodSymbol { IsGenericMethod: false } method
                ? Surface.Signature(
                    method.Name,
                    method.Parameters.Select(parameter => (parameter.RefKind == RefKind.None ? "" : "&") + parameter.Type.Code())
                )
                : member.Name;
            if (
                properties.Contains(member.Name)
                || methods.Contains(key)
                || (member is not IMethodSymbol && methodNames.Contains(member.Name))
            )
            {
                problems.Add(
                    Rule.Member,
                    member,
                    $"{member.Name} collides with the member of that name that is generated for {type.Name}. Rename it."
                );
                taken.Add(properties.Contains(member.Name) ? member.Name : key);
            }
        }

        IEnumerable<ISymbol> visible = type.AndBases()
            .SelectMany(part => part.OwnMembers())
            .Concat(type.TypeParameters)
            .Concat(type.PrimaryParameters())
            .Append(type);
        taken.UnionWith(
            visible.Select(member => member.Name).Where(name => Surface.Yielding.Any(own => name.StartsWith(own, StringComparison.Ordinal)))
        );
        return [.. taken];
    }
}
