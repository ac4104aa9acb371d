using System.Diagnostics;
using System.Reflection;
using System.Text;
using System.Text.Json.Nodes;
using KalmanGen.Unity;

if (args.Length > 1 || args.Any(argument => argument.StartsWith('-')))
{
    Console.Error.WriteLine("Usage: dotnet run --project unity -- [FOLDER]\nWrites the Unity package to the folder, or to artifacts.");
    return 2;
}

string root = Assembly
    .GetExecutingAssembly()
    .GetCustomAttributes<AssemblyMetadataAttribute>()
    .Single(entry => entry.Key == "RepositoryRoot")
    .Value!;
string models = Path.Combine(root, "src/KalmanGen.Models");
using (var build = Process.Start("dotnet", ["build", models, "-c", "Release", "-f", "netstandard2.1", "-v", "quiet", "--nologo"]))
{
    build.WaitForExit();
    if (build.ExitCode != 0)
        return build.ExitCode;
}

string libraries = Path.Combine(models, "bin/Release/netstandard2.1");
string shipped = Path.Combine(root, "unity/Package");
var package = new Tarball();
foreach (string path in Directory.GetFiles(shipped, "*", SearchOption.AllDirectories))
    package.Copy(path, Path.GetRelativePath(shipped, path).Replace('\\', '/'));
foreach (string name in new[] { "KalmanGen.dll", "KalmanGen.xml", "KalmanGen.Models.dll", "KalmanGen.Models.xml" })
    package.Copy(Path.Combine(libraries, name), "Runtime/" + name);
package.Copy(Path.Combine(root, "generator/KalmanGen.Generator/bin/Release/netstandard2.0/KalmanGen.Generator.dll"), Meta.Generator);
package.Copy(Path.Combine(root, "LICENSE"), "LICENSE.md");

JsonNode manifest = JsonNode.Parse(File.ReadAllText(Path.Combine(shipped, "package.json")))!;
manifest["version"] = FileVersionInfo.GetVersionInfo(Path.Combine(libraries, "KalmanGen.dll")).ProductVersion!.Split('+')[0];
package.Put("package.json", Encoding.UTF8.GetBytes(manifest.ToJsonString(new() { WriteIndented = true, NewLine = "\n" })));

string folder = args.FirstOrDefault() ?? Path.Combine(root, "artifacts");
string target = Path.GetFullPath(Path.Combine(folder, $"{manifest["name"]}-{manifest["version"]}.tgz"));
try
{
    Directory.CreateDirectory(folder);
    package.Save(target);
}
catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
{
    Console.Error.WriteLine($"{target} cannot be written: {failure.Message}");
    return 1;
}
Console.WriteLine(target);
return 0;
