using KalmanGen.Generator.Models;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading;

/// <summary>A <see cref="PartModel"/> with its symbols.</summary>
/// <param name="Model">The part.</param>
/// <param name="Type">Its type.</param>
/// <param name="Member">Its field or property; null for a whole vector and for an element.</param>
/// <param name="Parts">A struct's members, or an array's element.</param>
internal sealed record Part(PartModel Model, ITypeSymbol Type, ISymbol? Member, IReadOnlyList<Part> Parts)
{
    /// <summary>The symbols whose attributes hold for it.</summary>
    public IReadOnlyList<ISymbol> Carriers { get; init; } = [];

    public Construction Construction { get; init; } = Construction.Direct;

    public AttributeData? Attribute(string name) =>
        Carriers.Select(carrier => carrier.Attribute(name)).FirstOrDefault(found => found is not null);
}

/// <summary>A step into a struct or an array: to a member, or else to an element.</summary>
internal sealed record Step(ITypeSymbol Holder, Part Part, int Index)
{
    public string Code => Part.Member is null ? FormattableString.Invariant($"[{Index}]") : "." + Part.Member.Code();
}

/// <summary>A component, and the way to it from its vector.</summary>
internal sealed record Leaf(ComponentModel Component, ITypeSymbol Type, IReadOnlyList<Step> Path)
{
    /// <summary>The vector's own member that holds it.</summary>
    public ISymbol Outermost => Path[0].Part.Member!;

    /// <summary>The last member on the way.</summary>
    public ISymbol Innermost => Path.Last(step => step.Part.Member is not null).Part.Member!;
}
