using ScottPlot;
using SkiaSharp;

namespace KalmanGen.Analysis.Reporting;

/// <summary>A font that ships in the assembly, as a container may have none. Its licence is in Font/LICENSE.txt.</summary>
internal sealed class ChartFont : IFontResolver
{
    private const string Name = "KalmanGen Charts";
    private static readonly SKTypeface Typeface = Load();

    static ChartFont() => Fonts.FontResolvers.Insert(0, new ChartFont());

    /// <summary>Sets all the text that a plot has so far in this font.</summary>
    public static void ApplyTo(Plot plot) => plot.Font.Set(Name);

    public SKTypeface? CreateTypeface(string fontName, bool bold, bool italic) => fontName == Name ? Typeface : null;

    public SKTypeface? CreateTypeface(string fontName, FontWeight weight, FontSlant slant, FontSpacing spacing) =>
        fontName == Name ? Typeface : null;

    private static SKTypeface Load()
    {
        using Stream stream = typeof(ChartFont).Assembly.GetManifestResourceStream("charts.ttf")!;
        return SKTypeface.FromData(SKData.Create(stream));
    }
}
