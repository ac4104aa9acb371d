using KalmanGen.Generator.Symbolic;

namespace KalmanGen.Generator.Kernels;

/// <summary>A number that a loop hands from one pass to the next.</summary>
internal sealed record Carried(Node Variable, Node First)
{
    public Node Next { get; set; } = Variable;
}

/// <summary>
/// A kernel's loop. While <see cref="Continues"/> holds, each carried number takes its next value. Then the rest of the kernel
/// runs on the last pass.
/// </summary>
/// <param name="checks">The model's checks of its arguments, which run before the loop.</param>
internal sealed class Repetition(Node[] checks)
{
    private readonly List<Carried> _values = [];

    public IReadOnlyList<Carried> Values => _values;

    public Node[] Checks { get; } = checks;

    public Node Continues { get; set; } = null!;

    public IEnumerable<Node> Roots => _values.SelectMany(value => new[] { value.Variable, value.First, value.Next }).Append(Continues);

    public Carried Carry(string name, Node first)
    {
        Node variable = first.Graph.Load(first.Type, Layouts.At("carried", _values.Count)).Named(name);
        _values.Add(new(variable, first));
        return _values[_values.Count - 1];
    }
}
