using KalmanGen.Generator.Models;
using static KalmanGen.Generator.Emit.CodeWriter;

namespace KalmanGen.Generator.Emit;

/// <summary>Writes the class that <c>Simulate</c> returns.</summary>
internal sealed class SimulationWriter(MemberWriter members, FilterModel filter, FilterNames names)
{
    public void Write()
    {
        CodeWriter code = members.Code;
        string state = filter.State.TypeName;
        code.Summary("A true state that follows the model, noise included, and the readings that it gives.");
        using CodeWriter.Block block = code.Open(
            $"{MemberWriter.Modifier(filter.State.Reach)} sealed class {names.Simulation} : SimulatedWorld<{state}>"
        );
        members.Owner = names.Simulation;
        if (!members.IsBroken)
            code.Line($"private readonly {names.Engine} engine;");
        code.Gap();
        code.Line(
            $"internal {names.Simulation}({filter.TypeName} filter, {state} truth, int seed) : base({(members.IsBroken ? "null" : VectorCode.Codec(filter.State))}, truth, seed) =>"
        );
        code.Line(members.IsBroken ? $"    {members.Throw};" : $"    engine = new {names.Engine}(filter);");

        if (filter.HasModes)
        {
            code.Summary("The name of the mode that the last step took, or null before the first.");
            code.Line(
                $"public string? Mode => base.TrueMode switch {{ {string.Concat(filter.Modes.Select((mode, k) => Invariant($"{k} => \"{mode.Name}\", ")))}_ => null }};"
            );
        }
        if (members.IsBroken)
            members.Method(
                "Stands in for the steps of a model that has an error.",
                "void",
                "Step",
                SurfaceWriter.AnyArguments,
                Reach.Public
            );
        foreach (FunctionNames function in names.Steps)
        {
            Parameter[] arguments = Parameter.Of(function.Model.Arguments);
            string bound = "this.engine." + function.Bound(Parameter.Pass(arguments));
            if (function.Model.Role != FunctionRole.Observation)
            {
                members.Method(
                    $"Moves the truth by {(function.Model.PassesTime && filter.HasModes ? "a mode that is drawn" : Xml(function.Model.Name))}, with a draw of its noise.",
                    "void",
                    function.Model.PassesTime ? "Step" : Surface.Verb(function.Model),
                    arguments,
                    Reach.Public,
                    $"base.Advance({bound})"
                );
                continue;
            }
            VectorModel output = function.Model.Output;
            Parameter noise = Parameter.Beside(arguments, output.CovarianceType, "noise");
            if (function.Model.HasNoise || members.IsBroken)
                members.Method(
                    "A reading of the truth, with a draw of the declared noise.",
                    output.TypeName,
                    "Measure" + output.Name,
                    arguments,
                    output.Reach,
                    $"base.Sense({bound})"
                );
            members.Method(
                "A reading of the truth, with a draw of this noise.",
                output.TypeName,
                "Measure" + output.Name,
                [.. arguments, noise],
                output.Reach,
                $"base.Sense({bound}, Covariances.Triangle({noise.Name}))"
            );
        }
    }
}
