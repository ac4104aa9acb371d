using System.Globalization;
using KalmanGen.Algebra;
using KalmanGen.Generator.Models;
using KalmanGen.Generator.Symbolic;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading;

/// <summary>A figure as it stands in an attribute. A member's name means something only once a filter uses it.</summary>
internal sealed record DeclaredFigure(FigureKind Kind, double Constant, string? Member, string Axis, Location Location);

/// <summary>A figure, or none, for each row; or else a full matrix.</summary>
internal sealed record DeclaredNoise(IReadOnlyList<DeclaredFigure?> Figures, double[] Matrix);

/// <summary>Reads and checks [Noise].</summary>
internal static class NoiseReader
{
    private const string MatrixFigure = "Covariance";

    public static DeclaredNoise? ReadVector(
        INamedTypeSymbol type,
        VectorModel vector,
        IReadOnlyList<ISymbol> members,
        IReadOnlyList<AttributeData?> attributes,
        Problems problems
    )
    {
        AttributeData? own = attributes.FirstOrDefault(attribute => attribute is not null);
        if (type.Attribute("Noise") is { } whole)
        {
            if (own is not null)
                problems.Add(
                    Rule.NoiseFigure,
                    own.Where(),
                    $"{type.Name} has [Noise] on the struct, so this gives a component a second figure. Keep one of them."
                );
            return Read(whole, type.Name, vector.Components, problems);
        }
        if (own is null)
            return null;

        var figures = new List<DeclaredFigure?>();
        for (int i = 0; i < attributes.Count; i++)
        {
            ComponentModel component = vector.Components[i];
            string subject = $"{type.Name}.{component.Name}";
            DeclaredNoise? noise = attributes[i] is { } attribute
                ? Read(attribute, subject, [component], problems, allowsMatrix: false)
                : null;
            figures.AddRange(noise?.Figures ?? new DeclaredFigure?[component.Size]);
        }
        string[] bare = [.. members.Where((_, i) => attributes[i] is null).Select(member => member.Name)];
        if (bare.Length > 0 && VectorReader.IsVector(type, "Measurement"))
        {
            problems.Add(
                Rule.PartialNoise,
                members.First(member => member.Name == bare[0]),
                $"{type.Name} has no noise on {string.Join(", ", bare)}, which the filter would trust completely. Give every component a figure; write Variance = 0 for an exact one."
            );
        }
        return new(figures, []);
    }

    /// <summary>One attribute that covers all these components.</summary>
    public static DeclaredNoise? Read(
        AttributeData attribute,
        string subject,
        IReadOnlyList<ComponentModel> components,
        Problems problems,
        bool allowsMatrix = true
    )
    {
        if (attribute.NamedArguments.Length != 1)
        {
            string found =
                attribute.NamedArguments.Length == 0
                    ? "no figure"
                    : string.Join(" and ", attribute.NamedArguments.Select(pair => pair.Key));
            if (attribute.AttributeConstructor is null)
                problems.Fail($"The noise of {subject} does not compile.");
            else
                problems.Add(
                    Rule.NoiseFigure,
                    attribute.Where(),
                    $"The noise of {subject} has {found}. Give exactly one of StdDev, Variance, Density and Covariance."
                );
            return null;
        }

        (string key, TypedConstant value) = (attribute.NamedArguments[0].Key, attribute.NamedArguments[0].Value);
        Location location = attribute.Where(key);
        if (value.Kind == TypedConstantKind.Error || !(key == MatrixFigure || Enum.TryParse(key, out FigureKind _)))
        {
            problems.Fail($"The noise of {subject} does not compile.");
            return null;
        }
        if (key == MatrixFigure && !allowsMatrix)
        {
            problems.Add(
                Rule.NoiseFigure,
                location,
                $"A full Covariance goes on the struct, not on its component {subject}. Move it there, or give StdDev, Variance or Density."
            );
            return null;
        }
        if (key == MatrixFigure)
            return ReadMatrix(value, location, subject, components, problems);

        return ReadFigure((FigureKind)Enum.Parse(typeof(FigureKind), key), value, location, subject, problems) is { } figure
            ? new([.. components.SelectMany(component => component.Axes).Select(axis => figure with { Axis = axis })], [])
            : null;
    }

    /// <summary>Reports what <see cref="CovarianceRules"/> finds, and returns whether the matrix is sound.</summary>
    public static bool CheckMatrix(double[] matrix, string[] names, bool isFloat, string subject, Location location, Problems problems)
    {
        if (CovarianceRules.Check(matrix, names, isFloat) is not var (fault, reason))
            return true;
        bool lopsided = fault == CovarianceFault.NotSymmetric;
        problems.Add(lopsided ? Rule.NotSymmetric : Rule.NotSemiDefinite, location, $"{subject} {reason}.", lopsided ? "mirror" : null);
        return false;
    }

    /// <summary>Binds the figures' names to a filter's members.</summary>
    public static NoiseModel? Resolve(
        DeclaredNoise? noise,
        INamedTypeSymbol filter,
        string? whyNoTimeStep,
        Compilation compilation,
        Problems problems
    )
    {
        if (noise is null)
            return null;
        var figures = new List<NoiseFigure>();
        foreach (DeclaredFigure? figure in noise.Figures)
        {
            if (figure?.Kind == FigureKind.Density && whyNoTimeStep is not null)
            {
                problems.Add(
                    Rule.NoiseFigure,
                    figure.Location,
                    $"A Density is a variance per unit of time, but {whyNoTimeStep}. Add a parameter named dt, or give a Variance."
                );
                whyNoTimeStep = null;
            }
            figures.Add(
                figure is null
                    ? NoiseFigure.None
                    : new(
                        figure.Kind,
                        figure.Constant,
                        figure.Member,
                        figure.Member is null ? null : Access(figure, filter, compilation, problems)
                    )
            );
        }
        return new(figures.ToArray(), noise.Matrix);
    }

    private static string? Access(DeclaredFigure figure, INamedTypeSymbol filter, Compilation compilation, Problems problems)
    {
        ISymbol? member = filter
            .AndBases()
            .SelectMany(type => type.GetMembers(figure.Member!))
            .FirstOrDefault(each =>
                each is IFieldSymbol or IPropertySymbol { IsWriteOnly: false, IsIndexer: false }
                && !each.IsOurs()
                && compilation.IsSymbolAccessibleWithin(each, filter)
            );
        if (member?.MemberType() is not { } type)
        {
            problems.Add(
                Rule.NoiseFigure,
                figure.Location,
                $"{filter.Name} has no field or property named '{figure.Member}' to take this noise figure from. Add one, or give a number."
            );
            return null;
        }
        string access = $"{(member.IsStatic ? member.ContainingType.BareCode() : Snippet.Hole(0))}.{member.Code()}";
        bool perAxis =
            figure.Axis.Length > 0
            && (
                type.AsComponentType() is ComponentType.Vec3 or ComponentType.Vector3
                || (type.AsComponentType() == ComponentType.Vector2 && figure.Axis != "Z")
            );
        if (perAxis)
            return $"(double){access}.{figure.Axis}";
        if (type.AsNodeType() == NodeType.Double)
            return access;
        if (type.TypeKind != TypeKind.Enum && (type.IsNumber() || type.SpecialType == SpecialType.System_Decimal))
            return $"(double){access}";
        problems.Add(
            type.TypeKind == TypeKind.Error ? Rule.AlreadyReported : Rule.NoiseFigure,
            figure.Location,
            $"{filter.Name}.{member.Name} is of type {type.Short()}, and a noise figure is a number."
        );
        return null;
    }

    private static DeclaredFigure? ReadFigure(FigureKind kind, TypedConstant value, Location location, string subject, Problems problems)
    {
        if (value is { Kind: TypedConstantKind.Primitive, Value: string member })
            return new(kind, 0, member, "", location);
        if (value is not { Kind: TypedConstantKind.Primitive, Value: not (null or bool or char) })
        {
            problems.Add(
                Rule.NoiseFigure,
                location,
                $"The {kind} of {subject} must be a number, or the name of a field or property of the filter."
            );
            return null;
        }
        double figure = Convert.ToDouble(value.Value, CultureInfo.InvariantCulture);
        if (figure >= 0 && !double.IsInfinity(kind == FigureKind.StdDev ? figure * figure : figure))
            return new(kind, figure, null, "", location);
        problems.Add(
            Rule.NotSemiDefinite,
            location,
            $"The {kind} of {subject} is {CovarianceRules.Show(figure)}. It must be finite, and zero or more."
        );
        return null;
    }

    private static DeclaredNoise? ReadMatrix(
        TypedConstant value,
        Location location,
        string subject,
        IReadOnlyList<ComponentModel> components,
        Problems problems
    )
    {
        string[] names = [.. components.SelectMany(component => component.Axes.Select(axis => ComponentModel.Join(component.Name, axis)))];
        TypedConstant[] entries = value is { Kind: TypedConstantKind.Array, IsNull: false } ? [.. value.Values] : [];
        int n = names.Length;
        if (entries.Any(entry => entry is not { Kind: TypedConstantKind.Primitive, Value: double }))
        {
            problems.Fail($"The noise of {subject} does not compile.");
            return null;
        }
        if (entries.Length != n * n)
        {
            problems.Add(
                Rule.Dimensions,
                location,
                FormattableString.Invariant(
                    $"{subject} noise has {entries.Length} numbers, but ({string.Join(", ", names)}) needs {n}×{n} = {n * n}, row by row."
                )
            );
            return null;
        }
        double[] matrix = [.. entries.Select(entry => (double)entry.Value!)];
        return CheckMatrix(matrix, names, components.All(component => component.IsFloat), $"{subject} noise", location, problems)
            ? new(new DeclaredFigure?[n], matrix)
            : null;
    }
}
