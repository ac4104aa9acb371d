using System.Globalization;

namespace KalmanGen.Tests.Diagnostics;

/// <summary>A body that is refused is told the true cause.</summary>
public class CauseTests
{
    [Theory]
    [InlineData("goto", "switch (k) { case 0: s.X *= 2; goto case 1; case 1: s.X += 1; break; } return s;")]
    [InlineData("list pattern", "double[] all = [s.X, s.V]; return all is [> 0, _] ? s : default;")]
    [InlineData("FilterMath.Wrap", "while (s.X > Math.PI) s.X -= 2 * Math.PI; return s;")]
    [InlineData("file", "return s with { X = s.X * Local.Gain };")]
    public void TheMessageNamesTheCause(string cause, string body)
    {
        var project = new Project(
            Marked.Vectors,
            $$"""
            file static class Local { public static double Gain = 2; }
            [KalmanFilter] public partial class T { [Transition] static S F(S s, int k) { {{body}} } {{Marked.H}} }
            """
        );
        string message = Assert.Single(project.Findings()).GetMessage(CultureInfo.InvariantCulture);
        Assert.Contains(cause, message);
        Assert.DoesNotContain("internal or public", message);
        Project.AssertNone(project.CompilerComplaints());
    }
}
