using KalmanGen.Generator.Models;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading;

internal sealed record MarkedMethod(IMethodSymbol Symbol, FunctionRole Role, AttributeData Attribute);

/// <summary>Finds a filter's f and each h, among its own methods and those that it inherits.</summary>
internal static class MarkedMethods
{
    private static readonly FunctionRole[] Roles = [FunctionRole.Transition, FunctionRole.Dynamics, FunctionRole.Observation];

    public static MarkedMethod[] Of(INamedTypeSymbol filter, Compilation compilation, Problems problems)
    {
        List<MarkedMethod> found = [.. In(filter)];

        // A base that is a filter itself keeps its own model and its own belief.
        foreach (INamedTypeSymbol owner in filter.AndBases().Skip(1).TakeWhile(type => type.Attribute("KalmanFilter") is null))
        {
            foreach (MarkedMethod method in In(owner).Where(inherited => !found.Any(own => Replaces(own, inherited))).ToArray())
            {
                if (WhyUnusable(method.Symbol, filter, compilation) is { } reason)
                    problems.Add(
                        Rule.IgnoredMethod,
                        filter,
                        $"{filter.Name} ignores the [{method.Role}] {owner.Name}.{method.Symbol.Name}, {reason}."
                    );
                else
                    found.Add(method);
            }
        }

        return [.. found];
    }

    private static IEnumerable<MarkedMethod> In(INamedTypeSymbol type) =>
        from method in type.OwnMembers().OfType<IMethodSymbol>()
        from role in Roles
        let attribute = method.Attribute(role.ToString())
        where attribute is not null
        select new MarkedMethod(method, role, attribute);

    // A filter has one f, one h for each kind of reading, and one state.
    private static bool Replaces(MarkedMethod own, MarkedMethod inherited)
    {
        bool areTransitions = own.Role != FunctionRole.Observation && inherited.Role != FunctionRole.Observation;
        bool takeSameState = own.Symbol.Parameters.FirstOrDefault()?.Type.Same(inherited.Symbol.Parameters.FirstOrDefault()?.Type) == true;
        bool isElsewhere = !own.Symbol.ContainingType.Same(inherited.Symbol.ContainingType);
        return isElsewhere && (areTransitions || !takeSameState || own.Symbol.ReturnType.Same(inherited.Symbol.ReturnType));
    }

    private static string? WhyUnusable(IMethodSymbol method, INamedTypeSymbol filter, Compilation compilation)
    {
        if (!method.ContainingAssembly.Same(compilation.Assembly))
            return "whose source is not in this project. Declare one here that has its body";
        if (!compilation.IsSymbolAccessibleWithin(method, filter))
            return "which is private. Make it protected";
        if (method.CanBeOverridden())
            return "which is virtual, so that its body is not certain. Override it here with the attribute, or remove 'virtual'";

        bool isHidden = filter
            .AndBases()
            .TakeWhile(type => !type.Same(method.ContainingType))
            .Any(type => type.OwnMembers().Any(member => member.Name == method.Name));
        return isHidden ? "which a member of the same name hides. Rename one of them" : null;
    }
}
