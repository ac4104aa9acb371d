using System.Formats.Tar;
using System.IO.Compression;
using System.Text;

namespace KalmanGen.Unity;

/// <summary>A package's files. The same files give the same bytes.</summary>
internal sealed class Tarball
{
    private static readonly DateTimeOffset Written = new(2000, 1, 1, 0, 0, 0, TimeSpan.Zero);

    private readonly SortedDictionary<string, byte[]> _files = new(StringComparer.Ordinal);

    public void Copy(string source, string path) => Put(path, File.ReadAllBytes(source));

    // Unity cannot write to a package, and ignores any file or folder in it that has no .meta file.
    public void Put(string path, byte[] content)
    {
        _files[path] = content;
        _files[path + ".meta"] = Encoding.UTF8.GetBytes(Meta.ForFile(path));
        for (int end = path.IndexOf('/'); end > 0; end = path.IndexOf('/', end + 1))
            _files[path[..end] + ".meta"] = Encoding.UTF8.GetBytes(Meta.ForFolder(path[..end]));
    }

    public void Save(string target)
    {
        using var zipped = new GZipStream(File.Create(target), CompressionLevel.Optimal);
        using var writer = new TarWriter(zipped);
        foreach ((string path, byte[] content) in _files)
            writer.WriteEntry(
                new UstarTarEntry(TarEntryType.RegularFile, "package/" + path)
                {
                    DataStream = new MemoryStream(content),
                    ModificationTime = Written,
                }
            );
    }
}
