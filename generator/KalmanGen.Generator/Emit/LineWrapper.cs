namespace KalmanGen.Generator.Emit;

/// <summary>Breaks long lines of code and of comments, only ever at a space.</summary>
internal static class LineWrapper
{
    public const int Width = 140;
    private const int Indent = 4;
    private const string SummaryStart = "/// <summary>";
    private const string SummaryEnd = "</summary>";

    /// <summary>Where a line can break: after the first three, and before the rest. Earlier ones are better.</summary>
    private static readonly string[] Marks = ["=>", ";", ",", ":", "?", "||", "&&", "|", "&", "+", "-"];

    private const int LastTrailingMark = 2;

    public static IEnumerable<string> Wrap(string text, int depth)
    {
        int room = Width - Indent * depth;
        string margin = new(' ', Indent * depth);
        return Break(text, room).Select(line => margin + line);
    }

    private static IEnumerable<string> Break(string text, int room)
    {
        if (text.Length <= room)
            return [text];
        if (text.StartsWith(SummaryStart, StringComparison.Ordinal))
        {
            string summary = text.Substring(SummaryStart.Length, text.Length - SummaryStart.Length - SummaryEnd.Length);
            return [SummaryStart, .. Words("///", summary, room), "/// " + SummaryEnd];
        }

        if (text.StartsWith("//", StringComparison.Ordinal) && text.Split([' '], 2) is [var slashes, var comment])
            return Words(slashes, comment, room);

        // A break inside an interpolated, verbatim or raw string would change it.
        bool hasLongString = text.Contains("$\"") || text.Contains("@\"") || text.Contains("\"\"\"");
        return hasLongString ? [text] : Code(text, room);
    }

    private static IEnumerable<string> Words(string prefix, string text, int room)
    {
        string line = prefix;
        foreach (string word in text.Split(' '))
        {
            if (line.Length > prefix.Length && line.Length + 1 + word.Length > room)
            {
                yield return line;
                line = prefix;
            }

            line += " " + word;
        }

        yield return line;
    }

    private static IEnumerable<string> Code(string text, int room)
    {
        List<Gap> gaps = FindGaps(text);
        int start = 0;
        int next = 0;
        string margin = "";
        while (margin.Length + text.Length - start > room && next < gaps.Count)
        {
            int end = start + room - margin.Length;
            next = Best(gaps, next, start, end);
            yield return margin + text.Substring(start, gaps[next].At - start);
            start = gaps[next++].At + 1;
            margin = new(' ', Indent);
        }

        yield return margin + text.Substring(start);
    }

    // The best gap that fits, the last of equals, and not one that leaves a stub of a line; or else the first.
    private static int Best(List<Gap> gaps, int first, int start, int end)
    {
        const int Stub = 24;
        int best = first;
        for (int i = first + 1; i < gaps.Count && gaps[i].At <= end; i++)
        {
            if (gaps[i].Cost <= gaps[best].Cost || gaps[best].At - start < Stub)
                best = i;
        }

        return best;
    }

    private static List<Gap> FindGaps(string text)
    {
        var gaps = new List<Gap>();
        int depth = 0;
        for (int i = 0; i < text.Length && !IsAt(text, i, "//"); i++)
        {
            switch (text[i])
            {
                case '"' or '\'':
                    i = EndOfLiteral(text, i);
                    break;
                // A comparison has spaces around it, and the brackets of type arguments have none.
                case '(' or '[' or '{':
                case '<' when i > 0 && char.IsLetterOrDigit(text[i - 1]):
                    depth++;
                    break;
                case ')' or ']' or '}':
                case '>' when i > 0 && text[i - 1] is not (' ' or '=' or '-'):
                    depth--;
                    break;
                case ' ' when Rank(text, i) is { } rank:
                    gaps.Add(new(i, depth * Marks.Length + rank));
                    break;
            }
        }

        return gaps;
    }

    private static int? Rank(string text, int space)
    {
        for (int rank = 0; rank < Marks.Length; rank++)
        {
            string mark = Marks[rank];
            if (rank <= LastTrailingMark ? IsAt(text, space - mark.Length, mark) : IsAt(text, space + 1, mark + " "))
                return rank;
        }

        return null;
    }

    private static bool IsAt(string text, int at, string wanted) =>
        at >= 0 && string.CompareOrdinal(text, at, wanted, 0, wanted.Length) == 0;

    private static int EndOfLiteral(string text, int start)
    {
        int i = start + 1;
        while (i < text.Length && text[i] != text[start])
            i += text[i] == '\\' ? 2 : 1;
        return i;
    }

    /// <summary>A space where the line can break. The deeper in brackets it is, the more it costs.</summary>
    private readonly record struct Gap(int At, int Cost);
}
