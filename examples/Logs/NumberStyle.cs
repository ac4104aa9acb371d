using System.Globalization;
using System.Text.RegularExpressions;

namespace KalmanGen.Examples.Logs;

/// <summary>Reads a file's numbers. Its decimal mark is what its own cells show; where they do not, it is never guessed.</summary>
internal sealed partial class NumberStyle
{
    private static readonly string[] Missing = ["", "NaN", "NA", "N/A", "#N/A", "null"];

    private readonly LogSource _source;
    private readonly DecimalMark? _mark;
    private readonly bool _pointIsDoubtful;

    public NumberStyle(LogSource source, IEnumerable<string> cells, char separator)
    {
        _source = source;

        // Semicolons come from countries that write 1.234 for a thousand and more.
        _pointIsDoubtful = separator == ';';
        _mark = source.Mark
            ?? cells
                .Select(Clean)
                .Select(cell => (Point: WithPoint().IsMatch(cell), Comma: WithComma().IsMatch(cell)))
                .Where(fits => fits.Point != fits.Comma)
                .Select(fits => (DecimalMark?)(fits.Point ? DecimalMark.Point : DecimalMark.Comma))
                .FirstOrDefault();
    }

    public static bool IsMissing(string cell) => Missing.Contains(cell, StringComparer.OrdinalIgnoreCase);

    /// <summary>The number in a cell, or NaN for a missing one.</summary>
    public double Parse(string cell, int line, string column)
    {
        string text = Clean(cell);
        if (IsMissing(text))
            return double.NaN;
        bool point = WithPoint().IsMatch(text),
            comma = WithComma().IsMatch(text);
        if (!point && !comma)
            throw _source.Error(line, $"{column} is \"{cell}\", which is not a number. Leave the cell empty for a missing reading.");
        if (_mark is null && (text.Contains(',') || (_pointIsDoubtful && text.Contains('.'))))
        {
            throw _source.Error(
                line,
                $"{column} is \"{cell}\", which could be a decimal or thousands. Say which with --decimal point or --decimal comma."
            );
        }
        if (!(_mark == DecimalMark.Comma ? comma : point))
        {
            throw _source.Error(
                line,
                $"{column} is \"{cell}\", but this file's decimal mark is a {(_mark == DecimalMark.Comma ? "comma" : "point")}. Use one mark throughout."
            );
        }
        double value = double.Parse(
            _mark == DecimalMark.Comma ? text.Replace(".", "").Replace(',', '.') : text.Replace(",", ""),
            NumberStyles.Float,
            CultureInfo.InvariantCulture
        );
        return Math.Abs(value) < 1e100 ? value : throw _source.Error(line, $"{column} is \"{cell}\", which is too large to be a reading.");
    }

    private static string Clean(string cell) => SpacedThousands().Replace(cell.Trim().Replace('\u2212', '-'), "");

    [GeneratedRegex(@"^[+-]?(([0-9]+|[1-9][0-9]{0,2}(,[0-9]{3})+)(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?$")]
    private static partial Regex WithPoint();

    [GeneratedRegex(@"^[+-]?(([0-9]+|[1-9][0-9]{0,2}(\.[0-9]{3})+)(,[0-9]*)?|,[0-9]+)([eE][+-]?[0-9]+)?$")]
    private static partial Regex WithComma();

    [GeneratedRegex(@"(?<=^[+-]?[0-9]{1,3}([ '\u00A0\u202F\u2019][0-9]{3})*)[ '\u00A0\u202F\u2019](?=[0-9]{3}([^0-9]|$))")]
    private static partial Regex SpacedThousands();
}
