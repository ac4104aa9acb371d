using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Bodies;

// Making structs and objects.
internal sealed partial class Interpreter
{
    private Value? Create(IObjectCreationOperation creation)
    {
        if (creation is not { Constructor: { } constructor, Type: INamedTypeSymbol type })
            return null;
        bool isSpatial = SpatialTypes.Members(type) is not null,
            zeroes = type.IsValueType && constructor.IsImplicitlyDeclared;
        if (zeroes && type.AsInlineArray() is not null && creation.Initializer is null)
            return Default(type);
        if (type.AsInlineArray() is not null)
            return null;
        if (!isSpatial && !(_scope.HasSource(type) && (type.IsValueType || type.BaseType?.SpecialType == SpecialType.System_Object)))
            return null;

        Machine before = _now;
        Frame frame = Frame.Inner(Frame.Method, Frame.Caller, Frame.Outer);
        Argument[] arguments = Arguments(creation.Arguments, constructor.Parameters.Length);
        Place self = type.IsValueType
            ? Temporary(Default(type, creation.Syntax))
            : Temporary(new Reference(Allocate(new Composite(type)).Slot));
        if (isSpatial && !zeroes)
        {
            if (Library(constructor, null, arguments, creation) is not { } made)
                return null;
            Write(self, made);
        }
        else if (!zeroes && Construct(constructor, self, arguments, creation) is null)
        {
            return null;
        }
        Initialize(self, creation.Initializer);

        // Code as written may need the whole value back, and only its own expression is sure to make it.
        Place content = Inside(self, type)!;
        if (!isSpatial && !HasPlainForm(type) && Read(content) is Composite fields)
        {
            Machine made = _now;
            Write(
                content,
                fields.From(objects => IsAsItWas(fields, made, []) ? Elsewhere(before with { Frame = frame }, creation, objects) : null)
            );
        }
        return Read(self);
    }

    private Value? Construct(IMethodSymbol constructor, Place self, Argument[] arguments, IOperation at)
    {
        INamedTypeSymbol type = constructor.ContainingType;
        var body = _scope.Body(constructor) as IConstructorBodyOperation;
        if (body is null && !constructor.IsImplicitlyDeclared && !constructor.IsPrimaryConstructor())
            return null;
        return Enter(constructor, NewFrame(constructor, at), self, arguments, () =>
        {
            if (
                (body?.Initializer as IExpressionStatementOperation)?.Operation is IInvocationOperation chained
                && chained.TargetMethod.ContainingType.OriginalDefinition.Same(type.OriginalDefinition)
            )
            {
                // A struct's own this() clears it, and the initializers then run all the same.
                if (chained.TargetMethod.IsImplicitlyDeclared)
                    RunInitializers(constructor, Inside(self, type)!, arguments);
                else if (
                    Construct(chained.TargetMethod, self, Arguments(chained.Arguments, chained.TargetMethod.Parameters.Length), chained)
                    is null
                )
                    throw Explain(chained, true);
            }
            else
            {
                RunInitializers(constructor, Inside(self, type)!, arguments);
            }
            Execute(body?.BlockBody ?? body?.ExpressionBody);
        });
    }

    private void RunInitializers(IMethodSymbol constructor, Place fields, Argument[] arguments)
    {
        INamedTypeSymbol type = constructor.ContainingType;
        foreach (
            IParameterSymbol parameter in constructor.IsPrimaryConstructor() ? constructor.Parameters : Enumerable.Empty<IParameterSymbol>()
        )
        {
            ISymbol? positional = type.IsRecord
                ? type.GetMembers(parameter.Name).FirstOrDefault(member => member.Where() == parameter.Where())
                : null;
            Write(fields.Child(new(positional ?? parameter)), arguments[parameter.Ordinal].Value);
        }
        foreach (
            ISymbol member in type.GetMembers()
                .Where(member => member is IFieldSymbol { IsImplicitlyDeclared: false } or IPropertySymbol && !member.IsStatic)
        )
        {
            if (_scope.Body(member) is { } initializer)
                Write(fields.Child(new(member)), Evaluate(initializer));
        }
    }

    private void Initialize(Place self, IObjectOrCollectionInitializerOperation? initializer)
    {
        Place? outer = Frame.Initialized;
        foreach (IOperation part in initializer?.Initializers ?? Enumerable.Empty<IOperation>())
        {
            Frame.Initialized = self;
            if (part is IMemberInitializerOperation nested && PlaceOf(nested.InitializedMember) is { } inner)
                Initialize(inner, nested.Initializer);
            else if (Compute(part) is null)
                throw Explain(part, true);
        }
        Frame.Initialized = outer;
    }

    private Value? With(IWithOperation copy)
    {
        Value original = Evaluate(copy.Operand);
        if (copy.Type is not { } type || type.IsAnonymousType)
            return null;
        if (!type.IsValueType)
        {
            if (
                Deref<Composite>(original) is not { } fields
                || type.GetMembers()
                    .OfType<IMethodSymbol>()
                    .Any(method =>
                        method is { MethodKind: MethodKind.Constructor, IsImplicitlyDeclared: false, Parameters: [var only] }
                        && only.Type.Same(type)
                    )
            )
                return null;
            original = new Reference(Allocate(Read(fields)).Slot);
        }
        Place self = Temporary(original);
        Initialize(self, copy.Initializer);
        return Read(self);
    }
}
