using KalmanGen.Generator.Symbolic;

namespace KalmanGen.Generator.Models;

internal enum ComponentType
{
    Double,
    Float,
    Vec3,
    Vector2,
    Vector3,
    Rotation,
    Quaternion,
}

internal enum AngleUnit
{
    None,
    Radians,
    Degrees,
}

/// <summary>A number, a vector or a rotation, at any depth of its struct.</summary>
/// <param name="Name">How messages name it, such as Landmarks[3].X.</param>
/// <param name="Type">What it is.</param>
/// <param name="Angle">Whether it wraps.</param>
internal sealed record ComponentModel(string Name, ComponentType Type, AngleUnit Angle = AngleUnit.None)
{
    /// <summary>The code that leads to it from its vector, such as .Landmarks[3].X.</summary>
    public string Path { get; init; } = "";

    public EngineType? Engine { get; init; }

    public double Min { get; init; } = double.NegativeInfinity;

    public double Max { get; init; } = double.PositiveInfinity;

    public bool IsBounded => !double.IsInfinity(Min) || !double.IsInfinity(Max);

    public bool IsRotation => Type is ComponentType.Rotation or ComponentType.Quaternion;

    public bool IsScalar => Type is ComponentType.Double or ComponentType.Float;

    public bool IsFloat => Engine?.IsFloat ?? Type is not (ComponentType.Double or ComponentType.Vec3 or ComponentType.Rotation);

    public NodeType NumberType => IsFloat ? NodeType.Single : NodeType.Double;

    /// <summary>The names of its numbers; a scalar has one with no name.</summary>
    public string[] Parts => IsRotation ? ["W", "X", "Y", "Z"] : Axes;

    /// <summary>The same for its rows of the covariance.</summary>
    public string[] Axes =>
        IsScalar ? [""]
        : Type == ComponentType.Vector2 ? ["X", "Y"]
        : ["X", "Y", "Z"];

    public int Length => IsRotation ? 4 : Size;

    public int Size =>
        IsScalar ? 1
        : Type == ComponentType.Vector2 ? 2
        : 3;

    public static string Join(string name, string part) => part.Length == 0 ? name : $"{name}.{part}";

    /// <summary>The code for one of its numbers, from the code for itself.</summary>
    public string Number(string itself, string part) => Join(itself, Engine is { IsLowerCase: true } ? part.ToLowerInvariant() : part);
}

/// <summary>A vector or a quaternion of Unity's or Godot's.</summary>
/// <param name="TypeName">Its full name in code.</param>
/// <param name="IsLowerCase">Whether its fields are x, y and z.</param>
/// <param name="IsFloat">False in a build of Godot with doubles.</param>
internal sealed record EngineType(string TypeName, bool IsLowerCase, bool IsFloat);

/// <summary>A vector or a member of one, as it is declared: a component, a struct of parts, or an inline array of one part.</summary>
/// <param name="Name">The member's name; empty for a whole vector and for an element.</param>
/// <param name="TypeName">Its type in code.</param>
internal sealed record PartModel(string Name, string TypeName)
{
    public ComponentModel? Leaf { get; init; }

    /// <summary>A struct's members, or an array's element.</summary>
    public EquatableArray<PartModel> Parts { get; init; }

    /// <summary>An array's length, and 0 for any other part.</summary>
    public int Count { get; init; }

    /// <summary>Whether its struct's positional constructor takes it.</summary>
    public bool IsPositional { get; init; }

    public Reach Reach { get; init; } = Reach.Public;

    public bool HasRotations => Leaf?.IsRotation ?? Parts.Any(part => part.HasRotations);

    public int Length => Leaf?.Length ?? Math.Max(Count, 1) * Parts.Sum(part => part.Length);
}
