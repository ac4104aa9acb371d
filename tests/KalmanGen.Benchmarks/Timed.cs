using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Reports;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Perfolizer.Horology;

namespace KalmanGen.Benchmarks;

/// <summary>Times one run with BenchmarkDotNet. It runs in this process, because some models are compiled here.</summary>
public class Timed
{
    private static readonly IConfig Config = ManualConfig
        .CreateEmpty()
        .AddJob(
            Job.Default.WithToolchain(new InProcessEmitToolchain(logOutput: false))
                .WithIterationTime(TimeInterval.FromMilliseconds(60))
                .WithMinInvokeCount(1)
                .WithUnrollFactor(1)
                .WithWarmupCount(2)
                .WithIterationCount(15)
        )
        .AddLogger(BenchmarkDotNet.Loggers.NullLogger.Instance)
        .WithOptions(ConfigOptions.DisableLogFile);

    private static Func<double> s_run = () => double.NaN;

    private readonly Func<double> _run = s_run;

    /// <summary>
    /// The best iteration's time for one run, as other work on the machine only ever adds, and the bytes that a run allocates.
    /// </summary>
    internal static (double Nanoseconds, double Bytes) Measure(Func<double> run)
    {
        // Tiered compilation has a long queue after a model is compiled here, so warm up until the JIT falls quiet.
        long compiled = -1;
        for (int round = 0; round < 25 && compiled != (compiled = System.Runtime.JitInfo.GetCompiledMethodCount()); round++)
        {
            for (var clock = System.Diagnostics.Stopwatch.StartNew(); clock.ElapsedMilliseconds < 400; )
                run();
        }
        s_run = run;
        BenchmarkReport report = BenchmarkRunner.Run<Timed>(Config).Reports.Single();

        // Counted apart, as BenchmarkDotNet's own few allocations show in a slow run that is repeated only a few times.
        long before = GC.GetTotalAllocatedBytes(precise: true);
        run();
        long bytes = GC.GetTotalAllocatedBytes(precise: true) - before;
        return (report.ResultStatistics!.Min, bytes);
    }

    [Benchmark]
    public double Run() => _run();
}
