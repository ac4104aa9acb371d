using KalmanGen.Generator.Models;
using KalmanGen.Generator.Symbolic;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading;

/// <summary>What kind of value a type holds.</summary>
internal static class TypeKinds
{
    public static NodeType AsNodeType(this ITypeSymbol? type) =>
        type?.SpecialType switch
        {
            SpecialType.System_Double => NodeType.Double,
            SpecialType.System_Single => NodeType.Single,
            SpecialType.System_Boolean => NodeType.Bool,
            _ => NodeType.Other,
        };

    public static bool IsFloating(this ITypeSymbol? type) => type.AsNodeType() is NodeType.Double or NodeType.Single;

    public static bool IsInteger(this ITypeSymbol? type) =>
        type?.TypeKind == TypeKind.Enum || type?.SpecialType is >= SpecialType.System_Char and <= SpecialType.System_UInt64;

    public static bool IsNumber(this ITypeSymbol? type) => type.IsFloating() || type.IsInteger();

    public static bool IsNullable(this ITypeSymbol? type) => type?.OriginalDefinition.SpecialType == SpecialType.System_Nullable_T;

    /// <summary>The element type of a Span or a ReadOnlySpan.</summary>
    public static ITypeSymbol? SpanElement(this ITypeSymbol? type) =>
        type is INamedTypeSymbol { Arity: 1 } span && (type.Is("System", "Span") || type.Is("System", "ReadOnlySpan"))
            ? span.TypeArguments[0]
            : null;

    /// <summary>The element type and the length of a struct marked [InlineArray].</summary>
    public static (ITypeSymbol Element, int Length)? AsInlineArray(this ITypeSymbol? type)
    {
        AttributeData? attribute = type
            ?.GetAttributes()
            .FirstOrDefault(each => each.AttributeClass.Is("System.Runtime.CompilerServices", "InlineArrayAttribute"));
        return attribute?.ConstructorArguments is [{ Value: int length }] && type!.InstanceFields().FirstOrDefault() is { } first
            ? (first.Type, length)
            : null;
    }

    public static ComponentType? AsComponentType(this ITypeSymbol type) =>
        type.AsNodeType() switch
        {
            NodeType.Double => ComponentType.Double,
            NodeType.Single => ComponentType.Float,
            _ => (type.NamespaceName(), type.Name) switch
            {
                ("KalmanGen", "Vec3") => ComponentType.Vec3,
                ("KalmanGen", "Rotation") => ComponentType.Rotation,
                (var space, _) when space != "System.Numerics" && type.EngineNumber() is null => null,
                (_, "Vector2") => ComponentType.Vector2,
                (_, "Vector3") => ComponentType.Vector3,
                (_, "Quaternion") => ComponentType.Quaternion,
                _ => null,
            },
        };

    public static ComponentModel? AsComponent(this ITypeSymbol type, string name) =>
        type.AsComponentType() is { } kind
            ? new(name, kind)
            {
                Engine = type.EngineNumber() is { } x ? new(type.BareCode(), x.Name == "x", x.Type.AsNodeType() == NodeType.Single) : null,
            }
            : null;

    /// <summary>Whether a type is Unity's or Godot's. They are known by name, as the package references neither.</summary>
    public static bool IsOfAnEngine(this ITypeSymbol type) =>
        type.ContainingType is null && type.NamespaceName() is "UnityEngine" or "Godot";

    /// <summary>The first field of an engine's vector or quaternion, or null for any other type.</summary>
    public static IFieldSymbol? EngineNumber(this ITypeSymbol type) =>
        type is { TypeKind: TypeKind.Struct, Name: "Vector2" or "Vector3" or "Quaternion" } && type.IsOfAnEngine()
            ? type.InstanceFields().FirstOrDefault(field => field.Name is "x" or "X" && field.Type.IsFloating())
            : null;
}
