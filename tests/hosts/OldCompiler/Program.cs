using System.Collections.Immutable;
using System.Reflection;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.Diagnostics;

// Compiles sources and libraries with the packed generator on Roslyn 4.3.0, the newest that Unity 6 loads.
(string generatorPath, string output, string[] inputs) = (args[0], args[1], args[2..]);
IEnumerable<string> Inputs(string extension) => inputs.Where(path => Path.GetExtension(path) == extension);
var options = new CSharpParseOptions(LanguageVersion.CSharp9);
Compilation input = CSharpCompilation.Create(
    Path.GetFileNameWithoutExtension(output),
    Inputs(".cs").Select(path => CSharpSyntaxTree.ParseText(File.ReadAllText(path), options, path)),
    Inputs(".dll").Select(path => MetadataReference.CreateFromFile(path))
);

var generator = new AnalyzerFileReference(generatorPath, new Loader());
ImmutableArray<DiagnosticAnalyzer> analyzers = generator.GetAnalyzers(LanguageNames.CSharp);
CSharpGeneratorDriver
    .Create(generator.GetGenerators(LanguageNames.CSharp), parseOptions: options)
    .RunGeneratorsAndUpdateCompilation(input, out Compilation whole, out ImmutableArray<Diagnostic> crashes);
ImmutableArray<Diagnostic> findings = await whole.WithAnalyzers(analyzers).GetAnalyzerDiagnosticsAsync().ConfigureAwait(false);

Diagnostic[] complaints =
[
    .. crashes.Concat(findings).Concat(whole.Emit(output).Diagnostics).Where(found => found.Severity >= DiagnosticSeverity.Warning),
];
foreach (Diagnostic complaint in complaints)
    Console.WriteLine(complaint);
return complaints.Length == 0 && analyzers.Length == 2 && typeof(CSharpCompilation).Assembly.GetName().Version is { Major: 4, Minor: 3 }
    ? 0
    : 1;

internal sealed class Loader : IAnalyzerAssemblyLoader
{
    public void AddDependencyLocation(string fullPath) { }

    public Assembly LoadFromPath(string fullPath) => Assembly.LoadFrom(fullPath);
}
