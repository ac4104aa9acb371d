using System.Collections.Immutable;
using KalmanGen.Generator.Symbolic;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Bodies;

// Variables, assignment, and merging what two arms did to them.
internal sealed partial class Interpreter
{
    private Place Allocate(Value value)
    {
        _now.Store = _now.Store.Add(++_serial, value);
        return new(_serial);
    }

    private Place Temporary(Value value)
    {
        Place place = Allocate(value);
        Frame.Slots.Add(place.Slot);
        return place;
    }

    private Place Declare(ISymbol variable, Value value)
    {
        if (variable is ILocalSymbol)
            Suggest(value, variable.Name);
        Place place = Temporary(value);
        Frame.Variables = Frame.Variables.SetItem(variable, place);
        return place;
    }

    private static void Suggest(Value value, string name)
    {
        if (value is Scalar scalar)
            scalar.Node.Named(name);
        if (value is not Composite { Fields.Count: <= 4 } composite)
            return;
        foreach (KeyValuePair<Member, Value> field in composite.Fields)
            (field.Value as Scalar)?.Node.Named(name + field.Key.Name.Trim('<', '>'));
    }

    private Value Read(Place place) =>
        place.Parent is null
            ? _now.Store.TryGetValue(place.Slot, out Value? value)
                ? value
                : Value.Nothing
            : place.Member is { } member
                ? Field(Read(place.Parent), member)
                : Read(place.Parent) is Elements array
                    ? array.Items[place.Index]
                    : throw new UnreadableException(
                        Rule.NotDifferentiable,
                        _root.Where(),
                        $"{_root.Name} keeps a reference into an array that code as written has changed."
                    );

    private void Write(Place place, Value value)
    {
        if (place.Parent is null)
        {
            _now.Store = _now.Store.SetItem(place.Slot, value);
            return;
        }
        Value whole = Read(place.Parent);
        Write(
            place.Parent,
            place.Member is { } member
                    ? (whole as Composite ?? new Composite(member.Symbol.ContainingType) { Base = whole }).With(member, value)
                : whole is Elements array ? array.With(array.Items.SetItem(place.Index, value))
                : Read(place)
        );
    }

    /// <summary>The place that an expression names, or null, with nothing evaluated, if it is not one of the body's own.</summary>
    private Place? PlaceOf(IOperation? operation)
    {
        Machine before = _now;
        Place? place = operation switch
        {
            ILocalReferenceOperation { IsDeclaration: true } local => Declare(local.Local, Default(local.Type)),
            ILocalReferenceOperation local => Frame.Variables.GetValueOrDefault(local.Local) ?? Declare(local.Local, Default(local.Type)),
            IParameterReferenceOperation parameter => Variable(parameter.Parameter)
                ?? Inside(Frame.This, parameter.Parameter.ContainingType)?.Child(new(parameter.Parameter)),
            IInstanceReferenceOperation self => self.ReferenceKind == InstanceReferenceKind.ImplicitReceiver
                ? Frame.Initialized
                : Frame.This,
            IDeclarationExpressionOperation declaration => PlaceOf(declaration.Expression),
            IDiscardOperation discard => Temporary(Default(discard.Type)),
            IMemberReferenceOperation { Instance: { } instance } access when IsStorage(access.Member) => (
                Resolve(instance.Type)?.IsValueType == true ? PlaceOf(instance) : Deref<Composite>(Evaluate(instance))
            )?.Child(new(access.Member)),
            IArrayElementReferenceOperation or IPropertyReferenceOperation when Indexing(operation) is var (array, indices) => ElementPlace(
                Evaluate(array),
                indices,
                operation
            ),
            _ => null,
        };
        if (place is null)
            _now = before;
        return place;
    }

    /// <summary>A parameter's place, or null for one of a primary constructor, which lives in its object. An extension block's is the receiver.</summary>
    private Place? Variable(IParameterSymbol parameter) =>
        Frame.Variables.GetValueOrDefault(parameter)
        ?? (
            parameter.ContainingSymbol.IsPrimaryConstructor() ? null
            : parameter.ContainingSymbol is INamedTypeSymbol && Frame.This is not null ? Frame.This
            : throw new UnreadableException(
                Rule.NotDifferentiable,
                parameter.Where(),
                $"The generator cannot tell what {parameter.Name} holds here."
            )
        );

    private Place? Inside(Place? self, ITypeSymbol type) => self is null || type.IsValueType ? self : Deref<Composite>(Read(self));

    private Place? Deref<TContent>(Value value) =>
        value is Reference reference && Read(new(reference.Slot)) is TContent ? new(reference.Slot) : null;

    private Value? Assign(IOperation target, Func<Func<Value>, Value?> compute, Place? found = null)
    {
        if ((found ?? PlaceOf(target)) is { } place)
        {
            if (compute(() => Read(place)) is not { } value)
                return null;
            if (target is ILocalReferenceOperation local)
                Suggest(value, local.Local.Name);
            Write(place, value);
            return value;
        }

        // A property with a setter of its own, on a struct or an object of the body's.
        if (
            target is not IPropertyReferenceOperation { Instance: { } instance, Property: { SetMethod: { } setter } property } access
            || IsStorage(property)
            || (_scope.Body(setter) is null && !setter.IsAutoAccessor())
        )
            return null;
        Place? receiver =
            instance.Type?.IsValueType == true ? PlaceOf(instance)
            : Evaluate(instance) is Reference made ? Temporary(made)
            : null;
        if (receiver is null)
            return null;
        Argument[] indices = Arguments(access.Arguments, setter.Parameters.Length - 1);
        if (compute(() => Invoke(property.GetMethod!, receiver, indices, target) ?? throw Explain(target, true)) is not { } assigned)
            return null;
        return Invoke(setter, receiver, [.. indices, new(assigned)], target) is null ? null : assigned;
    }

    /// <summary>Runs both arms, each under its condition, and merges their results and their stores.</summary>
    private Value Branch(Node condition, Func<Value> whenTrue, Func<Value> whenFalse)
    {
        if (condition.IsConstant)
            return condition.IsZero ? whenFalse() : whenTrue();
        (Reached start, ImmutableDictionary<int, Value> store) = (_now.Reached, _now.Store);
        Reached intoTrue = start.And(condition),
            intoFalse = start.And(!condition);

        _now.Reached = intoTrue;
        Value first = intoTrue.Never ? Value.Nothing : whenTrue();
        (Reached afterTrue, ImmutableDictionary<int, Value> trueStore) = (_now.Reached, _now.Store);
        (_now.Reached, _now.Store) = (intoFalse, store);
        Value second = intoFalse.Never ? Value.Nothing : whenFalse();

        if (afterTrue.Never)
            return second;
        if (_now.Reached.Never)
        {
            (_now.Reached, _now.Store) = (afterTrue, trueStore);
            return first;
        }
        _now.Reached = afterTrue == intoTrue && _now.Reached == intoFalse ? start : afterTrue.Or(_now.Reached);
        _now.Store = Merge(condition, trueStore, _now.Store);
        return Merge(condition, first, second);
    }

    /// <summary>Merges the jumps to a label into the code that falls through to it, and returns their merged result.</summary>
    private Value Land(ILabelSymbol? label, Machine start)
    {
        Value result = Value.Nothing;
        for (int i = _now.Exits.Count - 1; i >= start.Exits.Count; i--)
        {
            Exit exit = _now.Exits[i];
            if (!exit.Label.Same(label))
                continue;
            bool alone = _now.Reached.Never;
            result = alone ? exit.Result : Merge(exit.Reached.Exact, exit.Result, result);
            _now.Store = alone ? exit.Store : Merge(exit.Reached.Exact, exit.Store, _now.Store);
            _now.Reached = alone ? exit.Reached : exit.Reached.Or(_now.Reached);
            _now.Exits = _now.Exits.RemoveAt(i);
        }
        if (!_now.Reached.Never && _now.Exits.Count == start.Exits.Count)
            _now.Reached = start.Reached;
        return result;
    }

    private Value Leave(ILabelSymbol? label, Value result)
    {
        if (!_now.Reached.Never)
            _now.Exits = _now.Exits.Add(new(label, _now.Reached, _now.Store, result));
        _now.Reached = new(Graph.False, Graph.False);
        return Value.Nothing;
    }

    private ImmutableDictionary<int, Value> Merge(
        Node condition,
        ImmutableDictionary<int, Value> whenTrue,
        ImmutableDictionary<int, Value> whenFalse
    )
    {
        if (whenTrue == whenFalse)
            return whenTrue;
        Spend(whenTrue.Count / 8);
        ImmutableDictionary<int, Value> merged = whenFalse;
        foreach (KeyValuePair<int, Value> slot in whenTrue)
        {
            if (!whenFalse.TryGetValue(slot.Key, out Value? other))
                merged = merged.Add(slot.Key, slot.Value);
            else if (other != slot.Value)
                merged = merged.SetItem(slot.Key, Merge(condition, slot.Value, other));
        }
        return merged;
    }

    private Value Merge(Node condition, Value a, Value b)
    {
        if (a == b || b == Value.Nothing)
            return a;
        Spend(1);
        switch (a, b)
        {
            case (_, _) when a == Value.Nothing:
            case (Reference first, Reference second) when first.Slot == second.Slot:
                return b;
            case (Scalar x, Scalar y) when x.Node == y.Node || (x.Node.Type == y.Node.Type && x.Node.Type != NodeType.Other):
                return new Scalar(condition.Choose(x.Node, y.Node)) { UnsetAt = a.UnsetAt ?? b.UnsetAt };
            case (Elements x, Elements y) when x.Items.Count == y.Items.Count:
                Spend(x.Items.Count / 8);
                return x.With(x.Items.Zip(y.Items, (left, right) => Merge(condition, left, right)).ToImmutableList());
            case (Composite { Base: not (Scalar or Choice), Origin: null } x, Composite { Base: not (Scalar or Choice), Origin: null } y):
                var merged = new Composite(x.Type)
                {
                    Base = x.Base ?? y.Base,
                    MadeAt = x.MadeAt ?? y.MadeAt,
                    UnsetAt = a.UnsetAt ?? b.UnsetAt,
                };
                foreach (
                    Member member in x
                        .Fields.Keys.Concat(y.Fields.Keys.Where(key => !x.Fields.ContainsKey(key)))
                        .Where(key => Has(x, key) && Has(y, key))
                )
                    merged = merged.With(member, Merge(condition, Field(x, member), Field(y, member)));
                return merged;
            default:
                return new Choice(condition, a, b) { UnsetAt = a.UnsetAt ?? b.UnsetAt };
        }

        static bool Has(Composite value, Member member) => value.Base != Value.Lost || value.Fields.ContainsKey(member);
    }

    /// <summary>Applies a function to each side of a choice, under that side's condition.</summary>
    private Value Distribute(Choice choice, Func<Value, Value> function)
    {
        _now.Depth++;
        Spend(1);
        Value result = Branch(choice.Condition, () => function(choice.WhenTrue), () => function(choice.WhenFalse));
        _now.Depth--;
        return result;
    }

    private bool Varies(Value value, HashSet<Value>? seen = null) =>
        value switch
        {
            Scalar scalar => scalar.Node.Varies,
            _ when !(seen ??= []).Add(value) => false,
            Composite composite => composite.Fields.Values.Any(field => Varies(field, seen))
                || (composite.Base is { } rest && Varies(rest, seen)),
            Elements array => array.Items.Any(item => Varies(item, seen)),
            Reference reference => Varies(Read(new(reference.Slot)), seen),
            Choice choice => choice.Condition.Varies || Varies(choice.WhenTrue, seen) || Varies(choice.WhenFalse, seen),
            _ => false,
        };
}
