using KalmanGen.Generator.Models;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading;

/// <summary>Reads a vector or a noise parameter down to its components, through nested structs and inline arrays.</summary>
/// <param name="owner">The vector's type, or the parameter.</param>
/// <param name="problems">Gets the mistakes.</param>
internal sealed class PartReader(ISymbol owner, Problems problems)
{
    private const int Deepest = 16;

    private readonly List<ITypeSymbol> _open = [];

    public Part ReadVector(INamedTypeSymbol type) => ReadStruct(type, null, type.Name);

    public Part? Read(ITypeSymbol type, ISymbol? member, string subject)
    {
        ISymbol at = member ?? owner;
        if (type.TypeKind == TypeKind.Error || member?.Name.Length == 0 || _open.Any(type.Same) || _open.Count > Deepest)
        {
            problems.Fail($"{subject} does not compile.");
            return null;
        }
        if (type.AsComponent("") is { } leaf)
            return new(Model(type, member) with { Leaf = leaf }, type, member, []);
        if (type.AsInlineArray() is var (element, length))
            return ReadArray(type, element, length, member, subject);
        if (WhyNoStruct(type) is { } reason)
        {
            problems.Add(Rule.Member, at.Locations[0].IsInSource ? at : owner, $"{subject} is of type {type.ToDisplayString()}. {reason}");
            return null;
        }
        return ReadStruct((INamedTypeSymbol)type, member, subject);
    }

    /// <summary>How generated code can make the whole. Only a vector's own type can be given a constructor.</summary>
    public Construction Construction(Part root)
    {
        bool IsDirect(Part part) => part.Construction == Models.Construction.Direct && part.Parts.All(IsDirect);
        if (owner is IParameterSymbol ? IsDirect(root) : root.Parts.All(IsDirect))
            return root.Construction;
        if (!root.Type.IsUnmanagedType)
            problems.Add(
                Rule.Member,
                owner,
                $"{owner.Name} holds a reference beside nested components that the filter cannot set one by one. Remove it."
            );
        return Models.Construction.InPlace;
    }

    /// <summary>Every component, with the attributes of all that holds it. None if there are too many.</summary>
    public Leaf[] Leaves(Part root, string name)
    {
        if (Size(root) <= Limits.VectorSize)
            return [.. Walk(root, name, [])];
        problems.Add(
            Rule.TooLarge,
            owner,
            FormattableString.Invariant($"{owner.Name} has {Size(root)} numbers, and the limit is {Limits.VectorSize}.")
        );
        return [];

        static double Size(Part part) => part.Model.Leaf?.Size ?? Math.Max(part.Model.Count, 1) * part.Parts.Sum(Size);
    }

    private IEnumerable<Leaf> Walk(Part part, string name, Step[] path)
    {
        if (part.Model.Leaf is { } leaf)
        {
            ComponentModel component = leaf with { Name = name, Path = string.Concat(path.Select(step => step.Code)) };
            return [new(ComponentMarks.Apply(component, path, owner, problems), part.Type, path)];
        }
        return part.Model.Count > 0
            ? Enumerable
                .Range(0, part.Model.Count)
                .SelectMany(i =>
                    Walk(part.Parts[0], FormattableString.Invariant($"{name}[{i}]"), [.. path, new(part.Type, part.Parts[0], i)])
                )
            : part.Parts.SelectMany(inner =>
                Walk(inner, name.Length == 0 ? inner.Model.Name : $"{name}.{inner.Model.Name}", [.. path, new(part.Type, inner, 0)])
            );
    }

    private string? WhyNoStruct(ITypeSymbol type)
    {
        if (type is IArrayTypeSymbol)
            return "The length of a component is fixed at compile time, so use a struct marked [InlineArray].";
        if (
            type is not INamedTypeSymbol { TypeKind: TypeKind.Struct, IsRefLikeType: false } named
            || type.NamespaceName().Split('.')[0] == "System"
        )
            return "A component is a double, a float, KalmanGen's Vec3 or Rotation, the Vector2, Vector3 or Quaternion of System.Numerics, "
                + "Unity or Godot, or a struct or an inline array of those.";
        if (!type.ContainingAssembly.Same(owner.ContainingAssembly))
            return "A struct of components must be declared in this project.";
        if (!type.IsNameable())
            return "It is local to its file, so generated code cannot name it. Replace 'file' by 'internal'.";
        return StructMembers.Candidates(named).Any()
            ? null
            : "It has no components. Give it positional parameters, public fields or auto-properties.";
    }

    private PartModel Model(ITypeSymbol type, ISymbol? member) =>
        new(member?.Name ?? "", type.BareCode()) { Reach = owner is INamedTypeSymbol vector ? type.ReachIn(vector) : Reach.Public };

    private Part? ReadArray(ITypeSymbol type, ITypeSymbol element, int length, ISymbol? member, string subject)
    {
        _open.Add(type);
        Part? item = length > 0 ? Read(element, null, subject + "[0]") : null;
        _open.RemoveAt(_open.Count - 1);
        return item is null
            ? null
            : new(
                Model(type, member) with
                {
                    Count = length,
                    Parts = new[] { item.Model },
                },
                type,
                member,
                [item with { Carriers = [type.InstanceFields().First()] }]
            )
            {
                Construction = Models.Construction.InPlace,
            };
    }

    private Part ReadStruct(INamedTypeSymbol type, ISymbol? member, string subject)
    {
        _open.Add(type);
        var parts = new List<Part>();
        foreach (ISymbol field in StructMembers.Candidates(type))
        {
            if (
                parts.Any(other => other.Model.Name == field.Name)
                || Read(field.MemberType()!, field, $"{subject}.{field.Name}") is not { } part
            )
                continue;
            PartModel model = part.Model with { IsPositional = StructMembers.Positional(type, field) is not null };
            parts.Add(part with { Model = model, Carriers = StructMembers.Carriers(type, field) });
        }
        _open.RemoveAt(_open.Count - 1);

        List<ISymbol> members = [.. parts.Select(part => part.Member!)];
        StructMembers.CheckStrayAttributes(type, members, problems);
        StructMembers.CheckAccessors(type, members, problems);
        return new(Model(type, member) with { Parts = parts.Select(part => part.Model).ToArray() }, type, member, parts)
        {
            Construction = StructMembers.ChooseConstruction(type, members),
        };
    }
}
