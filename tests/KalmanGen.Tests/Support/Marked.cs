using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Tests.Support;

/// <summary>Source in which ⟦…⟧ marks the one span that should get a diagnostic.</summary>
internal static partial class Marked
{
    public const string Vectors = """
        [State] public partial record struct S(double X, double V);
        [Measurement] public partial record struct Z([Noise(StdDev = 1)] double X);
        """;

    public const string F = "[Transition] static S F(S s, double dt) => new(s.X + s.V * dt, s.V);";
    public const string H = "[Observation] static Z H(S s) => new(s.X);";

    public static string Plain(string source) => Marks().Replace(source, "");

    public static (Project Project, Diagnostic Found) Single(string source)
    {
        var project = new Project(Plain(source), Vectors);
        Diagnostic[] findings = project.Findings();
        Assert.True(findings.Length == 1, $"Found {findings.Length}:\n{string.Join('\n', findings.Select(Project.Describe))}");
        string marked = source[(source.IndexOf('⟦') + 1)..source.IndexOf('⟧')];
        Assert.Equal(
            (source.IndexOf('⟦'), marked),
            (findings[0].Location.SourceSpan.Start, findings[0].Location.SourceTree!.GetText().ToString(findings[0].Location.SourceSpan))
        );
        return (project, findings[0]);
    }

    [GeneratedRegex("[⟦⟧]")]
    private static partial Regex Marks();
}
