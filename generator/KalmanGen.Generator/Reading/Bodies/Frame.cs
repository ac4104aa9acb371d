using System.Collections.Immutable;
using KalmanGen.Generator.Symbolic;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading.Bodies;

/// <summary>Something that can be assigned: a slot of the store, or a <see cref="Member"/> or an element inside another place.</summary>
internal sealed record Place(int Slot, Place? Parent = null, Member? Member = null, int Index = 0, Node? Choice = null)
{
    public Place Child(Member member) => new(Slot, this, member);

    public Place Element(int index) => new(Slot, this, null, index);

    /// <summary>The element at an index that is known only at run time.</summary>
    public Place Pick(Node index) => new(Slot, this, Choice: index);
}

/// <summary>When a point of a body is reached.</summary>
/// <param name="Exact">The condition itself.</param>
/// <param name="Loose">
/// What follows from it without knowing the state. Snippets run under this, so that they are the same for all states.
/// </param>
internal readonly record struct Reached(Node Exact, Node Loose)
{
    public bool Never => Exact.IsZero;

    public Reached And(Node condition) => new(Exact & condition, Loose & Loosen(condition, true, 0));

    public Reached And(Reached inner) => new(Exact & inner.Exact, Loose & inner.Loose);

    public Reached Or(Reached other) => new(Exact | other.Exact, Loose | other.Loose);

    private static Node Loosen(Node condition, bool holds, int depth) =>
        !condition.Varies ? (holds ? condition : !condition)
        : depth > 8 ? condition.Graph.True
        : condition.Op switch
        {
            Op.Not => Loosen(condition[0], !holds, depth),
            Op.And or Op.Or when condition.Op == Op.And == holds => Loosen(condition[0], holds, depth + 1)
                & Loosen(condition[1], holds, depth + 1),
            Op.And or Op.Or => Loosen(condition[0], holds, depth + 1) | Loosen(condition[1], holds, depth + 1),
            _ => condition.Graph.True,
        };
}

/// <summary>A break, continue or return (no label) that waits to be merged where it lands.</summary>
internal sealed record Exit(ILabelSymbol? Label, Reached Reached, ImmutableDictionary<int, Value> Store, Value Result);

/// <summary>The variables of one call.</summary>
internal sealed class Frame(IMethodSymbol method, Frame? caller, Reached outer)
{
    public IMethodSymbol Method { get; } = method;

    public Frame? Caller { get; } = caller;

    /// <summary>When the call itself is reached.</summary>
    public Reached Outer { get; } = outer;

    public ImmutableDictionary<ISymbol, Place> Variables { get; set; } =
        ImmutableDictionary.Create<ISymbol, Place>(SymbolEqualityComparer.Default);

    public ImmutableDictionary<ITypeSymbol, ITypeSymbol> TypeArguments { get; set; } =
        ImmutableDictionary.Create<ITypeSymbol, ITypeSymbol>(SymbolEqualityComparer.Default);

    public Place? This { get; set; }

    /// <summary>The object that an initializer is filling.</summary>
    public Place? Initialized { get; set; }

    /// <summary>The receiver and arguments, which say whether the whole call could be evaluated as written.</summary>
    public IReadOnlyList<Value> Given { get; set; } = [];

    /// <summary>The slots to free on return, unless a closure may outlive the call.</summary>
    public List<int> Slots { get; } = [];

    public bool IsCaptured { get; set; }

    /// <summary>A frame that sees what this one sees now.</summary>
    public Frame Inner(IMethodSymbol inner, Frame? calledFrom, Reached reached) =>
        new(inner, calledFrom, reached)
        {
            Variables = Variables,
            TypeArguments = TypeArguments,
            This = This,
        };
}
