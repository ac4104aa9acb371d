namespace KalmanGen.Tests.Filters;

public partial class ContinuousTests
{
    [Theory]
    [InlineData(1e-9)]
    [InlineData(0.3)]
    [InlineData(1e4)]
    public void ConstantAccelerationHasItsPolynomialCovariance(double t)
    {
        Model model = new("s.X1;s.X2;2 + w", "s.X0") { IsContinuous = true };
        Assert.Contains("The exact step", model.GeneratedCode);
        IFilter filter = model.Create([1, 2, 3], new double[3, 3]);
        filter.Q = 10;
        filter.Advance(t);
        double T(int power) => 10 * Math.Pow(t, power);
        Close.Numbers([1 + 2 * t + 1.5 * t * t + t * t * t / 3, 2 + 3 * t + t * t, 3 + 2 * t], filter.Mean, 1e-13);
        Close.Covariances(
            new[,]
            {
                { T(5) / 20 + 1, T(4) / 8, T(3) / 6 },
                { T(4) / 8, T(3) / 3 + 1, T(2) / 2 },
                { T(3) / 6, T(2) / 2, T(1) + 1 },
            },
            filter.Spread,
            1e-13
        );
    }

    [Theory]
    [InlineData(1e8, 1e-3, 50)]
    [InlineData(1e3, 1, 1e6)]
    [InlineData(2, 1, 0.01)]
    public void AStiffPairIsExactOverAnyStep(double fast, double slow, double t)
    {
        var filter = new Decays(new(1, 1), default) { Fast = fast, Slow = 7 };
        filter.Forecast(t, 3);
        filter.Slow = slow;
        filter.Predict(t, input: 3);
        static double Rise(double rate, double time) => Math.Tanh(rate * time / 2) * (1 + Math.Exp(-rate * time)) / rate;
        Close.Numbers([Math.Exp(-fast * t) + 3 * Rise(fast, t), Math.Exp(-slow * t)], [filter.Estimate.X, filter.Estimate.V], 1e-12);
        double held = 4 * Rise(slow, t) * Rise(slow, t),
            both = Rise(fast + slow, t);
        Close.Covariances(
            new[,]
            {
                { Rise(2 * fast, t), both },
                { both, Rise(2 * slow, t) + held },
            },
            filter.Covariance.ToArray(),
            1e-10
        );
    }

    [Fact]
    public void RungeKuttaIsOfFourthOrderInMeanAndCovariance()
    {
        double[] Run(int steps)
        {
            var filter = new Pendulum(new(2, 0), Line.Covariance.FromVariances(0.01, 0.02));
            for (int k = 0; k < steps; k++)
                filter.Predict(1.0 / steps);
            return [filter.Estimate.X, filter.Estimate.V, filter.Covariance[0, 0], filter.Covariance[0, 1], filter.Covariance[1, 1]];
        }

        // The same equations, with Ṗ = A·P + P·Aᵀ + Q written out.
        double[] exact =
        [
            .. MathNet.Numerics.OdeSolvers.RungeKutta.FourthOrder(
                MathNet.Numerics.LinearAlgebra.Vector<double>.Build.Dense([2, 0, 0.01, 0, 0.02]),
                0,
                1,
                4001,
                (_, y) =>
                    MathNet.Numerics.LinearAlgebra.Vector<double>.Build.Dense([
                        y[1],
                        -4 * Math.Sin(y[0]),
                        2 * y[3],
                        y[4] - 4 * Math.Cos(y[0]) * y[2],
                        -8 * Math.Cos(y[0]) * y[3] + 0.3,
                    ])
            )[^1],
        ];
        double Error(int steps) => Run(steps).Zip(exact, (got, wanted) => Math.Abs(got - wanted)).Skip(2).Max();
        Close.Numbers(exact, Run(100), 1e-8);
        Assert.InRange(Error(10) / Error(20), 10, 24);
    }

    [Fact]
    public void TheIteratedUpdateFindsThePosteriorsMode()
    {
        IFilter filter = new Model("s.X0 + w", "Math.Exp(s.X0)") { Observation = "Iterations = 50" }.Create([0], Close.Diagonal(1));
        filter.R = 0.01;
        Close.Numbers([6], filter.Measure([7]).Innovation);
        double mode = MathNet.Numerics.FindRoots.OfFunction(x => x - (7 - Math.Exp(x)) * Math.Exp(x) / 0.01, 1, 3, 1e-12);
        Close.Numbers([mode, 1], [filter.Mean[0], filter.Spread[0, 0] * (1 + Math.Exp(2 * mode) / 0.01)], 1e-7);
    }

    [KalmanFilter]
    private sealed partial class Decays
    {
        public double Fast,
            Slow,
            R = 1;

        [Dynamics]
        private Line Rates(Line s, double input, [Noise(Density = 1)] double white, [Noise(StdDev = 2)] double held) =>
            new(-Fast * s.X + input + white, -Slow * s.V + white + held);

        [Observation]
        private static Position See(Line s) => new(s.X + s.V);
    }

    [KalmanFilter]
    private sealed partial class Pendulum
    {
        public const double R = 1;

        [Dynamics]
        private static Line Rates(Line s, [Noise(Density = 0.3)] double w) => new(s.V, -4 * Math.Sin(s.X) + w);

        [Observation]
        private static Position See(Line s) => new(s.X);
    }
}
