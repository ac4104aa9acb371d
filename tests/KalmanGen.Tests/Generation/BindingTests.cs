namespace KalmanGen.Tests.Generation;

/// <summary>Bodies whose result hangs on which member C# binds, and bodies that index by the state.</summary>
public class BindingTests
{
    private const string Types = """
        public class Plain { public double Gain => 2; public double Of(double x) => x * x; public virtual double Rate => 3; }
        public sealed class Hiding : Plain
        {
            public new double Gain => 5;
            public new double Of(double x) => x * x * x;
            public override double Rate => base.Rate + 4;
        }
        public interface IGain { double Gain => 7; double Of(double x) => Gain * x; }
        public sealed class Explicit : IGain { public double Gain => 1; double IGain.Gain => 11; }
        public sealed class Defaulted : IGain { }
        public struct Chained { public double X = 3; public Chained() { X += 1; } public Chained(double by) : this() { X *= by; } }
        public partial class Halves { public double X; public partial Halves(double x); public partial Halves(double x) { X = x * x; } }
        public sealed class Kept { public double Twice { get => field * 2; set => field = value + 1; } }
        public struct Metres(double value)
        {
            public double Value = value;
            public static implicit operator double(Metres m) => m.Value * 2;
            public static implicit operator Metres(double x) => new(x * x);
        }
        public struct Total { public double X; public void operator +=(double by) { X = X * by + 1; } }
        [System.Runtime.CompilerServices.InlineArray(3)] public struct Three { private double _first; }
        public static class Extended
        {
            public static double Size(this double[] all) => 9;
            public static double Clamped<T>(T x) where T : INumber<T> => double.CreateChecked(T.Clamp(x, -T.One, T.One) * T.Abs(x));
            extension(Total) { public static Total operator *(Total a, double k) => new() { X = a.X * k * k }; }
        }
        """;

    private const string Members = """
        readonly Hiding Hidden = new();
        readonly Explicit Told = new();
        readonly Defaulted Untold = new();
        readonly double[] Curve = [.. Enumerable.Range(0, 50_000).Select(i => Math.Sin(i / 3000.0))];
        readonly double[,] Grid = { { 1, 2, 4 }, { 3, 7, 5 }, { 0, 2, 9 } };
        static readonly System.Collections.Immutable.ImmutableArray<double> Fixed = [2, -1];
        """;

    public static TheoryData<string> Bodies =>
        [
            "Plain p = Hidden; return p.Gain * s.A + Hidden.Gain * s.B + p.Of(s.C) + Hidden.Of(s.A) + p.Rate * s.C;",
            "Plain p = new Hiding(); return p.Gain * s.A + p.Of(s.B) + p.Rate * s.C;",
            "IGain told = Told, untold = Untold; return told.Gain * s.A + Told.Gain * s.B + untold.Gain * s.C;",
            "IGain made = new Explicit(); return made.Of(s.A) * ((IGain)new Defaulted()).Of(s.B);",
            "return new Chained(s.A).X * new Halves(s.B).X + new Kept { Twice = s.C }.Twice;",
            "Metres m = new(s.A); m += s.B; int whole = 7; whole /= 2; return m.Value * whole;",
            "Total t = new() { X = s.A }; t += s.B; return (t * s.C).X;",
            "return table.Size() * s.A + int.Log2(row + 8) * s.B + Extended.Clamped(s.C);",
            "double at = (s.A + 1) * 5.03; int i = (int)at * 3000; return Curve[i] + (Curve[i + 3000] - Curve[i]) * (at - i / 3000);",
            "int i = (int)(s.A + 1), j = s.B > 0 ? 2 : 0; return Grid[i, j] * s.C;",
            "ArgumentOutOfRangeException.ThrowIfNegative(s.A + 5); return s.A * s.B;",
            "Three t = default; t[0] = s.A; t[2] = s.B * t[0]; Span<double> all = t; all[1] = s.C; return t[1] * t[2];",
            "Span<double> t = stackalloc double[4]; t.Fill(s.A); t.Slice(1, 2)[1] = s.B; t[row] *= s.C; return t[0] * t[1] + t[2];",
            "double sum = 0; for (int i = 0; i < Fixed.Length; i++) sum = sum * s.A + Fixed[i] * s.B; return sum;",
        ];

    [Theory]
    [MemberData(nameof(Bodies))]
    public void TheBodyKeepsItsMeaning(string body) => IdiomTests.Check([body], isFloat: false, Members, Types);

    [Theory]
    [InlineData("s.V * Math.Sqrt(s.X * s.X + s.V * s.V)")]
    [InlineData("1 / (1 + Math.Exp(-1000 * (s.V - 1)))")]
    public void ASlopeThatExistsOnlyAsALimitIsFound(string push)
    {
        dynamic filter = Create($"[Transition] static S F(S s) => new(s.X, s.V - {push});", "Predict(); return Covariance.Variance.V;");
        Assert.Equal(1.0, filter.Run(), 12);
    }

    [Fact]
    public void AnIndexFromTheArgumentsThrowsToTheCaller()
    {
        dynamic filter = Create(
            "[Transition] static S F(S s, int k) { double[] both = [s.X, s.V]; return new(both[k], s.V); }",
            "TryPredict(2); return 0;"
        );
        Assert.Throws<IndexOutOfRangeException>(() => filter.Run());
    }

    [Fact]
    public void AMethodThatDisagreesWithItsFormulasStopsADebugBuildAlone()
    {
        // The model is read from one text and runs as another, as if the reader had erred.
        const string Source = $$"""
            [KalmanFilter] public partial class T()
            {
                [Transition] static S F(S s) => new(s.X + 2 * s.V, s.V);
                {{Marked.H}}
                public double Run() { Reset(new(1, 1), default); Predict(); return Estimate.X; }
            }
            """;
        string[] generated = [.. new Project(Source, Marked.Vectors).Driver.GetRunResult().GeneratedTrees.Select(tree => $"{tree}")];
        double Run(string header)
        {
            using var image = new MemoryStream();
            string[] sources = [Source.Replace("2 * s.V", "3 * s.V"), Marked.Vectors, .. generated.Select(text => header + text)];
            Assert.True(Project.Compile(sources).Emit(image).Success);
            return ((dynamic)System.Reflection.Assembly.Load(image.ToArray()).CreateInstance("T")!).Run();
        }

        string message = Assert.Throws<InvalidOperationException>(() => Run("")).Message;
        Assert.Contains("F gives X = 4, and the code generated from it gives 3. The fault is KalmanGen's", message);
        Assert.Equal(3, Run("#undef DEBUG\n"));
        Assert.Equal(3, Run("#define KALMANGEN_NO_SELF_CHECK\n"));
    }

    private static dynamic Create(string f, string steps)
    {
        string source = $$"""
            [KalmanFilter] public partial class T()
            {
                {{f}}
                {{Marked.H}}
                public double Run() { Reset(default, S.Covariance.FromVariances(1, 1)); {{steps}} }
            }
            """;
        return new Project(source, Marked.Vectors).Load().CreateInstance("T")!;
    }
}
