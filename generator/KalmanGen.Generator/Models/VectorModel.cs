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

/// <summary>How generated code makes a vector from its components.</summary>
internal enum Construction
{
    /// <summary>The positional constructor, if any, and an object initializer.</summary>
    Direct,

    /// <summary>A generated constructor, as some component cannot be set from outside.</summary>
    Generated,

    /// <summary>By writing its memory, as its initializers or setters have logic of their own.</summary>
    InPlace,
}

internal sealed record ComponentModel(string Name, ComponentType Type, AngleUnit Angle = AngleUnit.None, bool IsPositional = false)
{
    public bool IsRotation => Type is ComponentType.Rotation or ComponentType.Quaternion;

    public bool IsScalar => Type is ComponentType.Double or ComponentType.Float;

    public bool IsFloat => Type is ComponentType.Float or ComponentType.Vector2 or ComponentType.Vector3 or ComponentType.Quaternion;

    public NodeType NumberType => IsFloat ? NodeType.Single : NodeType.Double;

    /// <summary>The members that hold its numbers; a scalar has one with no name.</summary>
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
}

/// <summary>A component with where it starts among a vector's numbers, and among its covariance's rows.</summary>
internal readonly record struct Placed(ComponentModel Component, int At, int Row);

/// <summary>A state, a measurement or a control.</summary>
/// <param name="Name">The type's own name.</param>
/// <param name="TypeName">Its full name in code.</param>
/// <param name="Reach">How far the filter that uses it can show it.</param>
/// <param name="Components">In declaration order.</param>
/// <param name="Construction">How it is made.</param>
/// <param name="HasCovariance">Whether its covariance type is generated, which a mistake in the declaration can prevent.</param>
/// <param name="IsBroken">Whether it has an error, so that no filter of it may run.</param>
internal sealed record VectorModel(
    string Name,
    string TypeName,
    Reach Reach,
    EquatableArray<ComponentModel> Components,
    Construction Construction,
    bool HasCovariance,
    bool IsBroken
)
{
    /// <summary>What a generated constructor passes to the primary constructor.</summary>
    public string ChainedArguments { get; init; } = "";

    public int Length => Components.Sum(component => component.Length);

    public int Size => Components.Sum(component => component.Size);

    public bool IsFloat => Components.All(component => component.IsFloat);

    public bool HasRotations => Components.Any(component => component.IsRotation);

    /// <summary>The first row of each rotation.</summary>
    public int[] RotationRows => [.. Placements.Where(placed => placed.Component.IsRotation).Select(placed => placed.Row)];

    public string CovarianceType => HasCovariance ? TypeName + ".Covariance" : "object";

    /// <summary>A name for each row of the covariance, such as Position.X.</summary>
    public string[] RowNames =>
        [.. Components.SelectMany(component => component.Axes.Select(axis => ComponentModel.Join(component.Name, axis)))];

    /// <summary>A name for each number.</summary>
    public string[] NumberNames =>
        [.. Components.SelectMany(component => component.Parts.Select(part => ComponentModel.Join(component.Name, part)))];

    public IEnumerable<Placed> Placements
    {
        get
        {
            int at = 0,
                row = 0;
            foreach (ComponentModel component in Components)
            {
                yield return new(component, at, row);
                (at, row) = (at + component.Length, row + component.Size);
            }
        }
    }
}

/// <summary>All that a vector's generated file depends on.</summary>
internal sealed record VectorFile(TypeDeclaration Declaration, VectorModel Vector, bool HasJson);
