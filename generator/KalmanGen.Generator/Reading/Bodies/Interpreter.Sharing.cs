using KalmanGen.Generator.Symbolic;

namespace KalmanGen.Generator.Reading.Bodies;

// The body's own objects, once a snippet has been given them.
internal sealed partial class Interpreter
{
    /// <summary>For each object, those that met it in a snippet, and so may point to it or be pointed to.</summary>
    private readonly Dictionary<int, SortedSet<int>> _linked = [];

    /// <summary>Objects that a snippet's result may point to, which would not see a later change.</summary>
    private readonly HashSet<int> _heldElsewhere = [];

    private void ForbidStaleCopies(Region region, IEnumerable<int> objects)
    {
        string? why =
            region.OutlivesAVariable ? "runs later, and reads a variable that changes"
            : _heldElsewhere.Overlaps(objects) && region.ChangesAnObject ? "changes an object that an earlier result may point to"
            : null;
        if (why is not null)
            throw Unreadable(
                region.Root,
                $"'{Quote(region.Root)}' {why}, which the generator does not follow. Move these steps into a method that does not take the state."
            );
    }

    /// <summary>Whether every object that a value points to holds what it held then.</summary>
    private bool IsAsItWas(Value value, Machine then, HashSet<int> seen) =>
        value.IsPlain
        || value switch
        {
            Composite composite => composite.Fields.Values.All(field => IsAsItWas(field, then, seen)),
            Elements array => array.Items.All(item => IsAsItWas(item, then, seen)),
            Window window => IsAsItWas(new Reference(window.Array.Slot), then, seen),
            Choice choice => IsAsItWas(choice.WhenTrue, then, seen) && IsAsItWas(choice.WhenFalse, then, seen),
            Reference { Slot: var slot } => !seen.Add(slot)
                || (then.Store.TryGetValue(slot, out Value? held) && held == Read(new(slot)) && IsAsItWas(held, then, seen)),
            _ => true,
        };

    // The snippet may have changed any object that it can reach, so what each holds is now known only after that call.
    private void Disown(Dictionary<int, Node?> given, Node call, Reference? made)
    {
        SortedSet<int> reached =
        [
            .. given.Keys.SelectMany(slot => _linked.TryGetValue(slot, out SortedSet<int>? others) ? others : [slot]),
        ];
        foreach (int slot in reached)
        {
            if ((given.TryGetValue(slot, out Node? node) ? node : (Read(new(slot)) as Scalar)?.Node) is not { } before)
                continue;
            Node after = Graph.Opaque(new(Snippet.Hole(0), TypeName(before), true), NodeType.Other, Graph.True, [before, call], ++_serial);
            if (Lengths(new Reference(slot)) is { } lengths)
                _lengths[after] = lengths;
            Write(new(slot), new Scalar(after));
        }
        if (made is not null)
            reached.Add(made.Slot);
        foreach (int slot in reached)
            _linked[slot] = reached;
    }
}
