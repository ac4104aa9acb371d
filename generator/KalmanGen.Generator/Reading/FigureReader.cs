using System.Globalization;
using KalmanGen.Generator.Models;
using KalmanGen.Generator.Reading.Bodies;
using KalmanGen.Generator.Symbolic;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading;

/// <summary>Binds the names in noise figures: to a field or a property of the filter, else to a parameter, else to a method of the state.</summary>
internal sealed class FigureReader(FilterScope scope, Compilation compilation, Problems problems)
{
    private readonly INamedTypeSymbol _filter = scope.Filter;
    private readonly Dictionary<ISymbol, FigureBody?> _bodies = new(SymbolEqualityComparer.Default);

    /// <summary>The figures of one vector or parameter, as one function sees them.</summary>
    /// <param name="noise">The figures.</param>
    /// <param name="parameters">The function's, after the state.</param>
    /// <param name="state">The filter's state.</param>
    /// <param name="whyNoTimeStep">Null where there is one.</param>
    public NoiseModel? Resolve(DeclaredNoise? noise, IParameterSymbol[] parameters, Vector state, string? whyNoTimeStep)
    {
        if (noise is null)
            return null;
        if (whyNoTimeStep is not null && noise.Figures.FirstOrDefault(figure => figure?.Kind == FigureKind.Density) is { } density)
        {
            problems.Add(
                Rule.NoiseFigure,
                density.Location,
                $"A Density is a variance per unit of time, but {whyNoTimeStep}. Add a parameter named dt, or give a Variance."
            );
        }
        return new(
            noise.Figures.Select(figure => figure is null ? NoiseFigure.None : Bind(figure, parameters, state)).ToArray(),
            noise.Matrix
        );
    }

    /// <summary>A mode's mean stay: a number, or a field or a property.</summary>
    public NoiseFigure? ReadDwell(AttributeData attribute, IMethodSymbol mode, bool isTimed)
    {
        if (!attribute.Has("Dwell"))
            return null;
        object? value = attribute.Named<object?>("Dwell", null);
        if (
            value is string name
            && Member(name) is { } member
            && member.MemberType() is var type
            && type.IsNumber()
            && type!.TypeKind != TypeKind.Enum
        )
            return new(
                FigureKind.Variance,
                0,
                name,
                $"{(member.IsStatic ? member.ContainingType.BareCode() : Snippet.Hole(0))}.{member.Code()}"
            );
        double stay = value is double or float or int or long ? Convert.ToDouble(value, CultureInfo.InvariantCulture) : double.NaN;
        if (!(isTimed ? stay > 0 : stay >= 1))
        {
            problems.Add(
                Rule.KindMismatch,
                attribute.Where("Dwell"),
                $"The Dwell of {mode.Name} must be {(isTimed ? "a time above 0" : "1 step or more")}, or the name of a numeric field or property of {_filter.Name}."
            );
        }
        return new(FigureKind.Variance, stay);
    }

    // What has the name may mirror the struct or the array that has the attribute, with a figure for each of its numbers.
    private static (IReadOnlyList<Step> Path, ITypeSymbol Type) Follow(ITypeSymbol type, IReadOnlyList<Step> path)
    {
        ITypeSymbol? reached = type;
        foreach (Step step in path)
        {
            reached =
                reached.Same(step.Holder) ? step.Part.Type
                : step.Part.Member is not null ? null
                : reached is IArrayTypeSymbol { Rank: 1 } array ? array.ElementType
                : reached.AsInlineArray() is var (element, length) && length == step.Holder.AsInlineArray()?.Length ? element
                : null;
        }
        return reached is null ? ([], type) : (path, reached);
    }

    private NoiseFigure Bind(DeclaredFigure figure, IParameterSymbol[] parameters, Vector state)
    {
        var unbound = new NoiseFigure(figure.Kind, figure.Constant, figure.Member);
        if (figure.Member is null || Find(figure, parameters, state) is not { } source)
            return unbound;
        ITypeSymbol whole = source.MemberType() ?? ((IMethodSymbol)source).ReturnType;
        (IReadOnlyList<Step> path, ITypeSymbol type) = Follow(whole, figure.Path);
        string suffix = string.Concat(path.Select(step => step.Code));
        int axis = 0;
        if (type.AsComponent("") is { IsScalar: false, IsRotation: false } vector && vector.Axes.Contains(figure.Axis))
        {
            (suffix, axis) = (vector.Number(suffix, figure.Axis), Array.IndexOf(vector.Axes, figure.Axis));
        }
        else if (type.TypeKind == TypeKind.Enum || !(type.IsNumber() || type.SpecialType == SpecialType.System_Decimal))
        {
            problems.Add(
                whole.TypeKind == TypeKind.Error ? Rule.AlreadyReported : Rule.NoiseFigure,
                figure.Location,
                $"{_filter.Name}.{source.Name} is of type {whole.Short()}, and a noise figure is a number."
            );
            return unbound;
        }

        string cast = type.AsNodeType() == NodeType.Double ? "" : "(double)";
        string member = $"{(source.IsStatic ? source.ContainingType.BareCode() : Snippet.Hole(0))}.{source.Code()}";
        NoiseFigure bound = unbound with { Suffix = suffix };
        return source switch
        {
            IParameterSymbol parameter => bound with
            {
                Source = FigureSource.Parameter,
                Parameter = Array.IndexOf(parameters, parameter),
                Access = cast + Snippet.Hole(0) + suffix,
            },
            IMethodSymbol method => bound with
            {
                Source = FigureSource.Method,
                Access = $"{cast}{member}({Snippet.Hole(1)}){suffix}",
                Formula = BodyOf(method, state)?.Figure(path, type, axis),
            },
            _ => bound with { Access = cast + member + suffix },
        };
    }

    private IEnumerable<ISymbol> Named(string name) =>
        _filter
            .AndBases()
            .SelectMany(type => type.GetMembers(name))
            .Where(each => !each.IsOurs() && compilation.IsSymbolAccessibleWithin(each, _filter));

    private ISymbol? Member(string name) =>
        Named(name).FirstOrDefault(each => each is IFieldSymbol or IPropertySymbol { IsWriteOnly: false, IsIndexer: false });

    private ISymbol? Find(DeclaredFigure figure, IParameterSymbol[] parameters, Vector state)
    {
        ISymbol[] members = [.. Named(figure.Member!)];
        ISymbol? found = Member(figure.Member!)
            ?? parameters.FirstOrDefault(parameter => parameter.Name == figure.Member && parameter.Attribute("Noise") is null)
            ?? members.FirstOrDefault(each =>
                each is IMethodSymbol { IsGenericMethod: false, Parameters: [{ RefKind: RefKind.None or RefKind.In } only] }
                && only.Type.Same(state.Symbol)
            );
        if (found is not null)
            return found;
        problems.Add(
            Rule.NoiseFigure,
            figure.Location,
            members.Any(each => each is IMethodSymbol)
                ? $"{_filter.Name}.{figure.Member} gives a noise figure, so it must take the state, {state.Model.Name}, and nothing else."
                : $"{_filter.Name} has no field or property named '{figure.Member}' to take this noise figure from, and no such method or parameter. "
                    + "Add one, or give a number."
        );
        return null;
    }

    private FigureBody? BodyOf(IMethodSymbol method, Vector state) =>
        _bodies.TryGetValue(method, out FigureBody? known)
            ? known
            : _bodies[method] = state.Model.IsBroken ? null : FigureBody.Read(method, state, scope, problems);
}
