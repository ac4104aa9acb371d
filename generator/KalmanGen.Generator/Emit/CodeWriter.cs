using System.Text;

namespace KalmanGen.Generator.Emit;

/// <summary>Indented lines, with the same line ends on every machine.</summary>
internal sealed class CodeWriter
{
    private readonly StringBuilder _text = new();
    private int _depth;
    private bool _atBlockStart = true;
    private bool _wantsGap;

    public static string Xml(string text) => text.Replace("&", "&amp;").Replace("<", "&lt;").Replace(">", "&gt;");

    /// <summary>Takes a formattable string so that its numbers never follow the compiler's culture.</summary>
    public static string Invariant(FormattableString text) => FormattableString.Invariant(text);

    public void Line(string text)
    {
        if (_wantsGap && !_atBlockStart)
            _text.Append('\n');
        _text.Append(' ', 4 * _depth).Append(text).Append('\n');
        (_atBlockStart, _wantsGap) = (false, false);
    }

    /// <summary>A blank line, unless the block starts or ends here.</summary>
    public void Gap() => _wantsGap = true;

    public void Comment(string text)
    {
        Gap();
        Line("// " + text);
    }

    public void Summary(string text)
    {
        Gap();
        Line($"/// <summary>{text}</summary>");
    }

    public Block Open(string header)
    {
        Line(header);
        Line("{");
        (_depth, _atBlockStart) = (_depth + 1, true);
        return new(this);
    }

    public override string ToString() => _text.ToString();

    internal readonly struct Block(CodeWriter writer) : IDisposable
    {
        public void Dispose()
        {
            (writer._depth, writer._wantsGap) = (writer._depth - 1, false);
            writer.Line("}");
        }
    }
}
