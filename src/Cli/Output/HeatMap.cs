using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace FastBsde.Cli;

/// <summary>One axis of a <see cref="HeatMap"/>, with points at equal distances from end to end.</summary>
internal sealed record MapAxis(string Title, Interval Range, int Points)
{
    public double[] All => [.. Enumerable.Range(0, Points).Select(point => this[point])];

    public double this[int point] => double.Lerp(Range.Lower, Range.Upper, point / (Points - 1.0));
}

/// <summary>A number at each point of a map, by the first axis and then the second. It is NaN where it is not known.</summary>
internal sealed record MapLayer(string Quantity, double[][] Values);

/// <summary>A straight piece of a line on a map.</summary>
internal readonly record struct MapSegment((double X, double Y) From, (double X, double Y) To);

/// <summary>A barrier on a map.</summary>
internal sealed record MapLine(MarkKind Kind, string Name, IReadOnlyList<MapSegment> Segments);

/// <summary>A part of a map: the points that lie in it, and its edge.</summary>
internal sealed record MapRegion(string Name, bool[][] Contains, IReadOnlyList<MapSegment> Edge);

/// <summary>The first of some layers as colours over a plane. All of them go to the CSV, with 1 or 0 for each region.</summary>
internal sealed record HeatMap(string Title, string Name, MapAxis First, MapAxis Second, IReadOnlyList<MapLayer> Layers) : IChart
{
    private const int Height = 640, Shades = 200, ScaleWidth = 16, MostContours = 10;

    // Values must pass a contour on both sides by this share of the distance between two.
    private const double ClearShare = 0.05;

    // A region has a dot at every so many points.
    private const int DotSpacing = 2;

    public string? Subtitle { get; init; }

    public required (string Name, double X, double Y) Start { get; init; }

    public IReadOnlyList<MapLine> Lines { get; init; } = [];

    public IReadOnlyList<MapRegion> Regions { get; init; } = [];

    private IEnumerable<(int I, int J)> Cells =>
        Enumerable.Range(0, First.Points).SelectMany(i => Enumerable.Range(0, Second.Points).Select(j => (i, j)));

    public void WriteNumbers(TextWriter writer)
    {
        using var csv = new CsvWriter(writer);
        csv.Write(["quantity", "curve", "x1", "x2", "value"]);
        void Write(string quantity, Func<int, int, double> value)
        {
            foreach ((int i, int j) in Cells.Where(cell => double.IsFinite(Layers[0].Values[cell.I][cell.J])))
                csv.Write([quantity, Name, CsvWriter.Cell(First[i]), CsvWriter.Cell(Second[j]), CsvWriter.Cell(value(i, j))]);
        }

        foreach (MapLayer layer in Layers)
            Write(layer.Quantity, (i, j) => layer.Values[i][j]);
        foreach (MapRegion region in Regions)
            Write(region.Name, (i, j) => region.Contains[i][j] ? 1 : 0);
    }

    public string ToSvg()
    {
        bool hasGaps = Layers[0].Values.Any(column => column.Any(double.IsNaN));
        string[] remarks = [.. new[] { Subtitle, hasGaps ? "white where the solution does not reach" : null }.OfType<string>()];
        PlotModel model = ChartStyle.Frame(Title, remarks.Length > 0 ? string.Join("; ", remarks) : null);
        model.Axes.Add(ChartAxis.Linear(First.Title, AxisPosition.Bottom, First.Range));
        model.Axes.Add(ChartAxis.Linear(Second.Title, AxisPosition.Left, Second.Range));
        AddColours(model);
        foreach ((int index, MapRegion region) in Regions.Index())
            AddRegion(model, region, index % 2 == 0 ? OxyColors.Black : OxyColor.Parse("#D55E00"));
        foreach (MapLine line in Lines)
            model.Series.Add(Along(ChartStyle.Mark(line.Kind, line.Name), line.Segments));
        model.Series.Add(new LineSeries
        {
            Title = ChartStyle.Plain(Start.Name),
            Points = { new DataPoint(Start.X, Start.Y) },
            LineStyle = LineStyle.None,
            Color = OxyColors.Transparent,
            MarkerType = MarkerType.Circle,
            MarkerSize = 5,
            MarkerFill = OxyColors.White,
            MarkerStroke = OxyColors.Black,
            MarkerStrokeThickness = 2,
        });
        return ChartStyle.ToSvg(model, Height);
    }

    // Pieces that meet are drawn as one line, along which dashes can run.
    private static LineSeries Along(LineSeries series, IReadOnlyList<MapSegment> segments)
    {
        for (List<MapSegment> left = [.. segments]; left.Count > 0; series.Points.Add(DataPoint.Undefined))
        {
            List<(double X, double Y)> chain = [left[0].From];
            for (int end = 0; end < 2; end++, chain.Reverse())
            {
                while (left.FindIndex(segment => segment.From == chain[^1] || segment.To == chain[^1]) is >= 0 and int next)
                {
                    chain.Add(left[next].From == chain[^1] ? left[next].To : left[next].From);
                    left.RemoveAt(next);
                }
            }

            series.Points.AddRange(chain.Select(point => new DataPoint(point.X, point.Y)));
        }

        return series;
    }

    // A round number, for the contours and the ticks of the colour scale alike.
    private static double StepFor(Interval range)
    {
        double least = (range.Upper - range.Lower) / MostContours, unit = Math.Pow(10, Math.Floor(Math.Log10(least)));
        return unit * Array.Find([1, 2, 5, 10], digit => digit * unit >= least);
    }

    // A contour at the least or the greatest value would follow the rounding errors of a plateau.
    private static double[] ContoursOf(double[] values, Interval range)
    {
        double step = StepFor(range), first = Math.Ceiling(range.Lower / step), clearance = ClearShare * step;
        bool IsCrossed(double level) => values.Any(value => value < level - clearance) && values.Any(value => value > level + clearance);
        return [.. Enumerable.Range(0, MostContours + 1).Select(i => (first + i) * step).Where(IsCrossed)];
    }

    private void AddColours(PlotModel model)
    {
        double[] known = [.. Layers[0].Values.SelectMany(column => column).Where(double.IsFinite)];
        Interval range = ChartAxis.RangeOf(known, isLogarithmic: false);

        // From pale to blue, so that black and red lines show on all of it.
        OxyPalette palette = OxyPalette.Interpolate(
            Shades, OxyColor.Parse("#FFF8C8"), OxyColor.Parse("#B5E0B0"), OxyColor.Parse("#4DBBC4"), OxyColor.Parse("#3474C4"));
        model.Axes.Add(new LinearColorAxis
        {
            Title = Layers[0].Quantity,
            TitleFontSize = 13,
            Position = AxisPosition.Right,
            Minimum = range.Lower,
            Maximum = range.Upper,
            Palette = palette,
            InvalidNumberColor = OxyColors.White,
            LabelFormatter = ChartAxis.LabelsFor(range),
            MajorStep = StepFor(range),
            TickStyle = TickStyle.None,
            MajorTickSize = ScaleWidth,
            AxisTickToLabelDistance = ScaleWidth + 4,
            AxisDistance = 14,
            AxisTitleDistance = 16,
            RenderAsImage = true,
        });
#pragma warning disable CA1814 // The plotting library takes nothing else.
        double[,] data = new double[First.Points, Second.Points];
#pragma warning restore CA1814
        foreach ((int i, int j) in Cells)
            data[i, j] = Layers[0].Values[i][j];
        model.Series.Add(new HeatMapSeries
        {
            X0 = First.Range.Lower,
            X1 = First.Range.Upper,
            Y0 = Second.Range.Lower,
            Y1 = Second.Range.Upper,
            Data = data,
            Interpolate = false,
        });
        if (ContoursOf(known, range) is not [_, ..] levels)
            return;
        model.Series.Add(new ContourSeries
        {
            ColumnCoordinates = First.All,
            RowCoordinates = Second.All,
            Data = data,
            ContourLevels = levels,
            Color = OxyColor.FromAColor(110, ChartStyle.Ink),
            StrokeThickness = 0.75,
            TextColor = OxyColors.Transparent,
            LabelBackground = OxyColors.Transparent,
        });
    }

    private void AddRegion(PlotModel model, MapRegion region, OxyColor colour)
    {
        var dots = new LineSeries { LineStyle = LineStyle.None, MarkerType = MarkerType.Circle, MarkerSize = 1, MarkerFill = colour };
        dots.Points.AddRange(
            Cells.Where(cell => region.Contains[cell.I][cell.J] && cell.I % DotSpacing == 1 && cell.J % DotSpacing == 1)
                .Select(cell => new DataPoint(First[cell.I], Second[cell.J])));
        model.Series.Add(dots);
        string name = dots.Points.Count > 0 ? $"{region.Name} on the dotted side" : $"{region.Name} nowhere in this range";
        model.Series.Add(Along(new LineSeries { Title = name, Color = colour, StrokeThickness = 1.5 }, region.Edge));
    }
}
