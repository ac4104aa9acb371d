using System.Collections.Immutable;
using System.Reflection;
using KalmanGen.Generator;
using KalmanGen.Generator.Analyzers;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.Diagnostics;

namespace KalmanGen.Tests.Support;

/// <summary>A user's project in memory: the generator and the analyzers run on it as they do in the compiler.</summary>
internal sealed class Project
{
    public const string Usings =
        "global using System; global using System.Collections.Generic; global using System.Linq; global using System.Numerics; global using KalmanGen;";

    public static readonly CSharpParseOptions ParseOptions = new(
        LanguageVersion.Latest,
        DocumentationMode.Parse,
        preprocessorSymbols: ["DEBUG"]
    );

    public static readonly ImmutableArray<DiagnosticAnalyzer> Analyzers = [new ModelAnalyzer(), new CovarianceCallAnalyzer()];

    public static readonly MetadataReference[] References =
    [
        .. Basic.Reference.Assemblies.Net100.References.All,
        .. new[]
        {
            typeof(Vec3),
            typeof(KalmanGen.Analysis.Tuning),
            typeof(KalmanGen.Models.Ahrs),
            typeof(IFilter),
            typeof(UnityEngine.Vector3),
            typeof(Godot.Vector3),
        }.Select(type => MetadataReference.CreateFromFile(type.Assembly.Location)),
    ];

    public Project(params string[] sources)
        : this(Compile(sources)) { }

    public Project(Compilation input)
    {
        Driver = NewDriver((CSharpParseOptions)input.SyntaxTrees.First().Options)
            .RunGeneratorsAndUpdateCompilation(input, out Compilation output, out ImmutableArray<Diagnostic> crashes);
        Assert.True(crashes.IsEmpty, $"{Driver.GetRunResult().Results[0].Exception}\n{input.SyntaxTrees.First()}");
        Output = output;
    }

    public GeneratorDriver Driver { get; }

    public Compilation Output { get; private set; }

    public string GeneratedText => string.Concat(Driver.GetRunResult().GeneratedTrees);

    public static CSharpCompilation Compile(IEnumerable<string> sources, OutputKind kind = OutputKind.DynamicallyLinkedLibrary) =>
        CSharpCompilation.Create(
            "User" + Guid.NewGuid().ToString("N"),
            sources.Append(Usings).Select((source, i) => CSharpSyntaxTree.ParseText(source, ParseOptions, $"File{i}.cs")),
            References,
            new(
                kind,
                nullableContextOptions: NullableContextOptions.Enable,
                optimizationLevel: OptimizationLevel.Release,
                warningLevel: 9999
            )
        );

    public static GeneratorDriver NewDriver(CSharpParseOptions? options = null) =>
        CSharpGeneratorDriver.Create(
            [new FilterGenerator().AsSourceGenerator()],
            parseOptions: options ?? ParseOptions,
            driverOptions: new(default, trackIncrementalGeneratorSteps: true)
        );

    /// <summary>Adds source that our generator has not seen, as another generator does.</summary>
    public Project With(string source)
    {
        Output = Output.AddSyntaxTrees(CSharpSyntaxTree.ParseText(source, ParseOptions, "Other.g.cs"));
        return this;
    }

    /// <summary>What the analyzers report, a crash of theirs included.</summary>
    public Diagnostic[] Findings() =>
        [
            .. Output
                .WithAnalyzers(Analyzers)
                .GetAnalyzerDiagnosticsAsync()
                .GetAwaiter()
                .GetResult()
                .OrderBy(found => found.Location.SourceSpan.Start),
        ];

    /// <summary>The compiler's errors, and its warnings about generated code.</summary>
    public string[] CompilerComplaints() => Complaints(Output.GetDiagnostics());

    public Assembly Load(bool allowsErrors = false)
    {
        if (!allowsErrors)
            AssertNone(Findings().Where(found => found.Severity == DiagnosticSeverity.Error || found.Id == "AD0001").Select(Describe));
        using var image = new MemoryStream();
        AssertNone(Complaints(Output.Emit(image).Diagnostics));
        return Assembly.Load(image.ToArray());
    }

    public void AssertClean() => AssertNone(Findings().Select(Describe).Concat(CompilerComplaints()));

    /// <summary>Like Assert.Empty, which would cut the messages short.</summary>
    public static void AssertNone(IEnumerable<string> complaints)
    {
        string text = string.Join('\n', complaints.Take(8));
        Assert.True(text.Length == 0, text);
    }

    public static string Describe(Diagnostic found) =>
        found.Location.SourceTree is { } tree
            ? $"{found} in: {tree.GetText().Lines.GetLineFromPosition(found.Location.SourceSpan.Start).ToString().Trim()}"
            : found.ToString();

    private static string[] Complaints(IEnumerable<Diagnostic> all) =>
        [
            .. all.Where(found =>
                    found.Severity == DiagnosticSeverity.Error
                    || (
                        found.Severity == DiagnosticSeverity.Warning
                        && found.Location.SourceTree?.FilePath.EndsWith(".g.cs", StringComparison.Ordinal) == true
                    )
                )
                .Select(Describe),
        ];
}
