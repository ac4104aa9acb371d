namespace KalmanGen.Tests.Generation;

/// <summary>Unity's and Godot's types, whose formulas the generator has to know, since it sees no source.</summary>
public class EngineTypeTests
{
    // Each is a float, from the vectors a and b in space, u and v in the plane, and the number t.
    private static readonly string[] OfUnity =
    [
        "(a + b * t - a / 2 - -b).y + (t * a)[2] + a.magnitude + b.sqrMagnitude + a.normalized.x",
        "V3.Dot(a, V3.up) + V3.Cross(a, b + V3.left).z + V3.Distance(a, b) + V3.Scale(a, b).x + V3.Cross(V3.forward, a).x",
        "V3.Lerp(a, b, t).x + V3.Lerp(a, b, 3 + t).y + V3.ClampMagnitude(a, 0.3f).x + V3.ClampMagnitude(a, 30).y",
        "V3.ProjectOnPlane(a, b).x + V3.Reflect(a, b.normalized).y + (V3.Angle(a, b) + V3.SignedAngle(b, a, V3.up)) / 100",
        "((V2)a + u * t).magnitude + ((V3)u).y + V2.Perpendicular(u).x + V2.SignedAngle(u, v) / 100",
        "(Q.Euler(a * 40) * b).x + (Q.Inverse(Q.AngleAxis(50 * t, a)) * Q.Euler(10, 20 * t, 30) * b).y",
        "(Q.FromToRotation(a, b) * V3.up).x + Q.Slerp(Q.identity, Q.Euler(a * 40), t).w + Q.Angle(Q.Euler(a * 30), Q.Euler(b * 30)) / 100",
        "V3.Dot(Q.Euler(a * 40).eulerAngles, new V3(1, 2, 3)) / 1000 + new Q(a.x, a.y, a.z, 2).normalized.y",
        "M.Sin(t) * M.Sign(a.x) + M.Sqrt(2 + t) + M.Lerp(a.x, a.y, t) + M.Lerp(a.x, a.y, t - 3) + M.DeltaAngle(700, 9 * t) / 9 + M.Repeat(t, 5)",
    ];

    private static readonly string[] OfGodot =
    [
        "(a + b * t - a / 2 - -b).Y + (t * a * b)[2] + a.Length() + b.LengthSquared() + a.Normalized().X + (a / (b + V3.One * 9)).X",
        "a.Dot(V3.Up) + a.Cross(b + V3.Left).Z + a.DistanceTo(b) + a.DirectionTo(b).X + V3.Forward.Cross(a).X + a.DistanceSquaredTo(b)",
        "a.Lerp(b, 3 + t).Y + a.LimitLength(0.3f).X + a.Abs().Y + a.Clamp(-0.2f, 9).X + a.Project(b).X",
        "a.Slide(b.Normalized()).X + 2 * a.Bounce(b.Normalized()).Y + 3 * a.Reflect(b.Normalized()).Z + a.AngleTo(b) + b.SignedAngleTo(a, V3.Up)",
        "u.Cross(v) + u.Orthogonal().X + u.Rotated(t).Y + u.Dot(V2.Up) + V2.FromAngle(t).Y + u.Reflect(v.Normalized()).X",
        "(u.Angle() + 2 * u.AngleTo(v) + 3 * u.AngleToPoint(v)) / 7 + u.Bounce(v.Normalized()).Y + a.Rotated(b.Normalized(), t).X",
        "(Q.FromEuler(a) * b).X + 2 * (b * Q.FromEuler(a)).Y + (new Q(a.Normalized(), t).Inverse() * Q.FromEuler(b) * b).Z",
        "Q.Identity.Slerp(Q.FromEuler(a), t).W + (new Q(a.X, a.Y, a.Z, 2) * 3 + Q.Identity).Normalized().Y",
        "M.Sin(t) * M.Sign(a.X) + M.Lerp(a.X, a.Y, t - 3) + M.AngleDifference(7, t) + M.DegToRad(t) + M.InverseLerp(3, 5, t)",
    ];

    [Theory]
    [InlineData("UnityEngine")]
    [InlineData("Godot")]
    public void ValuesAndSlopesAreTheEnginesOwn(string engine)
    {
        const string Locals =
            "float p = (float)s.A, q = (float)s.B, r = (float)s.C, t = 0.4f + r / 9;"
            + "V3 a = new(p, q / 2, r), b = new(0.5f + r, 0.3f * p, 1 - q / 5); V2 u = new(p, q), v = new(r, 1 + p / 3);";
        IdiomTests.Check(
            [.. (engine == "Godot" ? OfGodot : OfUnity).Select(body => $"{Locals} return {body};")],
            isFloat: true,
            types: Aliases(engine)
        );
    }

    [Theory]
    [InlineData("UnityEngine", "Q.Inverse(s.Attitude) * V3.up", "z")]
    [InlineData("Godot", "V3.Up * s.Attitude", "Z")]
    public void AsComponentsTheyGiveWhatSystemNumericsGives(string engine, string inBody, string z)
    {
        double[] expected = Run("System.Numerics", "V3.Transform(V3.UnitY, Q.Conjugate(s.Attitude))", "Z");
        Close.Numbers(expected, Run(engine, inBody, z), 1e-4);
    }

    [Fact]
    public void AMethodThatChangesItsVectorIsRefused()
    {
        var project = new Project(
            Marked.Vectors,
            $$"""
            [KalmanFilter] public partial class T
            {
                {{Marked.F}}
                [Observation] static Z H(S s) { var v = new UnityEngine.Vector3((float)s.X, 1, 0); v.Normalize(); return new(v.x); }
            }
            """
        );
        Assert.Equal("KG0020", Assert.Single(project.Findings()).Id);
    }

    private static string Aliases(string space) =>
        $"global using V2 = {space}.Vector2; global using V3 = {space}.Vector3; global using Q = {space}.Quaternion;"
        + (space == "System.Numerics" ? "" : $"global using M = {space}.Mathf;");

    private static double[] Run(string space, string inBody, string z)
    {
        var project = new Project(
            Aliases(space),
            $$"""
            [KalmanFilter(Bank = true)] public partial class Subject
            {
                public V3 Spread = new(0.1f, 0.2f, 0.3f);
                [State] public partial record struct S(V3 Position, Q Attitude, V2 Offset);
                [Measurement, Noise(StdDev = nameof(Spread))] public partial record struct Seen(V3 Up, Q Attitude, V2 Offset);
                [Start] static S Begin(Seen z, [Noise(StdDev = 2)] V3 guess) => new(guess, z.Attitude, z.Offset);
                [Transition] static S F(S s, [Noise(StdDev = 0.1)] Q shake) => s with { Attitude = s.Attitude * shake };
                [Observation] static Seen H(S s) => new(s.Position + {{inBody}}, s.Attitude, s.Offset);

                public double[] Run()
                {
                    StartFrom(new(new(0, 1, 0), new(0.6f, 0, 0, 0.8f), new(1, 2)));
                    var bank = new Bank(this, 3);
                    var next = new Seen(new(0.1f, 0.3f, -0.9f), new(0.6f, 0.1f, 0, 0.8f), new(2, 2));
                    Predict();
                    Update(next);
                    bank.Predict();
                    bank.Update([next, next, next]);
                    return [Estimate.Position.{{z}}, Estimate.Attitude.{{z}}, Covariance.StdDev.Position.{{z}}, Covariance.StdDev.Attitude.X,
                        bank.Estimate(1).Position.{{z}}, .. Covariance.ToArray().Cast<double>()];
                }
            }
            """
        );
        return ((dynamic)Activator.CreateInstance(project.Load().GetType("Subject")!)!).Run();
    }
}
