namespace KalmanGen;

/// <summary>Marks a partial struct as what a filter estimates.</summary>
[AttributeUsage(AttributeTargets.Struct)]
public sealed class StateAttribute : Attribute;

/// <summary>Marks a partial struct as one reading of a sensor.</summary>
[AttributeUsage(AttributeTargets.Struct)]
public sealed class MeasurementAttribute : Attribute;

/// <summary>Marks a partial struct as an input of the model, which may be noisy.</summary>
[AttributeUsage(AttributeTargets.Struct)]
public sealed class ControlAttribute : Attribute;

/// <summary>Marks a component as an angle: its estimates and differences wrap into (−π, π] or (−180, 180].</summary>
[AttributeUsage(AttributeTargets.Parameter | AttributeTargets.Field | AttributeTargets.Property)]
public sealed class AngleAttribute : Attribute
{
    /// <summary>Whether the angle is in degrees rather than radians.</summary>
    public bool Degrees { get; set; }
}

/// <summary>
/// On a component of the state: after each step the estimate is the most likely point within the bounds. On a
/// <see cref="TunableAttribute"/> member: the search stays within them.
/// </summary>
[AttributeUsage(AttributeTargets.Parameter | AttributeTargets.Field | AttributeTargets.Property)]
public sealed class BoundedAttribute : Attribute
{
    /// <summary>The least value. By default there is none.</summary>
    public double Min { get; set; } = double.NegativeInfinity;

    /// <summary>The greatest value. By default there is none.</summary>
    public double Max { get; set; } = double.PositiveInfinity;
}
