namespace KalmanGen.Tests.Filters;

/// <summary>
/// The kernels that evaluate a function many times, against the runtime's loops, which other tests hold to closed forms.
/// A body that makes an object gets no such kernel, so the same model can be stepped both ways.
/// </summary>
[Trait("Hardware", "Vectors")]
public class DetourTests
{
    private const string Discrete = "Transition";
    private const string Swinging = "s.X + dt * Math.Sin(s.A), s.V + dt * (w - s.V * s.X / 9), s.A + dt * s.V";
    private const string Damped = "s.V, w - Damping * s.V - 2 * s.X + 1, s.V - 30 * s.A";
    private const string Dragged = "s.V + Math.Cos(s.A), w + held - 0.1 * s.V * Math.Sqrt(1 + s.V * s.V), 1 + 0.1 * Math.Sin(s.X)";

    [Theory]
    [InlineData("", "Dynamics", Damped, "", "double", 1e-10)]
    [InlineData("", "Dynamics", Damped, "", "float", 2e-3)]
    [InlineData("", "Dynamics", Dragged, "", "double", 1e-10)]
    [InlineData("", "Dynamics(Substeps = 3)", Dragged, "", "double", 1e-10)]
    [InlineData("FilterKind.SquareRoot", "Dynamics", Dragged, "", "double", 1e-10)]
    [InlineData("", Discrete, Swinging, "Iterations = 2", "double", 1e-7)]
    [InlineData("", Discrete, Swinging, "Iterations = 3, Gate = 0.9, MaxRejections = 0", "float", 2e-3)]
    [InlineData("", Discrete, Swinging, "Iterations = 8, Gate = 0.9, MaxRejections = 0", "double", 1e-7)]
    [InlineData("FilterKind.Unscented", Discrete, Swinging, "", "double", 1e-10)]
    [InlineData("FilterKind.Unscented, Alpha = 0.3, Kappa = 1", Discrete, Swinging, "Gate = 0.9, MaxRejections = 0", "double", 1e-9)]
    public void AKernelEqualsTheLoops(string filter, string f, string next, string h, string number, double tolerance)
    {
        string Source(string name, string one) =>
            $$"""
                [KalmanFilter({{filter}})] public partial class {{name}}()
                {
                    double Damping = 0.7;
                    [State] public partial record struct S([Noise(Density = 0.1)] {{number}} X, {{number}} V,
                        [Noise(Density = 0.01){{(next == Damped ? "" : ", Angle")}}] {{number}} A);
                    [Measurement, Noise(Variance = 0.1)] public partial record struct Z(double Range, [Angle] double Bearing);
                    [{{f}}] S F(S s, double dt, [Noise({{(
                    f == Discrete ? "Variance" : "Density"
                )}} = 1)] double w, [Noise(StdDev = 0.3)] double held)
                    {
                        {{one}}
                        var (x, v, a) = ({{next}});
                        return new(({{number}})(x * one), ({{number}})v, ({{number}})a);
                    }
                    [Observation({{h}})] static Z H(S s) { {{one}} return new(Math.Sqrt(4 + s.X * s.X) * one, Math.Atan2(s.X, 3) + s.A); }

                    public double[] Run()
                    {
                        var random = new Random(1);
                        Reset(new(1, 0, 3), S.Covariance.FromVariances(0.5, 1, 0.1));
                        var history = {{(filter.Contains("Unscented") ? "Record(lag: 5)" : "Record()")}};
                        List<double> all = [];
                        for (int k = 0; k < 60; k++)
                        {
                            Predict(k % 9 == 8 ? 1.5 : 0.1 * random.NextDouble());
                            var (range, bearing) = H(Estimate);
                            Z z = new(k % 5 == 1 ? double.NaN : range + 2 * random.NextDouble() - 1, bearing + random.NextDouble() - 0.5);
                            var result = k % 4 == 2 ? Update(z, Z.Covariance.FromRows([0.2, 0.05], [0.05, 0.1])) : Update(z);
                            all.AddRange([(int)result.Status, result.Nis, result.LogLikelihood, result.Innovation.Bearing, Evaluate(z).Nis]);
                            all.AddRange([Estimate.X, Estimate.V, Estimate.A, .. Covariance.ToArray().Cast<double>()]);
                            all.AddRange([history.SmoothAt(0).Estimate.A, history.Smooth()[0].Covariance[0, 1]]);
                        }
                        return [.. all];
                    }
                }
                """;

        var quick = new Project(Source("Subject", "const double one = 1;"));
        var slow = new Project(Source("Subject", "var ones = new List<double>(); ones.Add(1); double one = ones[0];"));
        Assert.DoesNotContain("stepped by the runtime's loops", quick.GeneratedText);
        Assert.Contains("stepped by the runtime's loops", slow.GeneratedText);
        Close.Numbers(Run(slow), Run(quick), tolerance);

        static double[] Run(Project project) => ((dynamic)project.Load().CreateInstance("Subject")!).Run();
    }

    [Fact]
    public void AFixedLagEstimateEqualsTheWholeSmoothersAndAllocatesNothing()
    {
        var filter = new Glider(default, Line.Covariance.FromVariances(1, 1));
        var history = filter.Record(lag: 10);
        long allocated = 0;
        for (int k = 0; k < 1000; k++)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            filter.Predict(0.1);
            filter.Update(new Position(Math.Sin(k)));
            var oldest = history.SmoothAt(0);
            allocated += k < 20 ? 0 : GC.GetAllocatedBytesForCurrentThread() - before;

            Assert.Equal(history.Smooth()[0].Estimate, oldest.Estimate);
            Assert.Equal(history.Smooth()[1].Covariance, history.SmoothAt(1).Covariance);
        }

        Assert.Equal(0, allocated);
        Assert.Throws<ArgumentOutOfRangeException>(() => history.SmoothAt(11));
    }

    [Fact]
    public void TheArctangentAndTheWrapAgreeWithTheFrameworkAtTheirEdges()
    {
        double[] sizes =
        [
            0,
            5e-324,
            1e-300,
            1,
            Math.PI,
            2 * Math.PI,
            7,
            4 * Math.PI,
            1e17,
            1e300,
            double.MaxValue,
            double.PositiveInfinity,
        ];
        double[] numbers = [.. sizes, .. sizes.Select(size => -size), double.NaN];
        foreach (double y in numbers)
        {
            Close.Numbers(numbers.Select(x => Math.Atan2(y, x)), numbers.Select(x => Runtime.Scalars.Atan2(y, x)), 1e-15);
            double rest = Math.IEEERemainder(y, 2 * Math.PI);
            Assert.Equal(rest == -Math.PI ? Math.PI : rest, FilterMath.Wrap(y));
        }
    }
}
