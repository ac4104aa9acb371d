using System.Composition;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CodeFixes;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace KalmanGen.CodeFixes;

/// <summary>Adds a first f or h to a filter that lacks one, with a state and a measurement if it has none.</summary>
[ExportCodeFixProvider(LanguageNames.CSharp), Shared]
public sealed class ScaffoldMethodFix() : ModelFix("KG0002")
{
    private protected override IEnumerable<Change> Changes(Finding finding)
    {
        if (
            finding.Node is not TypeDeclarationSyntax declaration
            || finding.Model.GetDeclaredSymbol(declaration) is not INamedTypeSymbol filter
        )
            yield break;
        IEnumerable<ITypeSymbol> mentioned = filter
            .GetMembers()
            .OfType<IMethodSymbol>()
            .SelectMany(method => method.Parameters.Take(1))
            .Select(parameter => parameter.Type);
        ITypeSymbol? state = filter.GetTypeMembers().Concat(mentioned).FirstOrDefault(type => IsMarked(type, "StateAttribute"));
        string stateName = state is null ? FreeName(filter, "Level") : Code(state);
        List<string> members = state is null
            ? [$"[global::KalmanGen.State] public partial struct {stateName} {{ [global::KalmanGen.Noise(StdDev = 1)] public double X; }}"]
            : [];
        if (finding.Fix == "Transition")
        {
            members.Add($"[global::KalmanGen.Transition]\nstatic {stateName} {FreeName(filter, "Move")}({stateName} s, double dt) => s;");
            yield return new("Add an f", declaration, () => Append(declaration, [.. members]));
            yield break;
        }

        // Each measured component starts as the state's of the same name, or else its first of the same type.
        (string Name, string Type)[] known = state is null ? [("X", "double")] : Components(state);
        ITypeSymbol? reading = filter.GetTypeMembers().FirstOrDefault(type => IsMarked(type, "MeasurementAttribute"));
        if (known.Length == 0)
            yield break;
        (string Name, string Type)[] measured = reading is null ? [known[0]] : Components(reading);
        string readingName = reading is null ? FreeName(filter, "Reading") : Code(reading);
        if (reading is null)
            members.Add(
                $"[global::KalmanGen.Measurement] public partial struct {readingName} {{ [global::KalmanGen.Noise(StdDev = 1)] public {known[0].Type} {known[0].Name}; }}"
            );
        string Source((string Name, string Type) component) =>
            known
                .Where(each => each.Type == component.Type)
                .OrderBy(each => each.Name != component.Name)
                .Select(each => "s." + each.Name)
                .FirstOrDefault()
            ?? "default";
        bool positional =
            reading is INamedTypeSymbol named
            && named.InstanceConstructors.Any(constructor => constructor.Parameters.Length == measured.Length);
        string result = positional
            ? $"({string.Join(", ", measured.Select(Source))})"
            : $" {{ {string.Join(", ", measured.Select(each => $"{each.Name} = {Source(each)}"))} }}";
        members.Add(
            $"[global::KalmanGen.Observation]\nstatic {readingName} {FreeName(filter, "See")}({stateName} s) => new {readingName}{result};"
        );
        yield return new("Add an h", declaration, () => Append(declaration, [.. members]));
    }

    private static bool IsMarked(ITypeSymbol type, string attribute) =>
        type.GetAttributes().Any(each => each.AttributeClass?.Name == attribute);

    private static (string Name, string Type)[] Components(ITypeSymbol vector) =>
        [
            .. vector
                .GetMembers()
                .OfType<IFieldSymbol>()
                .Where(field => !field.IsStatic)
                .Select(field => (Code((field.AssociatedSymbol ?? field).Name), Code(field.Type))),
        ];
}
