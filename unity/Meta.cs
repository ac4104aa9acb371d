using System.Security.Cryptography;
using System.Text;

namespace KalmanGen.Unity;

/// <summary>The .meta files that tell Unity how to import each of a package's files.</summary>
internal static class Meta
{
    public const string Generator = "Runtime/KalmanGen.Generator.dll";

    public static string ForFolder(string path) => Head(path) + "folderAsset: yes\n" + Importer("DefaultImporter");

    public static string ForFile(string path) =>
        Head(path)
        + Path.GetExtension(path) switch
        {
            // The compiler loads the generator, and neither the editor nor a player may.
            _ when path == Generator => "labels:\n- RoslynAnalyzer\n" + Plugin(isLoaded: false),
            ".dll" => Plugin(isLoaded: true),
            ".cs" => Importer("MonoImporter"),
            ".asmdef" => Importer("AssemblyDefinitionImporter"),
            ".json" => Importer("PackageManifestImporter"),
            _ => Importer("TextScriptImporter"),
        };

    // Projects refer to an asset by its GUID, so it comes from the path and is the same in each release.
    private static string Head(string path) =>
        $"fileFormatVersion: 2\nguid: {Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes("KalmanGen/" + path)))[..32]}\n";

    private static string Importer(string name) => $"{name}:\n  externalObjects: {{}}\n";

    private static string Plugin(bool isLoaded) =>
        Importer("PluginImporter")
        + $$"""
              serializedVersion: 2
              isExplicitlyReferenced: 0
              validateReferences: {{(isLoaded ? 1 : 0)}}
              platformData:
              - first:
                  Any:
                second:
                  enabled: {{(isLoaded ? 1 : 0)}}
                  settings: {}
              - first:
                  Editor: Editor
                second:
                  enabled: 0
                  settings:
                    DefaultValueInitialized: true

            """;
}
