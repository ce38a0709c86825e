namespace FastBsde.Cli;

/// <summary>A picture, and the numbers that it shows.</summary>
internal interface IChart
{
    string ToSvg();

    void WriteNumbers(TextWriter writer);
}

/// <summary>A named set of points in one panel. Curves of one name share a colour across panels.</summary>
internal sealed record ChartLine(
    string Panel, string Name, IReadOnlyList<(double X, double Y)> Points, bool HasLine = true, bool HasMarkers = false)
{
    /// <summary>Whether it is there to be compared with, as a payoff is. It is drawn thin and grey, under the others.</summary>
    public bool IsGuide { get; init; }
}

internal enum MarkKind
{
    Start,
    Barrier,
    DatedBarrier,
}

/// <summary>A straight line through a chart, at one value of the horizontal axis or else of the vertical one.</summary>
internal sealed record ChartMark(MarkKind Kind, string Name, double At, bool IsVertical = true);

/// <summary>The level in a logarithmic panel below which values mean nothing. They are drawn on it, and all below is shaded.</summary>
internal sealed record ChartFloor(string Panel, double Level, string Label);

/// <summary>Panels stacked over one horizontal axis, saved as SVG with the numbers as CSV beside it.</summary>
internal sealed record Chart(string Title, string Across, IReadOnlyList<ChartLine> Curves, bool IsLogarithmic = false) : IChart
{
    public const int Width = 760;

    public string? Subtitle { get; init; }

    /// <summary>Fuller titles for the axes, by the short names that the CSV gives them.</summary>
    public Dictionary<string, string> AxisTitles { get; init; } = [];

    /// <summary>The horizontal axis's ticks, if the usual round numbers will not do.</summary>
    public IReadOnlyList<(double At, string Label)> Ticks { get; init; } = [];

    /// <summary>Values that the horizontal axis reaches, even if no curve does.</summary>
    public IReadOnlyList<double> Reaches { get; init; } = [];

    public IReadOnlyList<ChartMark> Marks { get; init; } = [];

    public IReadOnlyList<ChartFloor> Floors { get; init; } = [];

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

    public string ToSvg() => new ChartPainter(this).ToSvg();
}
