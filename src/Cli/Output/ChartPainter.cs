using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace FastBsde.Cli;

/// <summary>Draws a <see cref="Chart"/>.</summary>
internal sealed class ChartPainter(Chart chart)
{
    private const int FrameHeight = 190, PanelHeight = 240;

    // Shares of the plot's height between two panels, and of a panel's height that is kept under a floor for its label.
    private const double PanelGap = 0.06, UnderFloor = 0.14;

    // A floor that is more than this factor under every point would only squeeze the curves.
    private const double FurthestFloor = 30;

    // Okabe and Ito's palette, which colour-blind readers can tell apart.
    private static readonly string[] Colours = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"];

    // All but the first are hollow, so that curves which lie on each other can all be seen.
    private static readonly MarkerType[] Markers = [MarkerType.Circle, MarkerType.Diamond, MarkerType.Square, MarkerType.Triangle];

    private static readonly double[]?[] GuideDashes = [null, [6, 3], [2, 2], [8, 3, 2, 3]];

    private readonly PlotModel _model = ChartStyle.Frame(chart.Title, chart.Subtitle);
    private readonly List<string> _names = [.. chart.Curves.Where(curve => !curve.IsGuide).Select(curve => curve.Name).Distinct()];
    private readonly List<string> _guides = [.. chart.Curves.Where(curve => curve.IsGuide).Select(curve => curve.Name).Distinct()];
    private readonly HashSet<string> _inLegend = [];

    public string ToSvg()
    {
        string[] panels = [.. chart.Curves.Select(curve => curve.Panel).Distinct()];
        Interval across = ChartAxis.RangeOf(
            chart.Curves.SelectMany(curve => curve.Points).Select(point => point.X).Concat(chart.Reaches), chart.IsLogarithmic);
        _model.Axes.Add(AxisOf(chart.Across, AxisPosition.Bottom, across));
        Interval[] ranges = [.. panels.Select((panel, i) => AddPanel(panel, i, panels.Length))];
        foreach (ChartLine curve in chart.Curves.OrderBy(curve => !curve.IsGuide))
            AddCurve(curve);
        foreach ((string panel, Interval range) in panels.Zip(ranges))
        {
            foreach (ChartMark mark in chart.Marks)
                AddMark(mark, panel, across, range);
            foreach (ChartFloor floor in FloorsOf(panel))
                AddFloor(floor, across, range);
        }

        return ChartStyle.ToSvg(_model, FrameHeight + (PanelHeight * panels.Length));
    }

    private bool IsDrawn(double value) => double.IsFinite(value) && (!chart.IsLogarithmic || value > 0);

    private IEnumerable<double> ValuesIn(string panel) =>
        chart.Curves.Where(curve => curve.Panel == panel).SelectMany(PointsOf).Select(point => point.Y).Where(IsDrawn);

    private IEnumerable<(double X, double Y)> PointsOf(ChartLine curve)
    {
        double floor = chart.Floors.FirstOrDefault(floor => floor.Panel == curve.Panel)?.Level ?? double.NegativeInfinity;
        return curve.Points.Select(point => (point.X, Math.Max(point.Y, floor)));
    }

    private IEnumerable<ChartFloor> FloorsOf(string panel) => chart.Floors.Where(
        floor => floor.Panel == panel && IsDrawn(floor.Level) && ValuesIn(panel).Any(value => value < FurthestFloor * floor.Level));

    private string? LegendEntry(string name) => _inLegend.Add(name) ? ChartStyle.Plain(name) : null;

    private Axis AxisOf(string key, AxisPosition position, Interval range)
    {
        string title = chart.AxisTitles.GetValueOrDefault(key, key);
        return chart.IsLogarithmic
            ? ChartAxis.Logarithmic(title, position, range, position == AxisPosition.Bottom ? chart.Ticks : [])
            : ChartAxis.Linear(title, position, range);
    }

    private Interval AddPanel(string panel, int index, int count)
    {
        IEnumerable<double> levels = chart.Marks.Where(mark => !mark.IsVertical).Select(mark => mark.At);
        Interval range = ChartAxis.RangeOf(ValuesIn(panel).Concat(levels), chart.IsLogarithmic);
        foreach (ChartFloor floor in FloorsOf(panel))
            range = range with { Lower = Math.Min(range.Lower, floor.Level * Math.Pow(floor.Level / range.Upper, UnderFloor)) };

        Axis axis = AxisOf(panel, AxisPosition.Left, range);
        double height = (1 - (PanelGap * (count - 1))) / count, end = 1 - (index * (height + PanelGap));
        (axis.Key, axis.StartPosition, axis.EndPosition) = (panel, end - height, end);
        _model.Axes.Add(axis);
        return range;
    }

    private void AddCurve(ChartLine curve)
    {
        int index = (curve.IsGuide ? _guides : _names).IndexOf(curve.Name);
        OxyColor colour = curve.IsGuide ? OxyColor.FromRgb(120, 120, 120) : OxyColor.Parse(Colours[index % Colours.Length]);
        MarkerType marker = !curve.HasMarkers ? MarkerType.None : curve.HasLine ? Markers[index % Markers.Length] : MarkerType.Circle;
        var series = new LineSeries
        {
            Title = LegendEntry(curve.Name),
            YAxisKey = curve.Panel,
            Color = colour,
            StrokeThickness = curve.IsGuide ? 1.25 : 2,
            LineStyle = curve.HasLine ? LineStyle.Solid : LineStyle.None,
            Dashes = curve.IsGuide ? GuideDashes[index % GuideDashes.Length] : null,
            MarkerType = marker,
            MarkerSize = !curve.HasLine ? 2.5 : marker == MarkerType.Diamond ? 4.5 : 3.5,
            MarkerFill = curve.HasLine && index > 0 ? OxyColors.Transparent : colour,
            MarkerStroke = colour,
            MarkerStrokeThickness = curve.HasLine ? 1.5 : 0,
            EdgeRenderingMode = EdgeRenderingMode.PreferGeometricAccuracy,
        };
        series.Points.AddRange(PointsOf(curve).Select(point => IsDrawn(point.Y) ? new DataPoint(point.X, point.Y) : DataPoint.Undefined));
        _model.Series.Add(series);
    }

    private void AddMark(ChartMark mark, string panel, Interval across, Interval range)
    {
        if (mark.IsVertical && !across.Contains(mark.At))
            return;
        LineSeries line = ChartStyle.Mark(mark.Kind, LegendEntry(mark.Name));
        line.YAxisKey = panel;
        line.Points.Add(mark.IsVertical ? new DataPoint(mark.At, range.Lower) : new DataPoint(across.Lower, mark.At));
        line.Points.Add(mark.IsVertical ? new DataPoint(mark.At, range.Upper) : new DataPoint(across.Upper, mark.At));
        _model.Series.Add(line);
    }

    private void AddFloor(ChartFloor floor, Interval across, Interval range)
    {
        _model.Annotations.Add(new RectangleAnnotation
        {
            YAxisKey = floor.Panel,
            MinimumX = across.Lower,
            MaximumX = across.Upper,
            MinimumY = range.Lower,
            MaximumY = floor.Level,
            Fill = OxyColor.FromArgb(28, 0, 0, 0),
            Layer = AnnotationLayer.BelowSeries,
        });
        _model.Annotations.Add(new TextAnnotation
        {
            YAxisKey = floor.Panel,
            Text = ChartStyle.Plain(floor.Label),
            TextPosition = new DataPoint(across.Lower, range.Lower),
            Offset = new ScreenVector(10, -8),
            TextHorizontalAlignment = HorizontalAlignment.Left,
            TextVerticalAlignment = VerticalAlignment.Bottom,
            TextColor = ChartStyle.Ink,
            StrokeThickness = 0,
            Padding = new OxyThickness(0),
        });
    }
}
