using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace FastBsde.Cli;

/// <summary>A named set of points in one panel. Curves of one name share a colour across panels.</summary>
internal sealed record ChartLine(
    string Panel, string Name, IReadOnlyList<(double X, double Y)> Points, bool HasLine = true, bool HasMarkers = false);

/// <summary>Panels stacked over one horizontal axis, saved as SVG with the numbers as CSV beside it.</summary>
internal sealed record Chart(string Title, string Across, IReadOnlyList<ChartLine> Curves, bool IsLogarithmic = false)
{
    public const int Width = 760;

    // Okabe and Ito's palette, which colour-blind readers can tell apart.
    private static readonly string[] Colours = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"];

    public static string NumbersPath(string path) => Path.ChangeExtension(path, ".csv");

    /// <summary>Replaces both files, whatever they hold. Commands go through <see cref="ChartFiles"/>, which looks first.</summary>
    public void Save(string path)
    {
        string svg = ToSvg();
        OutputFile.Write(NumbersPath(path), WriteNumbers);
        OutputFile.Write(path, writer => writer.Write(svg));
    }

    public void WriteNumbers(TextWriter writer)
    {
        using var csv = new CsvWriter(writer);
        csv.Write(["quantity", "curve", Across, "value"]);
        foreach (ChartLine curve in Curves)
        {
            foreach ((double x, double y) in curve.Points)
                csv.Write([curve.Panel, curve.Name, CsvWriter.Cell(x), CsvWriter.Cell(double.IsFinite(y) ? y : null)]);
        }
    }

    public string ToSvg()
    {
        List<string> panels = [.. Curves.Select(curve => curve.Panel).Distinct()];
        List<string> names = [.. Curves.Select(curve => curve.Name).Distinct()];

        // The plotting library reads ^{ and _{ as markup.
        var model = new PlotModel
        {
            Title = Terminal.Printable(Title).Replace('{', '(').Replace('}', ')'),
            TitleFontSize = 15,
            DefaultFont = "sans-serif",
            Background = OxyColors.White,
            PlotAreaBorderThickness = new OxyThickness(0),
            Padding = new OxyThickness(16),
        };
        model.Legends.Add(new Legend
        {
            LegendPlacement = LegendPlacement.Outside,
            LegendPosition = LegendPosition.BottomCenter,
            LegendOrientation = LegendOrientation.Horizontal,
            LegendItemSpacing = 24,
            LegendLineSpacing = 6,
            IsLegendVisible = names.Count > 1,
        });
        model.Axes.Add(AxisOf(Across, AxisPosition.Bottom, 0, 1));
        foreach ((int i, string panel) in panels.Index())
            model.Axes.Add(
                AxisOf(
                    panel,
                    AxisPosition.Left,
                    (panels.Count - 1.0 - i) / panels.Count,
                    ((panels.Count - (double)i) / panels.Count) - (i > 0 ? 0.06 : 0)));
        foreach (ChartLine curve in Curves)
        {
            var colour = OxyColor.Parse(Colours[names.IndexOf(curve.Name) % Colours.Length]);
            var series = new LineSeries
            {
                Title = Curves.First(other => other.Name == curve.Name) == curve ? curve.Name : null,
                YAxisKey = curve.Panel,
                Color = colour,
                MarkerFill = colour,
                MarkerSize = curve.HasLine ? 3.5 : 2.5,
                LineStyle = curve.HasLine ? LineStyle.Solid : LineStyle.None,
                MarkerType = curve.HasMarkers ? MarkerType.Circle : MarkerType.None,
            };
            series.Points.AddRange(
                curve.Points.Where(point => double.IsFinite(point.Y) && (!IsLogarithmic || point.Y > 0))
                    .Select(point => new DataPoint(point.X, point.Y)));
            model.Series.Add(series);
        }

        return new SvgExporter
        {
            Width = Width,
            Height = 200 + (220 * panels.Count),
            IsDocument = false,
            UseVerticalTextAlignmentWorkaround = true,
            TextMeasurer = new WideText(),
        }.ExportToString(model);
    }

    private Axis AxisOf(string title, AxisPosition position, double start, double end)
    {
        Axis axis = IsLogarithmic ? new LogarithmicAxis() : new LinearAxis();
        (axis.Title, axis.Key, axis.Position, axis.StartPosition, axis.EndPosition) = (title, title, position, start, end);
        (axis.MajorGridlineStyle, axis.MajorGridlineColor, axis.AxisTitleDistance) = (LineStyle.Solid, OxyColor.FromRgb(225, 225, 225), 24);
        (axis.MinimumPadding, axis.MaximumPadding) = (0.04, 0.04);
        bool ShowsOnlyDecades() => IsLogarithmic && axis.ActualMaximum > 100 * axis.ActualMinimum;
        axis.LabelFormatter = value => ShowsOnlyDecades() && Math.Abs(Math.IEEERemainder(Math.Log10(value), 1)) > 1e-6 ? ""
            : value != 0 && Math.Abs(value) is < 1e-3 or >= 1e6 ? Invariant($"{value:0.##e0}") : Invariant($"{value:G6}");
        (axis.AxislineStyle, axis.AxislineColor) = (LineStyle.Solid, OxyColors.Black);
        return axis;
    }

    /// <summary>A viewer's sans-serif font may be wider than the one that the plotting library measures.</summary>
#pragma warning disable CS0618 // The exporter's own default measurer is this class.
    private sealed class WideText() : PdfRenderContext(1, 1, OxyColors.White)
    {
        public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
            new(0.6 * fontSize * (text?.Length ?? 0), 1.2 * fontSize);
    }
#pragma warning restore CS0618
}
