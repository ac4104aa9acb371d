using KalmanGen.Benchmarks.Models;
using static KalmanGen.Benchmarks.Data;

namespace KalmanGen.Benchmarks.Suites;

/// <summary>Arrays, bounds, starts and jumps, alone and in a bank.</summary>
internal static class ShapeSuite
{
    public static IEnumerable<Case> Cases() =>
        [
            Of("landmark", Landmarks) with
            {
                Eigen = "landmark",
            },
            Of("weekly season", Season),
            Of("inside a bound", () => Fence(5)),
            Of("against a bound", () => Fence(-1)),
            Of("jump", () => Repeat((filter, k) => filter.ApplyPan(Z[k]))),
            Of("start", () => Repeat((filter, k) => filter.StartFrom(Reading(k, 5)))),
            Of("expect", () => Repeat((filter, _) => filter.ExpectZ())),
            InBank("bank inside a bound", 5, (bank, readings) => bank.Update(readings)),
            InBank("bank against a bound", -1, (bank, readings) => bank.Update(readings)),
            InBank("bank with noises", 5, (bank, readings) => bank.UpdateWithNoise(readings, Noises)),
        ];

    private static Fenced.Z.Covariance[] Noises { get; } = [.. Enumerable.Repeat(Fenced.Z.Covariance.Identity * 0.04, Steps)];

    private static Case Of(string model, Func<double> run) => new("shapes", model, Case.Ours, Steps, () => run);

    private static Fenced NewFence() => new(new(5, 0, 0, 0), Fenced.S.Covariance.Identity);

    private static Fenced.Z Reading(int k, double offset) => new(offset + Z[6 * k], Z[6 * k + 1]);

    private static double Landmarks()
    {
        var filter = new Mapper(default, Mapper.Map.Covariance.Identity);
        for (int k = 0; k < Steps; k++)
            filter.Update(new Mapper.Offset(1 + Z[6 * k], Z[6 * k + 1]), k % Mapper.Count);
        return filter.Estimate.Robot.X;
    }

    private static double Season()
    {
        var filter = new Weekly(default, Weekly.S.Covariance.Identity);
        for (int k = 0; k < Steps; k++)
        {
            filter.Predict();
            filter.Update(new Weekly.Z(Z[k]));
        }
        return filter.Estimate.Level;
    }

    private static double Fence(double offset) =>
        Repeat(
            (filter, k) =>
            {
                filter.Predict(Dt);
                filter.Update(Reading(k, offset));
            }
        );

    private static double Repeat(Action<Fenced, int> step)
    {
        Fenced filter = NewFence();
        for (int k = 0; k < Steps; k++)
            step(filter, k);
        return filter.Estimate.X;
    }

    private static Case InBank(string model, double offset, Action<Fenced.Bank, Fenced.Z[]> update)
    {
        var bank = new Fenced.Bank(NewFence(), Steps);
        Fenced.Z[] readings = [.. Enumerable.Range(0, Steps).Select(k => Reading(k, offset))];
        return Of(model, () =>
        {
            bank.Predict(Dt);
            update(bank, readings);
            return double.NaN;
        });
    }
}
