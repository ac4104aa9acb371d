using KalmanGen.Generator.Models;
using KalmanGen.Generator.Symbolic;

namespace KalmanGen.Generator.Kernels;

/// <summary>The routines that hand a function's noise, value and derivatives to the runtime's own algebra.</summary>
internal static class RuntimeRoutines
{
    public static FunctionPlan Plan(FilterModel filter, FunctionModel function, Linearized? local)
    {
        var terms = new NoiseTerms(new(), function, NodeType.Double);
        var plan = new FunctionPlan(function, terms, ReadNoise(terms));
        if (local is null)
            return plan;

        bool givesGain = function.Role is FunctionRole.Dynamics or FunctionRole.Start || local.NoiseWork > CostModel.LargestKernel;
        Store[] noise = givesGain ? All("gain", local.Gain) : Lower("noise", local.Noise());
        Store[] matrices = [.. All("jacobian", local.Jacobian), .. noise];
        IEnumerable<Store> values = local.Value.Select((value, i) => new Store(Layouts.At("value", i), value.To(NodeType.Double)));
        Kind kind = filter.Options.Kind;
        return plan with
        {
            Jacobian = local.Jacobian,
            GivesNoiseGain = givesGain,
            Linearize = new([.. values, .. matrices], local.Checks),
            Matrices =
                kind == Kind.SteadyState && function.Role is not (FunctionRole.Jump or FunctionRole.Start) ? new(matrices, []) : null,
            Lanes =
                kind == Kind.Particle && function.Role is not (FunctionRole.Dynamics or FunctionRole.Start)
                    ? InLanes(function.Body!, filter.State)
                    : null,
        };
    }

    private static Routine ReadNoise(NoiseTerms terms)
    {
        IEnumerable<Store> densities = terms
            .Densities.Select((density, i) => new Store(Layouts.At("density", i), density))
            .Where(store => !store.Value.IsZero);
        return new([.. Lower("sources", terms.Sources), .. Lower("additive", terms.Additive), .. densities], []);
    }

    private static Store[] All(string span, NodeMatrix matrix) => Stores(span, matrix.NonZeros, matrix.Columns);

    private static Store[] Lower(string span, NodeMatrix matrix) => Stores(span, matrix.LowerNonZeros, matrix.Columns);

    private static Store[] Stores(string span, IEnumerable<(int Row, int Column, Node Value)> entries, int columns) =>
        [.. entries.Select(entry => new Store(Layouts.At(span, entry.Row, entry.Column, columns), entry.Value))];

    private static Routine? InLanes(Formula body, VectorModel state)
    {
        var graph = new Graph();
        string[] names = state.NumberNames;
        Node[] nodes = body.Thaw(graph, Leaf);
        var routine = new Routine(
            [.. body.Outputs.Select((output, i) => new Store(Row("result", i), nodes[output]))],
            [.. body.Checks.Select(check => nodes[check])]
        );
        return routine.FitsLanes && routine.Work.Count <= CostModel.LargestKernel ? routine : null;

        static string Row(string span, int row) =>
            row == 0 ? $"{span}[block]" : FormattableString.Invariant($"{span}[{row} * blocks + block]");

        Node Leaf(Head head)
        {
            if (head.Op == Op.Input)
                return Linearizer.Input(graph, head);

            int i = (int)head.Number;
            return i < names.Length
                ? graph.Variable(i, head.Type, Row("x", i)).Named("x" + Layouts.Word(names[i]))
                : graph.Variable(i, head.Type, Row("noise", i - names.Length)).Named("w");
        }
    }
}
