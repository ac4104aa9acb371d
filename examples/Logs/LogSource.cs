namespace KalmanGen.Examples.Logs;

internal enum DecimalMark
{
    Point,
    Comma,
}

/// <summary>A file that the user named, and what they said about it.</summary>
internal sealed record LogSource(string Path, string? Column = null, DecimalMark? Mark = null, double? Rate = null)
{
    /// <summary>The name for a result that is made from this file.</summary>
    public string ResultName(string ending) => System.IO.Path.GetFileNameWithoutExtension(Path) + ending;

    public LogException Error(int line, string cause) => new($"{Path}, line {line}: {cause}");

    public LogException Error(string cause) => new($"{Path}: {cause}");
}

/// <summary>A file that cannot be used, with a message for the user.</summary>
internal sealed class LogException(string message) : Exception(message);
