using KalmanGen.Benchmarks.Peers;

namespace KalmanGen.Benchmarks.Suites;

/// <summary>A dense F of each size, where there are no zeros to skip.</summary>
internal static class SweepSuite
{
    private static readonly int[] Sizes = [2, 4, 6, 9, 12, 16, 24, 32, 45, 60];

    public static IEnumerable<Case> Cases() =>
        Sizes.SelectMany(n =>
            new Case[]
            {
                new("sweep", $"{n}", Case.Ours, Data.Steps, () => Compiler.Load(Source(n))) { Eigen = $"{n}" },
                new("sweep", $"{n}", "Math.NET", Data.Steps, () => () => MathNetFilter.Run(LinearModel.Dense(n))) { Eigen = $"{n}" },
                new("sweep", $"{n}", "OpenCV", Data.Steps, () => () => OpenCvFilter.Run(LinearModel.Dense(n))) { Eigen = $"{n}" },
            }
        );

    public static string Source(int n)
    {
        LinearModel model = LinearModel.Dense(n);
        static string Each(int count, Func<int, string> part, string separator = ", ") =>
            string.Join(separator, Enumerable.Range(0, count).Select(part));
        return $$"""
            [KalmanFilter] public partial class Subject()
            {
                [State, Noise(Variance = 0.01)] public partial record struct S({{Each(n, i => $"double X{i}")}});
                [Measurement, Noise(Variance = 1)] public partial record struct Z({{Each(model.R.RowCount, i => $"double X{i}")}});
                [Transition] static S F(S s) => new({{Each(n, i => Each(n, j => $"{model.F[i, j]:R} * s.X{j}", " + "))}});
                [Observation] static Z H(S s) => new({{Each(model.R.RowCount, i => $"s.X{i}")}});

                public double Run(double[] z, double dt)
                {
                    Reset(default, S.Covariance.FromVariances({{Each(n, _ => "1")}}));
                    for (int k = 0; k < z.Length; k += 6) { Predict(); Update(new Z({{Each(model.R.RowCount, i => $"z[k + {i}]")}})); }
                    return Estimate.X0;
                }
            }
            """;
    }
}
