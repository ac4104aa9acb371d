using KalmanGen.Generator.Models;

namespace KalmanGen.Generator.Emit;

/// <summary>Code that makes vectors and their components.</summary>
internal static class VectorCode
{
    public static string Codec(VectorModel vector) => vector.CovarianceType + ".Codec";

    public static string TypeOf(ComponentType type) =>
        type switch
        {
            ComponentType.Double => "double",
            ComponentType.Float => "float",
            _ => type.ToString(),
        };

    /// <summary>A component from its numbers, a quaternion's W first.</summary>
    public static string Component(ComponentType type, IReadOnlyList<string> numbers) =>
        type switch
        {
            ComponentType.Double or ComponentType.Float => numbers[0],
            ComponentType.Quaternion => $"new Quaternion({numbers[1]}, {numbers[2]}, {numbers[3]}, {numbers[0]})",
            _ => $"new {type}({string.Join(", ", numbers)})",
        };

    /// <summary>A vector from its numbers, each already of its component's precision.</summary>
    public static string Vector(VectorModel vector, IReadOnlyList<string> numbers)
    {
        if (vector.Construction == Construction.InPlace)
            return $"{Codec(vector)}.Unpack(stackalloc double[] {{ {string.Join(", ", numbers)} }})";

        (ComponentModel Model, string Code)[] parts =
        [
            .. vector.Placements.Select(placed =>
                (placed.Component, Component(placed.Component.Type, [.. numbers.Skip(placed.At).Take(placed.Component.Length)]))
            ),
        ];
        if (vector.Construction == Construction.Generated)
            return $"new {vector.TypeName}({Codec(vector)}, {string.Join(", ", parts.Select(part => part.Code))})";
        string arguments = string.Join(", ", parts.Where(part => part.Model.IsPositional).Select(part => part.Code));
        string settings = string.Join(
            ", ",
            parts.Where(part => !part.Model.IsPositional).Select(part => $"{LibraryNames.Escape(part.Model.Name)} = {part.Code}")
        );
        return $"new {vector.TypeName}{(arguments.Length > 0 ? $"({arguments})" : "")}{(settings.Length > 0 ? $" {{ {settings} }}" : "")}";
    }

    /// <summary>Code for each number of a vector that is held in a variable.</summary>
    public static string[] Numbers(VectorModel vector, string variable) =>
        [
            .. vector.Components.SelectMany(component =>
                component.Parts.Select(part => ComponentModel.Join($"{variable}.{LibraryNames.Escape(component.Name)}", part))
            ),
        ];

    public static string Cast(bool toFloat, string code) => toFloat ? "(float)" + code : code;
}
