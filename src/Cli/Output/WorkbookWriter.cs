using System.Globalization;
using SpreadCheetah;
using SpreadCheetah.Styling;
using SpreadCheetah.Worksheets;

namespace FastBsde.Cli;

/// <summary>Writes rows in the <see cref="TaggedFormat"/> to an Excel workbook, one at a time. Text is never run as a formula.</summary>
internal sealed class WorkbookWriter
{
    private const int MostRows = 1 << 20, MostColumns = 1 << 14, LongestText = short.MaxValue;

    // In characters: enough for a date, or for a number to ten digits.
    private const double ColumnWidth = 13;

    private readonly Spreadsheet _workbook;
    private readonly StyleId _bold, _percent, _date, _moment;

    private WorkbookWriter(Spreadsheet workbook)
    {
        StyleId Shown(string format) => workbook.AddStyle(new Style { Format = NumberFormat.Custom(format) });
        (_workbook, _bold) = (workbook, workbook.AddStyle(new Style { Font = { Bold = true } }));
        (_percent, _date, _moment) = (Shown("0.00##%"), Shown("yyyy-mm-dd"), Shown("yyyy-mm-dd hh:mm:ss"));
    }

    public static bool IsWanted(string path) => path.EndsWith(".xlsx", StringComparison.OrdinalIgnoreCase);

    /// <summary>Refuses an output that a sheet could not hold.</summary>
    public static void CheckFits(long rows, int columns, (int Length, int Line) longestCell)
    {
        string? excess = rows > MostRows ? Invariant($"{rows} rows, but a sheet holds {MostRows}")
            : columns > MostColumns ? Invariant($"{columns} columns, but a sheet holds {MostColumns}")
            : longestCell.Length > LongestText
                ? Invariant($"a cell of {longestCell.Length} characters, from line {longestCell.Line}, but a sheet's holds {LongestText}")
            : null;
        if (excess is not null)
            throw new InvalidProblemException($"The output would have {excess}. Write it as CSV.");
    }

    /// <summary>The first row of each sheet is its header.</summary>
    public static void Write(
        Stream stream, IEnumerable<(string Name, IEnumerable<string[]> Rows)> sheets, CancellationToken cancellation) =>
        Task.Run(() => WriteAsync(stream, sheets, cancellation), cancellation).GetAwaiter().GetResult();

    private static async Task WriteAsync(Stream stream, IEnumerable<(string, IEnumerable<string[]>)> sheets, CancellationToken cancellation)
    {
        var options = new SpreadCheetahOptions { WriteCellReferenceAttributes = true, DocumentProperties = null };
        await using Spreadsheet workbook = await Spreadsheet.CreateNewAsync(stream, options, cancellation);
        var writer = new WorkbookWriter(workbook);
        foreach ((string name, IEnumerable<string[]> rows) in sheets)
            await writer.AddSheetAsync(name, rows, cancellation);
        await workbook.FinishAsync(cancellation);
    }

    private async Task AddSheetAsync(string name, IEnumerable<string[]> rows, CancellationToken cancellation)
    {
        await _workbook.StartWorksheetAsync(name, new WorksheetOptions { FrozenRows = 1, DefaultColumnWidth = ColumnWidth }, cancellation);
        StyleId? textStyle = _bold;
        foreach (string[] row in rows)
        {
            cancellation.ThrowIfCancellationRequested();
            await _workbook.AddRowAsync(Array.ConvertAll(row, cell => CellOf(cell, textStyle)), cancellation);
            textStyle = null;
        }
    }

    private StyledCell CellOf(string cell, StyleId? textStyle) => cell switch
    {
        "" => default,
        [TaggedFormat.NumberTag, ..] => new(double.Parse(cell.AsSpan(1), CultureInfo.InvariantCulture), null),
        [TaggedFormat.PercentTag, ..] => new(double.Parse(cell.AsSpan(1), CultureInfo.InvariantCulture), _percent),
        [TaggedFormat.DateTag, ..] when DateTime.Parse(cell.AsSpan(1), CultureInfo.InvariantCulture) is var date =>
            new(date, date.TimeOfDay == TimeSpan.Zero ? _date : _moment),

        // Only a status that quotes a long cell can be too long.
        _ => new(cell.AsMemory(1, Math.Min(cell.Length - 1, LongestText)), textStyle),
    };
}
