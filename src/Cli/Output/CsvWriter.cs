using System.Globalization;
using nietras.SeparatedValues;

namespace FastBsde.Cli;

/// <summary>Writes comma-separated rows in which text stays text.</summary>
internal sealed class CsvWriter(TextWriter output) : IDisposable
{
    private readonly SepWriter _writer = Sep.New(',')
        .Writer(options => options with { WriteHeader = false, Escape = true })
        .To(output, leaveOpen: true);

    public static string Cell(double? value) => value?.ToString("R", CultureInfo.InvariantCulture) ?? "";

    public void Write(IEnumerable<string> cells)
    {
        using SepWriter.Row row = _writer.NewRow();
        int column = 0;
        foreach (string cell in cells)
            row[column++].Set(WouldRun(cell) ? "'" + cell : cell);
    }

    public void Dispose() => _writer.Dispose();

    // A spreadsheet runs a cell that starts like a formula. A signed number is harmless, and stays a number.
    private static bool WouldRun(string cell) =>
        cell.StartsWith('\t') || cell.StartsWith('\r')
            || (cell.TrimStart() is ['=' or '+' or '-' or '@' or '＝' or '＋' or '－' or '＠', ..] && !CellNumber.IsNumber(cell));
}
