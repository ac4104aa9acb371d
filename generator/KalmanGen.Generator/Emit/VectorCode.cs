using KalmanGen.Generator.Models;

namespace KalmanGen.Generator.Emit;

/// <summary>Code that makes vectors and their components.</summary>
internal static class VectorCode
{
    public static string Codec(VectorModel vector) => (vector.CodecClass ?? vector.CovarianceType) + ".Codec";

    /// <summary>A vector's covariance as a type argument. Where it has none, any unmanaged type stands in.</summary>
    public static string CovarianceArgument(VectorModel vector) => vector.HasCovariance ? vector.CovarianceType : "double";

    public static string WithCovariance(VectorModel vector) => $"{vector.TypeName}, {CovarianceArgument(vector)}";

    public static string TypeOf(ComponentModel component) =>
        component.Engine?.TypeName ?? (component.IsScalar ? Dialect.TypeOf(component.NumberType) : component.Type.ToString());

    public static string TypeOf(PartModel part) => part.Leaf is { } leaf ? TypeOf(leaf) : part.TypeName;

    /// <summary>A component from its numbers, a quaternion's W first.</summary>
    public static string Component(ComponentModel component, IReadOnlyList<string> numbers) =>
        component.IsScalar
            ? numbers[0]
            : $"new {TypeOf(component)}({string.Join(", ", component.Type == ComponentType.Quaternion ? [.. numbers.Skip(1), numbers[0]] : numbers)})";

    /// <summary>A vector from its numbers, each already of its component's precision.</summary>
    public static string Vector(VectorModel vector, IReadOnlyList<string> numbers)
    {
        if (vector.Construction == Construction.InPlace)
            return $"{Codec(vector)}.Unpack(stackalloc double[] {{ {string.Join(", ", numbers)} }})";
        var left = new Queue<string>(numbers);
        return vector.Construction == Construction.Generated
            ? $"new {vector.TypeName}({Codec(vector)}, {string.Join(", ", vector.Root.Parts.Select(part => Part(part, left)))})"
            : Part(vector.Root, left);
    }

    /// <summary>Code for each number of a vector that is held in a variable.</summary>
    public static string[] Numbers(VectorModel vector, string variable) =>
        [.. vector.Components.SelectMany(component => component.Parts.Select(part => component.Number(variable + component.Path, part)))];

    public static string Cast(bool toFloat, string code) => toFloat ? "(float)" + code : code;

    private static string Part(PartModel whole, Queue<string> numbers)
    {
        if (whole.Leaf is { } leaf)
            return Component(leaf, [.. leaf.Parts.Select(_ => numbers.Dequeue())]);
        (PartModel Model, string Code)[] parts = [.. whole.Parts.Select(part => (part, Part(part, numbers)))];
        string arguments = string.Join(", ", parts.Where(part => part.Model.IsPositional).Select(part => part.Code));
        string settings = string.Join(
            ", ",
            parts.Where(part => !part.Model.IsPositional).Select(part => $"{LibraryNames.Escape(part.Model.Name)} = {part.Code}")
        );
        return $"new {whole.TypeName}{(arguments.Length > 0 ? $"({arguments})" : "")}{(settings.Length > 0 ? $" {{ {settings} }}" : "")}";
    }
}
