using static KalmanGen.Tests.Support.Marked;

namespace KalmanGen.Tests.Diagnostics;

/// <summary>Mistakes in modes, timelines and tracks.</summary>
public class TargetMistakeTests
{
    private const string Calm = "[Transition(Dwell = 9)] static S Calm(S s, double dt) => new(s.X + s.V * dt, s.V);";
    private const string Modes = $"{Calm} [Transition(Dwell = 2)] static S Rest(S s, double dt) => s; {H}";
    private const string Start = "[Start] static S Begin(Z z, [Noise(StdDev = 1)] double v) => new(z.X, v);";

    [Theory]
    [InlineData("KG0002", "giving each a Dwell", "", $"{Calm} {H} [Transition] static S ⟦Rest⟧(S s, double dt) => s;")]
    [InlineData("KG0002", "must take the arguments of Calm", "", $"{Calm} {H} [Transition(Dwell = 2)] static S ⟦Rest⟧(S s) => s;")]
    [InlineData("KG0023", "a time above 0", "", $"{Calm} {H} [Transition(⟦Dwell = 0⟧)] static S Rest(S s, double dt) => s;")]
    [InlineData("KG0023", "numeric field", "", $"{Calm} {H} [Transition(⟦Dwell = \"Gone\"⟧)] static S Rest(S s, double dt) => s;")]
    [InlineData("KG0023", "Add another f", "", $"{H} [Transition(⟦Dwell = 2⟧)] static S F(S s) => new(s.X + s.V, s.V);")]
    [InlineData("KG0023", "no lanes for modes", "⟦Bank = true⟧", Modes)]
    [InlineData("KG0023", "no time step", "⟦Timeline = true⟧", $"{H} [Transition] static S F(S s) => new(s.X + s.V, s.V);")]
    [InlineData("KG0023", "Add a [Start]", "⟦Tracks = true⟧", $"{F} {H}")]
    [InlineData("KG0023", "a gate such as", "⟦Tracks = true⟧", $"{F} {H} {Start}")]
    public void AMistakeIsOneSquiggle(string id, string says, string options, string members) =>
        new MistakeTests().AMistakeIsOneSquiggle(id, says, $"[KalmanFilter({options})] public partial class T {{ {members} }}");

    [Fact]
    public void ModesNeedAKindThatMixes() =>
        new MistakeTests().AMistakeIsOneSquiggle(
            "KG0023",
            "extended or unscented",
            $"[⟦KalmanFilter(FilterKind.Particle)⟧] public partial class T {{ {Modes} }}"
        );

    [Fact]
    public void ParametersMayHaveTheNamesOfGeneratedLocals()
    {
        string[] names =
        [
            "time",
            "kept",
            "status",
            "engine",
            "scan",
            "index",
            "cost",
            "detections",
            "modes",
            "isDone",
            "byCalm",
            "z",
            "noise",
            "bank",
        ];
        string extra = string.Concat(names.Select(name => $", double {name}"));
        new Project(
            Vectors,
            $$"""
            [KalmanFilter(Timeline = true, Tracks = true)] public partial class T
            {
                [Transition(Dwell = 9)] static S Calm(S s, TimeSpan dt{{extra}}) => new(s.X + s.V * dt.TotalSeconds, s.V + isDone);
                [Dynamics(Dwell = 2)] static S Rest(S s, TimeSpan dt{{extra}}) => new(s.V, modes);
                [Observation(Gate = 0.99)] static Z H(S s{{extra}}) => new(s.X + byCalm);
                [Jump] static S Pan(S s{{extra}}) => s with { X = s.X + time };
                [Start] static S Begin(Z first, double cost, int scan, [Noise(StdDev = 1)] double v) => new(first.X, v + cost + scan);
            }
            """
        ).AssertClean();
    }
}
