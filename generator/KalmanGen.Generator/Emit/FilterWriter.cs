using KalmanGen.Generator.Kernels;
using KalmanGen.Generator.Models;

namespace KalmanGen.Generator.Emit;

/// <summary>
/// Writes a filter's two files. The first has the members that users call, and the kernels that they forward to. The
/// second has the kernels of rarer paths, and f and h for the runtime's own algebra.
/// </summary>
internal static class FilterWriter
{
    public static IEnumerable<(string Name, string Text)> Write(FilterModel filter, CancellationToken cancellation)
    {
        FilterPlan? plan = filter.Error is null ? new(filter, cancellation) : null;
        var names = new FilterNames(filter);
        string? interfaces = plan is null ? null : TunableWriter.Interface(filter);
        List<SourceFile> files = [new(filter.Declaration, WriteMembers, code => RemarksWriter.Write(code, filter, plan), interfaces)];
        if (plan is not null)
            files.Add(new(filter.Declaration, code => new EngineWriter(code, filter, names, plan, cancellation).WriteFunctions()));

        string stem = filter.Declaration.FileStem;
        string[] fileNames = [stem + ".g.cs", stem + "-functions.g.cs"];
        return fileNames.Zip(SourceFile.Finish(filter.ExtensionClasses, [.. files]), (name, text) => (name, text));

        void WriteMembers(CodeWriter code)
        {
            var members = new MemberWriter(code, filter);
            new SurfaceWriter(members, filter, names).Write();
            new SimulationWriter(members, filter, names).Write();
            if (filter.Options.Timeline && !filter.TakenNames.Contains("Timeline"))
                new TimelineWriter(members, filter, names).Write();
            if (filter.Options.Tracks && !filter.TakenNames.Contains("Tracks"))
                new TracksWriter(members, filter, names).Write();
            if (filter.Options.Bank ? !filter.TakenNames.Contains("Bank") : filter.Options.Tracks && plan is not null)
                new BankWriter(members, filter, names, plan).Write();
            if (plan is not null && filter.HasModes)
                new ModeWriter(members, filter, names).WriteEngine();
            if (plan is not null)
                new EngineWriter(code, filter, names, plan, cancellation).Write();
        }
    }
}
