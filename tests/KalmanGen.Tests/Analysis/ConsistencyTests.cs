using KalmanGen.Analysis;

namespace KalmanGen.Tests.Analysis;

public partial class ConsistencyTests
{
    [Theory]
    [InlineData(0.1, 1, 0, Finding.SensorNoiseTooLow, "its noise is probably set too low")]
    [InlineData(10, 1, 0, Finding.SensorNoiseTooHigh, "its noise is probably set too high")]
    [InlineData(1, 0.01, 0, Finding.ProcessNoiseTooLow, "the process noise is probably set too low")]
    [InlineData(1, 1, 1, Finding.Biased, "has an offset")]
    public void EachFaultIsToldApart(double r, double q, double bias, Finding finding, string says)
    {
        ConsistencyResult result = Consistency.Check(Run(1, 2000, r, q, bias).History);
        Assert.False(result.IsConsistent);
        Assert.Equal(
            [finding],
            result
                .Verdicts.Where(verdict => verdict is { Subject: "Position.X", Passed: false })
                .Select(verdict => verdict.Finding)
                .Distinct()
        );
        Assert.Contains(says, result.ToString());
    }

    [Fact]
    public void AnHonestFilterSeldomFails()
    {
        int failures = Enumerable
            .Range(0, 150)
            .Select(seed => Run(seed, 600))
            .Count(run => !Consistency.Check(run.History, run.Truths).IsConsistent);
        Assert.InRange(failures, 0, 5);
    }

    [Fact]
    public void MonteCarloFindsWhatOneShortRunCannot()
    {
        Assert.True(Consistency.MonteCarlo(200, seed => Run(seed, 15)).IsConsistent);
        Assert.True(Consistency.Check(Run(0, 15, q: 0.5).History).IsConsistent);
        Assert.Contains(Consistency.MonteCarlo(200, seed => Run(seed, 15, q: 0.5)).Verdicts, verdict =>
            verdict is { Test: ConsistencyTest.Nees, Finding: Finding.Overconfident }
        );
    }

    [Fact]
    public void NoDataIsNoPass()
    {
        var history = new Glider(default, default).Record();
        Assert.False(Consistency.Check(history).IsConsistent);
        Assert.Contains("no readings", Report.Html(history));
        Assert.Contains(
            "1 entries, and there are 0 truths",
            Assert.Throws<ArgumentException>(() => Consistency.Check(history, [])).Message
        );
    }

    [Fact]
    public void TheReportOfAMillionStepsIsSmallSelfContainedAndEscaped()
    {
        string page = Report.Html(Run(2, 1_000_000, bias: 3).History, "<script>\"&");
        Assert.InRange(page.Length, 50_000, 1_000_000);
        Assert.Contains("<h1>&lt;script&gt;&quot;&amp;</h1>", page);
        Assert.DoesNotContain("<script", page);
        Assert.Equal((8, 8), (page.Split("src=\"").Length - 1, page.Split("src=\"data:image/png").Length - 1));
        Assert.InRange(page.IndexOf("readings were refused", StringComparison.Ordinal), 0, page.IndexOf("<img", StringComparison.Ordinal));
    }

    private static (History<Line, Line.Covariance> History, IReadOnlyList<Line> Truths) Run(
        int seed,
        int steps,
        double r = 1,
        double q = 1,
        double bias = 0
    )
    {
        var world = new Pair(default, default).Simulate(default, seed);
        var filter = new Pair(default, default) { R = r, Q = 0.1 * q };
        var history = filter.Record();
        List<Line> truths = [world.Truth];
        for (int k = 0; k < steps; k++)
        {
            world.Step(0.2);
            filter.Predict(0.2);
            filter.Update(new Position(world.MeasurePosition().X + bias));
            if (k % 2 == 0)
                filter.Update(world.MeasureBeacon());
            truths.Add(world.Truth);
        }
        return (history, truths);
    }

    [KalmanFilter]
    private sealed partial class Pair
    {
        public double Q = 0.1,
            R = 1;

        [Measurement]
        public partial record struct Beacon([Noise(StdDev = 1)] double X);

        [Dynamics]
        private static Line Rates(Line s, [Noise(Density = nameof(Q))] double push) => new(s.V, push);

        [Observation]
        private static Position See(Line s) => new(s.X);

        [Observation(Gate = 0.99)]
        private static Beacon Hear(Line s) => new(s.X);
    }
}
