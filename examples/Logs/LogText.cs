using System.Text;

namespace KalmanGen.Examples.Logs;

/// <summary>Decodes a file however it was saved.</summary>
internal static class LogText
{
    /// <summary>The text, with \n for every line end.</summary>
    public static string Read(LogSource source)
    {
        if (!File.Exists(source.Path))
            throw source.Error(Directory.Exists(source.Path) ? "this is a folder, not a file." : "there is no such file.");
        byte[] bytes = File.ReadAllBytes(source.Path);
        using var reader = new StreamReader(new MemoryStream(bytes), Guess(bytes), detectEncodingFromByteOrderMarks: true);
        string text = reader.ReadToEnd().TrimStart('\uFEFF').TrimEnd('\u001A').ReplaceLineEndings("\n");
        int zero = text.IndexOf('\0');
        return zero < 0 ? text : throw source.Error(text.AsSpan(0, zero).Count('\n') + 1, "this is not text. Save the file as CSV.");
    }

    // Digits in UTF-16 have a zero in every other byte. A legacy code page can differ only in names, never in a number.
    private static Encoding Guess(byte[] bytes)
    {
        int Zeros(int offset) => bytes.Take(400).Where((value, i) => i % 2 == offset && value == 0).Count();
        int most = Math.Min(bytes.Length, 400) / 3;
        return Zeros(1) > most ? Encoding.Unicode
            : Zeros(0) > most ? Encoding.BigEndianUnicode
            : System.Text.Unicode.Utf8.IsValid(bytes) ? Encoding.UTF8
            : Encoding.Latin1;
    }
}
