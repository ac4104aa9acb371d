using KalmanGen.Generator.Kernels;
using KalmanGen.Generator.Models;
using static KalmanGen.Generator.Emit.CodeWriter;

namespace KalmanGen.Generator.Emit;

/// <summary>Writes the members of <c>Bank</c> that users call.</summary>
internal sealed class BankWriter(MemberWriter members, FilterModel filter, FilterNames names, FilterPlan? plan)
{
    private readonly CodeWriter _code = members.Code;
    private readonly string _precision = Dialect.TypeOf(filter.Precision);

    public void Write()
    {
        VectorModel state = filter.State;
        _code.Summary("Many filters of this model, stepped together in vector lanes. Each has its own belief, gaps, gate and refusals.");
        using CodeWriter.Block block = _code.Open(
            $"{MemberWriter.Modifier(state.Reach)} sealed class Bank : FilterBank<{state.TypeName}, {(state.HasCovariance ? state.CovarianceType : "double")}, {_precision}>"
        );
        members.Owner = "Bank";
        WriteConstructor();
        if (members.IsBroken)
            members.Method(
                "Stands in for the steps of a model that has an error.",
                "void",
                "Predict",
                SurfaceWriter.AnyArguments,
                Reach.Public
            );
        foreach (FunctionNames function in names.Functions)
            WriteSteps(function);
        for (int i = 0; plan is not null && i < names.Functions.Length; i++)
            new BankStepWriter(_code, filter, names.Engine, names.Functions[i], plan.Functions[i].BankKernel, plan.Blocks).Write(
                sensor: i == 0 ? null : i - 1
            );
    }

    private void WriteConstructor()
    {
        foreach (FunctionNames function in plan is null ? [] : names.Functions)
            _code.Line($"private readonly {function.Lanes} {function.Instance};");
        _code.Summary(
            "Makes filters that all start with the prototype's belief. They read their figures and other members from it at each step."
        );
        _code.Line($"public Bank({filter.TypeName} prototype, int count)");
        if (plan is null)
        {
            _code.Line($"    : base(null, null, null, null, 0, count) => {members.Throw};");
            return;
        }
        int mostInputs = plan.Functions.Max(function =>
            function.BankKernel is { } kernel ? LaneInputs.Starts(LaneInputs.Of(kernel), filter.Precision)[^1] : 0
        );
        string blocks = plan.Blocks is null ? "blocks: null" : $"{names.Engine}.Blocks";
        string engines = $"prototype.{names.Property}, () => new {names.Engine}(prototype)";
        using (_code.Open(Invariant($"    : base({VectorCode.Codec(filter.State)}, {engines}, {blocks}, {mostInputs}, count)")))
        {
            foreach (FunctionNames function in names.Functions)
                _code.Line($"{function.Instance} = new {function.Lanes}(prototype);");
        }
    }

    private void WriteSteps(FunctionNames function)
    {
        Parameter[] shared = Parameter.Of(function.Model.Arguments),
            each = [.. shared.Select(argument => new Parameter($"PerFilter<{argument.Type}>", argument.Name, argument.Reach))];
        string Bound(IEnumerable<string> arguments) =>
            $"this.{function.Instance}.With({string.Join(", ", arguments.Prepend("base.Count"))})";
        string withShared = Bound(shared.Select(argument => $"new PerFilter<{argument.Type}>({argument.Name})")),
            withEach = Bound(each.Select(argument => argument.Name));
        Parameter parallel = Parameter.Beside(shared, "ParallelOptions?", "parallel", otherwise: "null");
        string options =
            (shared.Length > 0 ? "An argument is one value for all, or an array with one for each slot. " : "")
            + "Options spread the work over the cores.";

        if (function.Model.Role != FunctionRole.Observation)
        {
            const string Predicts =
                "The time update of every filter. One that refuses it stays as it was; the others take it, and then this throws.";
            Parameter stepped = Parameter.Beside(shared, "Span<bool>", "stepped", otherwise: "default");
            if (shared.Length > 0)
                members.Method(
                    Predicts,
                    "void",
                    "Predict",
                    shared,
                    Reach.Public,
                    $"base.RunPredict({withShared}, default, null, throws: true)"
                );
            members.Method(
                $"{Predicts} {options}",
                "void",
                "Predict",
                [.. each, parallel],
                Reach.Public,
                $"base.RunPredict({withEach}, default, {parallel.Name}, throws: true)"
            );
            members.Method(
                $"The time update of every filter. Returns whether all took it, and can say which did. {options}",
                "bool",
                "TryPredict",
                [.. each, stepped, parallel],
                Reach.Public,
                $"base.RunPredict({withEach}, {stepped.Name}, {parallel.Name}, throws: false) == 0"
            );
            return;
        }

        VectorModel output = function.Model.Output;
        const string Updates =
            "Applies one reading to each slot; a reading of NaN skips its filter. Returns how many were gated, invalid or singular.";
        Parameter readings = Parameter.Beside(shared, $"ReadOnlySpan<{output.TypeName}>", "readings", output.Reach);
        Parameter results = Parameter.Beside(shared, $"Span<UpdateResult<{output.TypeName}>>", "results", otherwise: "default");
        if (shared.Length > 0)
            members.Method(
                Updates,
                "int",
                "Update",
                [readings, .. shared],
                Reach.Public,
                $"base.RunUpdate({withShared}, {readings.Name}, default, null)"
            );
        members.Method(
            $"{Updates} It can write each slot's result. {options}",
            "int",
            "Update",
            [readings, .. each, results, parallel],
            Reach.Public,
            $"base.RunUpdate({withEach}, {readings.Name}, {results.Name}, {parallel.Name})"
        );
    }
}
