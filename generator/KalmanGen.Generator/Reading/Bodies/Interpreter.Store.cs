using System.Collections.Immutable;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Bodies;

// Variables and assignment.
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

    private Value Read(Place place)
    {
        if (place.Parent is null)
            return _now.Store.GetValueOrDefault(place.Slot) ?? Value.Nothing;

        Value whole = Read(place.Parent);
        if (place.Member is { } member)
            return Field(whole, member);
        return whole is Elements array
            ? ItemOf(array, place)
            : throw new UnreadableException(
                Rule.NotDifferentiable,
                _root.Where(),
                $"{_root.Name} keeps a reference into an array that code as written has changed."
            );
    }

    private void Write(Place place, Value value)
    {
        if (place.Parent is null)
        {
            _now.Store = _now.Store.SetItem(place.Slot, value);
            return;
        }
        Value whole = Read(place.Parent);
        if (place.Member is { } member)
            Write(place.Parent, (whole as Composite ?? new Composite(member.Symbol.ContainingType) { Base = whole }).With(member, value));
        else
            Write(place.Parent, whole is Elements array ? WithItem(array, place, value) : Read(place));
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
            not null when Indexing(operation) is var (array, indices) => ElementPlace(Viewed(array), indices, operation),
            _ => null,
        };
        if (place is null)
            _now = before;
        return place;
    }

    /// <summary>
    /// A parameter's place, or null for one of a primary constructor, which lives in its object. An extension block's is the
    /// receiver.
    /// </summary>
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

    private bool Varies(Value value, HashSet<Value>? seen = null) =>
        value switch
        {
            Scalar scalar => scalar.Node.Varies,
            _ when !(seen ??= []).Add(value) => false,
            Composite composite => composite.Fields.Values.Any(field => Varies(field, seen))
                || (composite.Base is { } rest && Varies(rest, seen)),
            Elements array => array.Items.Any(item => Varies(item, seen)),
            Reference reference => Varies(Read(new(reference.Slot)), seen),
            Window window => Varies(Read(window.Array), seen),
            Choice choice => choice.Condition.Varies || Varies(choice.WhenTrue, seen) || Varies(choice.WhenFalse, seen),
            _ => false,
        };
}
