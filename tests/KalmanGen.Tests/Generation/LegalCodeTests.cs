using System.Globalization;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using static KalmanGen.Tests.Support.Marked;
using Project = KalmanGen.Tests.Support.Project;

namespace KalmanGen.Tests.Generation;

/// <summary>Whatever legal C# stands around a model, its output compiles without a warning.</summary>
public class LegalCodeTests
{
    private const string Body = $"{{ {F} {H} }}";

    [Theory]
    [InlineData(
        $"namespace A.@class {{ [KalmanFilter] partial class T {Body} }} namespace B {{ [KalmanFilter] partial class T {Body} [KalmanFilter] partial class t {Body} }}"
    )]
    [InlineData(
        $"partial interface I {{ readonly partial record struct A {{ partial record B {{ ref partial struct C {{ [KalmanFilter(Bank = true)] private partial class T {Body} }} }} }} }}"
    )]
    [InlineData(
        $"partial class Outer<TKey> where TKey : class {{ [KalmanFilter(Bank = true)] public partial class T<TArg> {{ [State] public partial record struct W(double X); [Transition] static W F(W s, TKey? key, TArg arg) => new(s.X + (key is null ? 1 : 2)); [Observation] static Z H(W s) => new(s.X); }} }}"
    )]
    [InlineData($"[KalmanFilter] public abstract partial class T {Body} class Derived() : T(default, default);")]
    [InlineData(
        $"class Base {{ protected double Sigma => 1; public void Reset() {{ }} public int Estimate; }} [KalmanFilter] partial class T : Base {{ [Transition] static S F(S s, [Noise(StdDev = nameof(Sigma))] double w) => new(s.X + s.V, w); {H} }}"
    )]
    [InlineData(
        """
            [KalmanFilter(Bank = true)] public partial class T
            {
                [State] private partial record struct W(double X);
                [Measurement] internal partial record struct Y([Noise(StdDev = 1)] double X);
                protected record struct Mark(double X);
                [Transition] static W F(W s, Mark mark) => new(s.X + mark.X);
                [Observation] static Y H(W s) => new(s.X);
            }
            """
    )]
    [InlineData(
        """
            public partial class Outer
            {
                [State] private partial record struct W(double X);
                [KalmanFilter] public partial class Open { [Transition] static W F(W s) => s; [Observation] static Z H(W s) => new(s.X); }
                [KalmanFilter] private partial class Closed { [Transition] static W F(W s) => s; [Observation] static Z H(W s) => new(s.X); }
                double Use() => new Closed(default, default).Estimate.X;
            }
            """
    )]
    [InlineData(
        """
            [KalmanFilter(Bank = true)] public partial class @event
            {
                [State] public partial record struct @class(double @int, double Codec, double Variance, double first, double root, double vector, double numbers, double Math, double Span);
                [Measurement, Noise(StdDev = 1)] public partial record struct Zähler(double 距離, double z, double readings);
                [Transition] static @class @for(@class @this, double x, double p, double filter, double engine, double Mean, double t, double slot, double @new, double state, double parallel, double Vector)
                {
                    double value = @this.@int * x, nis = p * @this.Codec, belief = filter + engine + Mean + t + slot + @new + state + parallel + Vector, @double = System.Math.Sin(value);
                    return @this with { @int = value + nis + belief + @double + @this.Variance + @this.first + @this.root + @this.vector + @this.numbers + @this.Math + @this.Span };
                }
                [Observation] static Zähler Überwachung(@class s, double z, double noise, double apply, double readings, double results, double copy) => new(s.@int * z, noise + apply, readings + results + copy);
            }
            """
    )]
    [InlineData(
        """
            namespace Mine
            {
                class Math; class MathF; struct Span<T>; class Vector; class Vector256; class Fma; class Lanes; class Scalars; class Belief; class System; class KalmanGen; class Covariances; class Rotation; class StructLayoutAttribute;
                [global::KalmanGen.KalmanFilter(Bank = true)] partial class T
                {
                    int Kalman, _kalman, Rejections, History, FilterMath; class Simulation; class KalmanEngine;
                    [global::KalmanGen.State] public partial record struct W(double A, double B, [global::KalmanGen.Angle] double C, double D, global::KalmanGen.Rotation Q);
                    [global::KalmanGen.Transition] static W F(W s) => s with { A = global::System.Math.Sqrt(s.B + s.C * s.D) + s.Q.X };
                    [global::KalmanGen.Observation] static Z H(W s) => new(s.A * s.B * s.C * s.D);
                }
            }
            """
    )]
    [InlineData(
        $"using Real = double; using static System.Math; using Q = KalmanGen.KalmanFilterAttribute; [Q] partial class T {{ [Transition] static S F(S s, Real dt, Func<Real, Real> g) => new(s.X + s.V * g(Sin(dt) * PI + (Real)int.MaxValue), s.V); {H} }}"
    )]
    [InlineData(
        $"[KalmanFilter] partial class T {{ enum Mode {{ A = -1 }} [Transition] static S F(S s, Mode mode = Mode.A, string? name = \"a\\\"b\", float k = 1.5f, params double[] rest) => new(s.X + s.V * k * (int)mode, s.V + rest.Length); [Observation] static Z H(S s, (double A, int B) pair = default, char c = '\\'') => new(s.X + pair.A); }}"
    )]
    [InlineData($"[KalmanFilter] partial class T {{ {F} {H} [Observation] static Z H(S s, int which) => new(which == 0 ? s.X : s.V); }}")]
    [InlineData(
        $"[KalmanFilter] partial class T {{ [Transition] private static partial S F(S s); private static partial S F(S s) => new(s.X + s.V, s.V); {H} }}"
    )]
    [InlineData(
        $"[State] partial struct W {{ public W() {{ }} public required double X {{ get; init; }} public float Y = 3; }} [KalmanFilter] partial class T {{ [Transition] static W F(W s) => new() {{ X = s.X + s.Y }}; [Observation] static Z H(W s) => new(s.X); }}"
    )]
    public void ItCompilesCleanly(string source)
    {
        var project = new Project(source, Vectors);
        project.AssertClean();
        Assert.DoesNotContain("cannot run", project.GeneratedText);
    }

    [Fact]
    public void PartsMayLieInSeveralFilesAndNameAFriendAssembly() =>
        new Project(
            $"[assembly: System.Runtime.CompilerServices.InternalsVisibleTo(\"Friend\")] [KalmanFilter] partial class T(double gain) {{ {F} }}",
            "partial class T { [Observation] Z H(S s) => new(gain * s.X); }",
            Vectors
        ).Load();

    [Theory]
    [MemberData(nameof(Filters.BehaviourTests.Kinds), MemberType = typeof(Filters.BehaviourTests))]
    public void TheOutputIsCSharp9AndFullyDocumented(FilterKind kind)
    {
        var options = new CSharpParseOptions(LanguageVersion.CSharp9, DocumentationMode.Diagnose);
        var project = new Project(
            Project
                .Compile([])
                .RemoveAllSyntaxTrees()
                .AddSyntaxTrees(
                    CSharpSyntaxTree.ParseText(
                        $$"""
                        using KalmanGen;
                        [State] public partial struct S { [Noise(StdDev = 1)] public double X; [Angle] public float A; public Vec3 V; }
                        [Measurement] public readonly partial struct Z { [Noise(StdDev = 1)] public readonly double X; public Z(double x) { X = x; } }
                        [KalmanFilter(FilterKind.{{kind}}{{(kind == FilterKind.Extended ? ", Bank = true" : "")}})] public partial class T
                        {
                            [Tunable] public double K = 1;
                            [Transition] S F(S s) { s.X += K * s.A + s.V.X; return s; }
                            [Observation(Gate = 0.9)] static Z H(S s) => new Z(s.X);
                        }
                        """,
                        options
                    )
                )
        );
        project.AssertClean();
    }

    [Theory]
    [InlineData("sv-SE")]
    [InlineData("de-DE")]
    [InlineData("tr-TR")]
    public void TheOutputIsTheSameInEveryCulture(string culture)
    {
        string[] sources =
        [
            SnapshotTests.Radar,
            SnapshotTests.Attitude,
            SnapshotTests.Swarm,
            (Model.Coupled(12, 3) with { Kind = FilterKind.Particle }).Source(),
        ];
        string Generate(CultureInfo used)
        {
            CultureInfo before = CultureInfo.CurrentCulture;
            CultureInfo.CurrentCulture = used;
            try
            {
                return new Project(sources).GeneratedText;
            }
            finally
            {
                CultureInfo.CurrentCulture = before;
            }
        }
        Assert.NotEqual("-1.5", (-1.5).ToString(new CultureInfo(culture)));
        Assert.Equal(Generate(CultureInfo.InvariantCulture), Generate(new(culture)));
    }
}
