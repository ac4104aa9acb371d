using KalmanGen.Generator.Models;
using KalmanGen.Generator.Reading;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Analyzers;

/// <summary>No generator sees what another makes, but an analyzer does. So a model can be sound here, and its filter broken.</summary>
internal static class OtherGenerators
{
    public static void Check(INamedTypeSymbol type, FilterModel? model, Problems problems)
    {
        if (model is not { Error: null })
            return;

        string start = Surface.CannotRun(type.Name);
        string? thrown = type.GetMembers("Save")
            .Where(member => member.IsOurs())
            .SelectMany(member => member.DeclaringSyntaxReferences)
            .SelectMany(reference => reference.GetSyntax().DescendantTokens())
            .Select(token => token.Value as string)
            .FirstOrDefault(text => text?.StartsWith(start, StringComparison.Ordinal) == true);
        if (thrown is null)
            return;

        problems.Add(
            Rule.MadeByAnotherGenerator,
            type,
            $"{type.Name} will throw, as its model uses a member that another generator makes, and no generator sees another's output. "
                + $"Use the field behind that member, or declare it as a partial property. Without it: {thrown.Substring(start.Length)}"
        );
    }
}
