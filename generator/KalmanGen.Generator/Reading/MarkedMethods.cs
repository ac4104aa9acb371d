using KalmanGen.Generator.Models;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading;

internal sealed record MarkedMethod(IMethodSymbol Symbol, FunctionRole Role, AttributeData Attribute)
{
    public bool PassesTime => Role is FunctionRole.Transition or FunctionRole.Dynamics;

    public ITypeSymbol? Input => Symbol.Parameters.FirstOrDefault()?.Type;

    public ITypeSymbol? State => Role == FunctionRole.Start ? Symbol.ReturnType : Input;
}

/// <summary>Finds a filter's f, each h, its jumps and its starts, among its own methods and those that it inherits.</summary>
internal static class MarkedMethods
{
    private static readonly FunctionRole[] Roles =
    [
        FunctionRole.Transition,
        FunctionRole.Dynamics,
        FunctionRole.Observation,
        FunctionRole.Jump,
        FunctionRole.Start,
    ];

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

    // A filter has one state and one f, one h and one start for each kind of reading, and one jump of each name.
    private static bool Replaces(MarkedMethod own, MarkedMethod inherited)
    {
        bool hasSameJob = own.PassesTime
            ? inherited.PassesTime
            : own.Role == inherited.Role
                && own.Role switch
                {
                    FunctionRole.Observation => own.Symbol.ReturnType.Same(inherited.Symbol.ReturnType),
                    FunctionRole.Start => own.Input.Same(inherited.Input),
                    _ => own.Symbol.Name == inherited.Symbol.Name,
                };
        return !own.Symbol.ContainingType.Same(inherited.Symbol.ContainingType) && (hasSameJob || !own.State.Same(inherited.State));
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
