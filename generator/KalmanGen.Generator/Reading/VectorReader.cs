using KalmanGen.Generator.Models;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading;

/// <summary>A vector, with the symbols behind its components and its noise as declared.</summary>
internal sealed record Vector(ITypeSymbol Symbol, VectorModel Model, Part Root, IReadOnlyList<Leaf> Leaves, DeclaredNoise? Noise);

/// <summary>Reads a struct marked [State], [Measurement] or [Control].</summary>
internal static class VectorReader
{
    public static readonly string[] Roles = ["State", "Measurement", "Control"];

    /// <summary>Names inside the generated covariance that a component cannot also have.</summary>
    private static readonly string[] Reserved = ["Covariance", "PerComponent"];

    public static bool IsVector(ITypeSymbol type, string? role = null) =>
        type.TypeKind == TypeKind.Struct && Roles.Any(each => (role ?? each) == each && type.Attribute(each) is not null);

    public static Vector Read(INamedTypeSymbol type, Problems problems)
    {
        int before = problems.ErrorCount;
        bool hasCovariance = DeclarationReader.CheckPartial(type, problems) && CheckShell(type, problems);
        var reader = new PartReader(type, problems);
        Part root = reader.ReadVector(type);
        Leaf[] leaves = reader.Leaves(root, "");
        var model = new VectorModel(
            type.Name,
            type.BareCode(),
            Reach.Public,
            leaves.Select(leaf => leaf.Component).ToArray(),
            reader.Construction(root),
            hasCovariance,
            IsBroken: false
        )
        {
            Root = root.Model,
            ChainedArguments = string.Join(", ", type.PrimaryParameters().Select(parameter => $"default({parameter.Type.Code()})")),
        };
        if (problems.ErrorCount == before && model.Size == 0)
            problems.Add(
                Rule.Member,
                type,
                $"{type.Name} has no components. Give it positional parameters, public fields or auto-properties."
            );
        DeclaredNoise? noise = problems.ErrorCount == before ? NoiseReader.ReadVector(type, leaves, problems) : null;
        return new(
            type,
            model with
            {
                IsBroken = problems.ErrorCount > before,
                HasCovariance = hasCovariance && model.Size is > 0 and <= Limits.VectorSize,
            },
            root,
            leaves,
            noise
        );
    }

    /// <summary>The type of a noise parameter that is no vector: a component, a plain struct or an inline array. Null if it is none of those.</summary>
    public static Vector? ReadNoise(IParameterSymbol parameter, Problems problems)
    {
        int before = problems.ErrorCount;
        var reader = new PartReader(parameter, problems);
        if (reader.Read(parameter.Type, null, parameter.Name) is not { } root)
            return null;
        Leaf[] leaves = reader.Leaves(root, parameter.Name);
        var model = new VectorModel(
            parameter.Name,
            parameter.Type.BareCode(),
            Reach.Public,
            leaves.Select(leaf => leaf.Component).ToArray(),
            reader.Construction(root),
            HasCovariance: false,
            IsBroken: problems.ErrorCount > before
        )
        {
            Root = root.Model,
            CodecClass = root.Model.Leaf is null or { IsRotation: true, Engine: not null } ? "NumbersOf_" + parameter.Name : null,
        };
        return new(parameter.Type, model, root, leaves, null);
    }

    private static bool CheckShell(INamedTypeSymbol type, Problems problems)
    {
        ISymbol? clash =
            type.Name == "Covariance"
                ? type
                : type.OwnMembers().Concat(type.TypeParameters).FirstOrDefault(member => Reserved.Contains(member.Name));
        if (clash is not null)
            problems.Add(Rule.Member, clash, $"The name {clash.Name} collides with the generated {type.Name}.Covariance. Rename it.");
        if (type.IsRefLikeType)
            problems.Add(Rule.Member, type, $"{type.Name} is a ref struct, which a filter cannot keep. Remove 'ref'.");
        if (type.AsInlineArray() is not null)
            problems.Add(
                Rule.Member,
                type,
                $"{type.Name} is an inline array, of which a filter would keep one element. Make it the type of a member instead."
            );
        return clash is null && !type.IsRefLikeType;
    }
}
