using KalmanGen.Generator.Symbolic;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading.Bodies;

/// <summary>The vectors, quaternions and matrices of KalmanGen, System.Numerics, Unity and Godot, as lists of numbers.</summary>
internal static class SpatialTypes
{
    /// <summary>The members that hold the numbers, a quaternion's W first; or null for any other type.</summary>
    public static Member[]? Members(ITypeSymbol type)
    {
        string? names = type.Name switch
        {
            "Vec3" or "Vector3" => "X Y Z",
            "Vector2" => "X Y",
            "Vector4" => "X Y Z W",
            "Rotation" or "Quaternion" => "W X Y Z",
            "Matrix3x2" => "M11 M12 M21 M22 M31 M32",
            "Matrix4x4" => "M11 M12 M13 M14 M21 M22 M23 M24 M31 M32 M33 M34 M41 M42 M43 M44",
            _ => null,
        };
        if (type.EngineNumber() is { } x)
            return
            [
                .. names!
                    .Split(' ')
                    .Select(name =>
                        type.GetMembers(x.Name == "x" ? name.ToLowerInvariant() : name).Select(field => new Member(field)).FirstOrDefault()
                    )
                    .OfType<Member>(),
            ];
        if (
            names is null
            || type.NamespaceName() != (type.Name is "Vec3" or "Rotation" ? "KalmanGen" : "System.Numerics")
            || type.TypeKind != TypeKind.Struct
        )
            return null;
        return [.. names.Split(' ').Select(name => new Member(type.GetMembers(name)[0]))];
    }

    /// <summary>A value of such a type, or a scalar, from its numbers.</summary>
    public static Value Compose(ITypeSymbol type, Node[] numbers)
    {
        if (Members(type) is not { } members)
            return new Scalar(numbers[0].To(type.AsNodeType()));
        var value = new Composite(type);
        for (int i = 0; i < members.Length; i++)
            value = value.With(members[i], new Scalar(numbers[i].To(members[i].Type.AsNodeType())));
        return value;
    }
}
