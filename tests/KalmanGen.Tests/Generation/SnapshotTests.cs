using System.Reflection;
using System.Runtime.CompilerServices;

namespace KalmanGen.Tests.Generation;

/// <summary>Snapshots guard how the output reads, and the surface that users compile against. They prove no number.</summary>
public class SnapshotTests
{
    public const string Radar = """
        [KalmanFilter]
        public partial class Tracker
        {
            [State] public partial record struct Motion(double X, double Y, double Vx, double Vy);
            [Measurement] public partial record struct Radar([Noise(StdDev = 0.3)] double Range, [Noise(StdDev = 0.03), Angle] double Bearing);

            [Transition]
            static Motion Move(Motion s, double dt, [Noise(StdDev = 3)] double ax, [Noise(StdDev = 3)] double ay) =>
                new(s.X + s.Vx * dt + ax * dt * dt / 2, s.Y + s.Vy * dt + ay * dt * dt / 2, s.Vx + ax * dt, s.Vy + ay * dt);

            [Observation]
            static Radar See(Motion s) => new(Math.Sqrt(s.X * s.X + s.Y * s.Y), Math.Atan2(s.Y, s.X));
        }
        """;

    public const string Attitude = """
        namespace Sensors;

        [KalmanFilter(FilterKind.SquareRoot)]
        public partial class Inclinometer(double[] gains)
        {
            public double Shake = 0.5;
            [State] public partial record struct Body([Noise(Density = 1e-4)] Rotation Attitude);
            [Measurement] public partial record struct Tilt([Noise(StdDev = nameof(Shake))] double Incline);

            [Transition] static Body Rest(Body s, double dt) => s;
            [Observation(Gate = 0.999)] Tilt Read(Body s, int axis) => new(gains[axis] * s.Attitude.Rotate(new(0, 0, -9.81)).X);
        }
        """;

    public const string Swarm = """
        [KalmanFilter(Bank = true)]
        public partial class Swarm
        {
            [State] public partial struct Dot { public float X, V; }
            [Measurement] public partial record struct Seen([Noise(Variance = 2)] float X);

            [Dynamics] static Dot Rates(Dot s, [Noise(Density = 0.5)] float push) => new() { X = s.V, V = push };
            [Observation] static Seen See(Dot s) => new(s.X);
        }
        """;

    public const string Targets = """
        [KalmanFilter(Timeline = true, Tracks = true)]
        public partial class Drifter
        {
            [State] public partial record struct Buoy(double X);
            [Measurement] public partial record struct Seen([Noise(Variance = 2)] double X);

            [Start] static Buoy Begin(Seen z) => new(z.X);
            [Dynamics(Dwell = 9)] static Buoy Rest(Buoy s, double wind) => new(0);
            [Dynamics(Dwell = 2)] static Buoy Drift(Buoy s, double wind, [Noise(Density = 0.5)] double gust) => new(wind + gust);
            [Observation(Gate = 0.999)] static Seen See(Buoy s) => new(s.X);
        }
        """;

    [ModuleInitializer]
    internal static void Initialize() => VerifySourceGenerators.Initialize();

    [Theory]
    [InlineData(nameof(Radar))]
    [InlineData(nameof(Attitude))]
    [InlineData(nameof(Swarm))]
    [InlineData(nameof(Targets))]
    public Task Output(string model) =>
        Verify(new Project((string)typeof(SnapshotTests).GetField(model)!.GetValue(null)!).Driver)
            .UseDirectory("Snapshots")
            .UseFileName(model);

    [Theory]
    [InlineData(nameof(Radar))]
    [InlineData(nameof(Attitude))]
    [InlineData(nameof(Swarm))]
    [InlineData(nameof(Targets))]
    public void OutputFitsThePageAndUsesShortNames(string model)
    {
        string text = new Project((string)typeof(SnapshotTests).GetField(model)!.GetValue(null)!).GeneratedText;
        Assert.DoesNotContain(text.Split('\n'), line => line.Length > 140);
        Assert.DoesNotContain("global::", text);
    }

    [Theory]
    [InlineData("Value")]
    [InlineData("Density")]
    [InlineData("Rows")]
    [InlineData("Shape")]
    [InlineData("Numbers")]
    [InlineData("filter")]
    [InlineData("nextX")]
    [InlineData("Estimate")]
    [InlineData("Subject")]
    public void ATypeThatGeneratedCodeWouldShadowKeepsItsFullName(string name) =>
        new Project(
            $$"""
            namespace Outer
            {
                [State] public partial record struct {{name}}(double X, double Codec);
                [Measurement] public partial record struct Z([Noise(StdDev = 1)] double X);
            }
            namespace Outer.Inner
            {
                [KalmanFilter(Bank = true)] public partial class Subject
                {
                    [Transition] static Outer.{{name}} F(Outer.{{name}} s, double dt) => s with { X = s.X + s.Codec * dt };
                    [Observation] static Z H(Outer.{{name}} s) => new(s.X);
                }
            }
            """
        ).Load();

    /// <summary>A line that leaves this file, or changes, breaks a released program.</summary>
    [Fact]
    public Task Surface()
    {
        string Filter(FilterKind kind) =>
            $$"""
                [KalmanFilter(FilterKind.{{kind}}{{(
                    kind == FilterKind.Extended ? ", Bank = true" : ""
                )}})] public partial class {{kind}}Filter
                {
                    [Transition] static S Move(S s, double input) => new(s.X + s.V, s.V + input);
                    [Observation] static Z See(S s, int offset) => new(s.X + offset);
                    [Start] static S Begin(Z z, double speed) => new(z.X, speed);
                    [Jump] static S Pan(S s, double by) => s with { X = s.X + by };
                }
                """;
        Assembly assembly = new Project([
            Marked.Vectors,
            "[Control] public partial record struct Parts(float A, Vec3 B, Vector2 C, Vector3 D, Rotation E, Quaternion F);",
            .. Enum.GetValues<FilterKind>().Select(Filter),
            Targets,
        ]).Load();
        const BindingFlags Declared = BindingFlags.Public | BindingFlags.Instance | BindingFlags.Static | BindingFlags.DeclaredOnly;
        IEnumerable<string> lines =
            from type in assembly.GetExportedTypes().Where(type => type.IsNested || type.IsClass)
            from member in type.GetMembers(Declared)
            where member is not MethodInfo { IsSpecialName: true } || !member.Name.StartsWith("get_", StringComparison.Ordinal)
            select $"{type}: {member} {string.Join(", ", (member as MethodBase)?.GetParameters().Select(parameter => parameter.Name + (parameter.IsOptional ? "?" : "")) ?? [])}".TrimEnd();
        return Verify(string.Join('\n', lines.Order(StringComparer.Ordinal))).UseDirectory("Snapshots").UseFileName("Surface");
    }
}
