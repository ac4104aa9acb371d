using System.Collections.Immutable;
using KalmanGen.Generator.Models;
using KalmanGen.Generator.Symbolic;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Operations;
using static KalmanGen.Generator.Reading.NewerOperations;

namespace KalmanGen.Generator.Reading.Bodies;

internal sealed partial class Interpreter
{
    /// <summary>An array of the body's that is no longer than this can be read at an index that is not constant.</summary>
    private const int SmallArray = 64;

    /// <summary>The sizes of arrays whose elements are read at run time.</summary>
    private readonly Dictionary<Node, int[]> _lengths = [];

    private static bool IsArrayLike(ITypeSymbol? type) => ElementType(type) is not null;

    private static ITypeSymbol? ElementType(ITypeSymbol? type) => (type as IArrayTypeSymbol)?.ElementType ?? type.SpanElement();

    private static (IOperation Array, IOperation[] Indices)? Indexing(IOperation? operation) =>
        operation switch
        {
            IArrayElementReferenceOperation element => (element.ArrayReference, [.. element.Indices]),
            IImplicitIndexerReferenceOperation element when IsArrayLike(element.Instance.Type) => (element.Instance, [element.Argument]),
            IPropertyReferenceOperation { Instance: { } span, Arguments: [var index] } when IsArrayLike(span.Type) => (span, [index.Value]),
            _ => null,
        };

    private static IEnumerable<IOperation> Leaves(IOperation item) =>
        item is IArrayInitializerOperation nested ? nested.ElementValues.SelectMany(Leaves) : [item];

    private static int[]? DeclaredLengths(IOperation initializer)
    {
        while (initializer is IConversionOperation conversion)
            initializer = conversion.Operand;
        if (initializer.Kind == CollectionExpression)
            return IsArrayLike(initializer.Type) && initializer.ChildOperations.All(item => item.Kind != Spread)
                ? [initializer.ChildOperations.Count]
                : null;
        return initializer is IArrayCreationOperation creation && creation.DimensionSizes.All(size => size.ConstantValue.Value is int)
            ? [.. creation.DimensionSizes.Select(size => (int)size.ConstantValue.Value!)]
            : null;
    }

    private int[]? Lengths(Value array) =>
        array switch
        {
            Reference reference => Lengths(Read(new(reference.Slot))),
            Elements elements => elements.Lengths,
            Scalar scalar => _lengths.TryGetValue(scalar.Node, out int[]? lengths) ? lengths : null,
            Choice choice => Lengths(choice.WhenTrue) is { } first && Lengths(choice.WhenFalse)?.SequenceEqual(first) == true
                ? first
                : null,
            _ => null,
        };

    private ((int Count, Func<int, Value> At) Items, ITypeSymbol Type)? Items(Value array, ITypeSymbol? type)
    {
        if (Deref<Elements>(array) is { } place && Read(place) is Elements known)
            return ((known.Items.Count, index => Read(place.Element(index))), known.ElementType);
        if (array is not Scalar || Lengths(array) is not [int count] || ElementType(type) is not { } element)
            return null;
        return (
            (count, index =>
                Written(FormattableString.Invariant($"{Snippet.Hole(0)}[{index}]"), element, [(array, type!)]) ?? Value.Nothing
            ),
            element
        );
    }

    private Reference? NewArray(ITypeSymbol element, int[] lengths, List<Value>? items, IOperation at)
    {
        double count = lengths.Aggregate(1.0, (product, length) => product * length);
        if (count > Limits.ArrayLength)
            throw Unreadable(
                at,
                FormattableString.Invariant($"This array has more than {Limits.ArrayLength} elements, which is too many to unroll."),
                Rule.TooLarge
            );
        if (lengths.Any(length => length < 0) || (items is not null && items.Count != count))
            return null;
        Spend((int)count / 4);
        element = Resolve(element)!;
        return new(
            Allocate(
                new Elements(element, lengths, ImmutableList.CreateRange(items ?? Enumerable.Repeat(Default(element), (int)count)))
            ).Slot
        );
    }

    private Reference? CreateArray(IArrayCreationOperation creation)
    {
        Node[] sizes = [.. creation.DimensionSizes.Select(size => Number(Evaluate(size)))];
        return creation.Type is IArrayTypeSymbol type && sizes.All(size => size.IsConstant)
            ? NewArray(
                type.ElementType,
                [.. sizes.Select(size => (int)size.Number)],
                creation.Initializer is null ? null : [.. Leaves(creation.Initializer).Select(Evaluate)],
                creation
            )
            : null;
    }

    // A collection expression, or a stackalloc, whose children are its length and then its elements.
    private Reference? CreateSpan(IOperation creation)
    {
        if (ElementType(creation.Type) is not { } element)
            return null;
        bool isStack = creation.Kind != CollectionExpression;
        var items = new List<Value>();
        foreach (IOperation item in creation.ChildOperations.Skip(isStack ? 1 : 0))
        {
            if (item.Kind != Spread)
            {
                items.Add(Evaluate(item));
                continue;
            }
            IOperation source = item.ChildOperations.First();
            if (Items(Evaluate(source), source.Type) is not var (spread, type) || !type.Same(element))
                return null;
            items.AddRange(Enumerable.Range(0, spread.Count).Select(spread.At));
        }
        if (creation.Syntax is not StackAllocArrayCreationExpressionSyntax { Initializer: null })
            return NewArray(element, [items.Count], items, creation);
        return creation.ChildOperations.FirstOrDefault() is { } size && Number(Evaluate(size)) is { IsConstant: true } length
            ? NewArray(element, [(int)length.Number], null, creation)
            : null;
    }

    private Node? Index(IOperation index, int length)
    {
        if (index is IUnaryOperation { OperatorKind: UnaryOperatorKind.Hat } fromEnd)
            return length - Number(Evaluate(fromEnd.Operand));
        return index.Type.IsInteger() ? Number(Evaluate(index)) : null;
    }

    private Place? ElementPlace(Value array, IOperation[] indices, IOperation at)
    {
        if (Deref<Elements>(array) is not { } place || Lengths(array) is not { } lengths || lengths.Length != indices.Length)
            return null;
        int flat = 0;
        for (int i = 0; i < indices.Length; i++)
        {
            if (Index(indices[i], lengths[i]) is not { IsConstant: true } index)
                return null;
            if (index.Number < 0 || index.Number >= lengths[i])
                throw OutOfRange(at, index, lengths[i]);
            flat = flat * lengths[i] + (int)index.Number;
        }
        return place.Element(flat);
    }

    private static UnreadableException OutOfRange(IOperation at, Node index, int length) =>
        new(
            Rule.NotDifferentiable,
            at.Syntax.GetLocation(),
            FormattableString.Invariant($"'{Quote(at)}' reaches index {index.Number} of an array of {length}.")
        )
        {
            IsFinal = true,
        };

    private Value? ReadElement(IOperation access)
    {
        if (Indexing(access) is not var (source, indices) || access.Type is null)
            return null;
        Value array = Evaluate(source);
        if (array is Scalar && indices.All(index => index.Type.IsInteger()))
        {
            string holes = string.Join(", ", indices.Select((_, i) => Snippet.Hole(i + 1)));
            return Written(
                $"{Snippet.Hole(0)}[{holes}]",
                access.Type,
                [(array, source.Type!), .. indices.Select(index => (Evaluate(index), index.Type!))]
            );
        }

        Machine before = _now;
        if (ElementPlace(array, indices, access) is { } place)
            return Read(place);
        _now = before;

        // An index known only at run time picks among the elements. One out of range gives NaN, which refuses the step.
        if (
            Deref<Elements>(array) is not { } whole
            || Read(whole) is not Elements { Lengths: [<= SmallArray and var length] } elements
            || Index(indices[0], length) is not { } wanted
        )
            return null;
        if (!elements.ElementType.IsFloating() && SpatialTypes.Members(elements.ElementType) is null)
            return null;
        Value result = SpatialTypes.Compose(
            elements.ElementType,
            [.. Parts(Default(elements.ElementType), elements.ElementType).Select(zero => zero.Like(double.NaN))]
        );
        for (int i = length - 1; i >= 0; i--)
            result = Merge(wanted.EqualTo(i), elements.Items[i], result);
        return result;
    }
}
