using KalmanGen.Generator.Kernels;
using KalmanGen.Generator.Models;

namespace KalmanGen.Generator.Emit;

/// <summary>Writes a filter's file: the members that users call, and then the private engine that they forward to.</summary>
internal static class FilterWriter
{
    public static string Write(FilterModel filter, CancellationToken cancellation)
    {
        FilterPlan? plan = filter.Error is null ? new(filter, cancellation) : null;
        var names = new FilterNames(filter);
        string? interfaces = plan is not null && filter.Tunables.Count > 0 ? "ITunable" : null;
        return SourceFile.Write(
            filter.Declaration,
            filter.ExtensionClasses,
            code => RemarksWriter.Write(code, filter, plan),
            interfaces,
            code =>
            {
                var members = new MemberWriter(code, filter);
                new SurfaceWriter(members, filter, names).Write();
                new SimulationWriter(members, filter, names).Write();
                if (filter.Options.Bank && !filter.TakenNames.Contains("Bank"))
                    new BankWriter(members, filter, names, plan).Write();
                if (plan is not null)
                    new EngineWriter(code, filter, names, plan, cancellation).Write();
            }
        );
    }
}
