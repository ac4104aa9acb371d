using KalmanGen.Generator.Models;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading;

/// <summary>Reads and checks [Angle] and [Bounded].</summary>
internal static class ComponentMarks
{
    /// <summary>The component with what the members on the way to it are marked with.</summary>
    public static ComponentModel Apply(ComponentModel component, Step[] path, ISymbol owner, Problems problems)
    {
        for (int i = 0; i < path.Length; i++)
        {
            if (path[i].Part.Attribute("Angle") is not { } angle)
                continue;
            if (component.IsScalar && path.Skip(i + 1).All(step => step.Part.Member is null))
                component = component with { Angle = angle.Named("Degrees", false) ? AngleUnit.Degrees : AngleUnit.Radians };
            else
                problems.Add(
                    Rule.Member,
                    angle.Where(),
                    $"[Angle] needs a double or a float, and {Subject(path, i)} is a {path[i].Part.Type.Name}. Use one component for each angle, or a Rotation."
                );
        }
        for (int i = 0; i < path.Length; i++)
        {
            if (path[i].Part.Attribute("Bounded") is not { } bounded)
                continue;

            // A struct that the state shares with a reading has its bounds in the state alone.
            if (owner is ITypeSymbol type && VectorReader.IsVector(type, "State"))
                component = Bound(component, bounded, Subject(path, i), problems);
            else if (i == 0 && owner is ITypeSymbol)
                problems.Add(
                    Rule.Bounds,
                    bounded.Where(),
                    $"{owner.Name} is not a [State], so bounds on it would do nothing. Put them on the state."
                );
        }
        return component;
    }

    /// <summary>The bounds as a float or a double holds them, rounded inwards; or null if they are wrong.</summary>
    public static (double Min, double Max)? ReadBounds(AttributeData attribute, string subject, bool isFloat, Problems problems)
    {
        double min = attribute.Named("Min", double.NegativeInfinity);
        double max = attribute.Named("Max", double.PositiveInfinity);
        if (isFloat)
            (min, max) = (FloatAtLeast(min), -FloatAtLeast(-max));
        if (min < max && !(double.IsInfinity(min) && double.IsInfinity(max)))
            return (min, max);
        problems.Add(
            Rule.Bounds,
            attribute.Where(),
            $"[Bounded] on {subject} needs a finite Min, a finite Max, or both with Min below Max."
        );
        return null;
    }

    private static string Subject(Step[] path, int index) => $"{path[index].Holder.Name}.{path[index].Part.Model.Name}".TrimEnd('.');

    private static ComponentModel Bound(ComponentModel component, AttributeData attribute, string subject, Problems problems)
    {
        if (component.IsRotation || component.Angle != AngleUnit.None)
        {
            problems.Add(
                Rule.Bounds,
                attribute.Where(),
                $"{subject} turns all the way round, so it has no bounds. For a joint with stops, use a plain number without [Angle]."
            );
            return component;
        }
        if (ReadBounds(attribute, subject, component.IsFloat, problems) is not var (min, max))
            return component;
        if (min >= component.Max || max <= component.Min)
            problems.Add(
                Rule.Bounds,
                attribute.Where(),
                $"The bounds of {subject} leave no room within those of the member that holds it."
            );
        return component with { Min = Math.Max(component.Min, min), Max = Math.Min(component.Max, max) };
    }

    private static double FloatAtLeast(double value)
    {
        float nearest = (float)value;
        if (!(nearest < value))
            return nearest;
        int bits = BitConverter.ToInt32(BitConverter.GetBytes(nearest), 0);
        return BitConverter.ToSingle(BitConverter.GetBytes(bits < 0 ? bits - 1 : bits + 1), 0);
    }
}
