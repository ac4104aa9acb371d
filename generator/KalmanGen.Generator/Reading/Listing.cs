using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading;

internal static class Listing
{
    private const int Longest = 8;

    /// <summary>Names for a message. Of a long array it gives only the first few.</summary>
    public static string Of(IEnumerable<string> names)
    {
        string[] all = [.. names.Distinct()];
        return all.Length <= Longest
            ? string.Join(", ", all)
            : FormattableString.Invariant($"{string.Join(", ", all.Take(Longest / 2))} and {all.Length - Longest / 2} more");
    }
}
