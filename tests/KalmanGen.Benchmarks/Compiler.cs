using System.Reflection;
using KalmanGen.Generator;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace KalmanGen.Benchmarks;

/// <summary>Builds the models that are written by a loop.</summary>
internal static class Compiler
{
    private static readonly MetadataReference[] References =
    [
        .. Basic.Reference.Assemblies.Net100.References.All,
        MetadataReference.CreateFromFile(typeof(Vec3).Assembly.Location),
    ];

    public static Compilation Parse(string source) =>
        CSharpCompilation.Create(
            "Model" + Guid.NewGuid().ToString("N"),
            [CSharpSyntaxTree.ParseText(source), CSharpSyntaxTree.ParseText("global using System; global using KalmanGen;")],
            References,
            new(OutputKind.DynamicallyLinkedLibrary, optimizationLevel: OptimizationLevel.Release)
        );

    public static Compilation Generate(Compilation input)
    {
        CSharpGeneratorDriver.Create(new FilterGenerator()).RunGeneratorsAndUpdateCompilation(input, out Compilation output, out _);
        return output;
    }

    /// <summary>Makes the class Subject, and returns its Run method on the shared readings.</summary>
    public static Func<double> Load(string source)
    {
        using var image = new MemoryStream();
        var result = Generate(Parse(source)).Emit(image);
        if (!result.Success)
            throw new InvalidOperationException(string.Join('\n', result.Diagnostics.Take(5)));
        Type type = Assembly.Load(image.ToArray()).GetType("Subject")!;
        var run = type.GetMethod("Run")!.CreateDelegate<Func<double[], double, double>>(Activator.CreateInstance(type));
        return () => run(Data.Z, Data.Dt);
    }
}
