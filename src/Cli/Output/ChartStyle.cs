using OxyPlot;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace FastBsde.Cli;

/// <summary>What all charts share: the frame, the legend, the look of marks, and the export.</summary>
internal static class ChartStyle
{
    // No other text has this size, by which the measurer knows it.
    private const double SubtitleSize = 12.5;

    public static OxyColor Ink => OxyColor.FromRgb(60, 60, 60);

    public static PlotModel Frame(string title, string? subtitle) => new()
    {
        Title = Plain(title),
        Subtitle = string.IsNullOrEmpty(subtitle) ? null : Plain(subtitle),
        TitleFontSize = 15,
        SubtitleFontSize = SubtitleSize,
        SubtitleColor = Ink,
        TitlePadding = 14,
        TitleHorizontalAlignment = TitleHorizontalAlignment.CenteredWithinView,
        DefaultFont = "sans-serif",
        Background = OxyColors.White,
        PlotAreaBorderThickness = new OxyThickness(0),
        Padding = new OxyThickness(16, 12, 20, 16),
        Legends =
        {
            new Legend
            {
                LegendPlacement = LegendPlacement.Outside,
                LegendPosition = LegendPosition.BottomCenter,
                LegendOrientation = LegendOrientation.Horizontal,
                LegendSymbolLength = 28,
                LegendItemSpacing = 20,
                LegendLineSpacing = 9,
            },
        },
    };

    /// <summary>The plotting library reads ^{ and _{ as markup.</summary>
    public static string Plain(string text) => Terminal.Printable(text).Replace('{', '(').Replace('}', ')');

    /// <summary>Marks are named in the legend, where two that lie close together cannot overprint each other's words.</summary>
    public static LineSeries Mark(MarkKind kind, string? name) => new()
    {
        Title = name is null ? null : Plain(name),
        Color = kind == MarkKind.Start ? Ink : OxyColor.FromRgb(200, 20, 50),
        StrokeThickness = kind == MarkKind.Start ? 1 : 2,
        Dashes = kind switch { MarkKind.Start => [2, 3], MarkKind.DatedBarrier => [4, 3], _ => null },
        EdgeRenderingMode = EdgeRenderingMode.PreferGeometricAccuracy,
    };

    public static string ToSvg(PlotModel model, int height) => new SvgExporter
    {
        Width = Chart.Width,
        Height = height,
        IsDocument = false,
        UseVerticalTextAlignmentWorkaround = true,
        TextMeasurer = new WideText(),
    }.ExportToString(model);

    /// <summary>A viewer's sans-serif font may be wider than the one that the plotting library measures.</summary>
#pragma warning disable CS0618 // The exporter's own default measurer is this class.
    private sealed class WideText() : PdfRenderContext(1, 1, OxyColors.White)
    {
        // Text stands on the bottom of its box, so a box as high as a capital centres a label on its tick.
        private const double LetterWidth = 0.58, CapitalHeight = 0.8, SubtitleHeight = 1.6;

        public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
            new(LetterWidth * fontSize * (text?.Length ?? 0), (fontSize == SubtitleSize ? SubtitleHeight : CapitalHeight) * fontSize);
    }
#pragma warning restore CS0618
}
