using System.Globalization;
using FastBsde.Cli;

namespace FastBsde.Perf;

/// <summary>The chart of true error against time, for us and the peers.</summary>
internal static class PeerChart
{
    /// <summary>The true values have six decimals, so a smaller error cannot be told from this one, and is drawn as it.</summary>
    public const double Floor = 5e-7;

    private const string FloorLabel = "floor of 5e-7: the reference price has six decimals";

    private static readonly (double, string)[] Times =
        [(1e-5, "0.01 ms"), (1e-4, "0.1 ms"), (1e-3, "1 ms"), (1e-2, "10 ms"), (0.1, "100 ms"), (1, "1 s"), (10, "10 s"), (100, "100 s")];

    public static Chart Of(ChartLine[] curves)
    {
        string[] panels = [.. curves.Select(curve => curve.Panel).Distinct()];
        return new Chart("True error against time, on one thread", "seconds", curves, IsLogarithmic: true)
        {
            Subtitle = "Lower is more accurate, and further left is faster.",
            AxisTitles = new(panels.Select(panel => KeyValuePair.Create(panel, $"{panel}: error in price")))
            {
                ["seconds"] = "time for one price",
            },
            Ticks = Times,
            Floors = [.. panels.Select(panel => new ChartFloor(panel, Floor, FloorLabel))],
        };
    }

    /// <summary>Draws a chart again from the numbers beside it, and measures nothing.</summary>
    public static int Redraw(string path)
    {
        static double Number(string cell) => double.Parse(cell, CultureInfo.InvariantCulture);
        ChartLine[] curves =
        [
            .. File.ReadLines(Chart.NumbersPath(path)).Skip(1).Select(line => line.Split(','))
                .GroupBy(row => (Panel: row[0], Engine: row[1]), row => (Number(row[2]), Number(row[3])))
                .Select(runs => new ChartLine(runs.Key.Panel, runs.Key.Engine, [.. runs], HasMarkers: true)),
        ];
        File.WriteAllText(path, Of(curves).ToSvg());
        return 0;
    }
}
