using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using System.Text.RegularExpressions;

namespace KalmanGen.Tests.Manual;

/// <summary>Data flows one way through the generator: Reading, Models, Kernels, Emit.</summary>
public partial class ArchitectureTests
{
    [Theory]
    [InlineData("Symbolic", "")]
    [InlineData("Models", "Symbolic")]
    [InlineData("Reading", "Symbolic Models Roslyn")]
    [InlineData("Kernels", "Symbolic Models")]
    [InlineData("Emit", "Symbolic Models Kernels")]
    [InlineData("Analyzers", "Models Reading Roslyn")]
    public void AFolderSeesOnlyWhatComesBeforeIt(string folder, string allowed)
    {
        string[] files = Directory.GetFiles(
            Repository.PathOf("generator", "KalmanGen.Generator", folder),
            "*.cs",
            SearchOption.AllDirectories
        );
        Assert.NotEmpty(files);
        Assert.Empty(
            from file in files
            from Match mention in Mentions().Matches(File.ReadAllText(file))
            let seen = mention.Groups[1].Success ? mention.Groups[1].Value : "Roslyn"
            where seen != folder && !allowed.Split(' ').Contains(seen)
            select $"{Path.GetFileName(file)} uses {seen}"
        );
    }

    [Fact]
    public void TheRuntimeDependsOnNothing() =>
        Assert.All(typeof(Vec3).Assembly.GetReferencedAssemblies(), reference => Assert.StartsWith("System.", reference.Name));

    [Fact]
    public void NothingIndexesAReadOnlySpanWhichDebiansMonoCannot()
    {
        using var generated = new MemoryStream();
        Assert.True(new Project((Model.Axes(2) with { HasBank = true }).Source()).Output.Emit(generated).Success);
        foreach (byte[] image in new[] { File.ReadAllBytes(typeof(Vec3).Assembly.Location), generated.ToArray() })
        {
            using var file = new PEReader(new MemoryStream(image));
            MetadataReader metadata = file.GetMetadataReader();

            // Such a member returns a read-only reference: its signature has a required modifier, 0x1F, after the parameter count.
            Assert.DoesNotContain(metadata.MemberReferences.Select(metadata.GetMemberReference), member =>
                metadata.GetString(member.Name) is "get_Item" or "get_Current" or "GetPinnableReference"
                && metadata.GetBlobBytes(member.Signature)[2] == 0x1F
            );
        }
    }

    [GeneratedRegex(
        @"Microsoft\.CodeAnalysis|(?:Generator\.|(?<![\w.])(?=\w+\.[A-Z]\w+\.))(Symbolic|Models|Reading|Kernels|Emit|Analyzers)\b"
    )]
    private static partial Regex Mentions();
}
