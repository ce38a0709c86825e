using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using ExcelDataReader;

namespace FastBsde.Cli;

/// <summary>Which sheet of a workbook to read.</summary>
/// <param name="Name">Its name, in any letter case.</param>
/// <param name="IsRequired">If not, the first visible sheet stands in for a missing one.</param>
internal sealed record SheetChoice(string Name, bool IsRequired);

/// <summary>Reads one sheet of an Excel workbook, a row at a time, with the values that its cells last showed.</summary>
internal static partial class WorkbookReader
{
    // The library visits every cell up to the last row and column, filled or not.
    private const long MostCells = 1L << 27;

    // The library gives a time of day as one on Excel's day 0.
    private const int FirstYear = 1900;

    /// <exception cref="InvalidProblemException">The workbook is damaged, locked or too large, or has no such sheet.</exception>
    public static SheetRows Read(Stream stream, string title, SheetChoice? sheet, CancellationToken cancellation)
    {
        var rows = new SheetRows();
        try
        {
            WorkbookFlaws flaws = WorkbookFile.Check(stream, title);

            // The library needs the old code pages, even for a workbook that uses none.
            Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
            stream.Position = 0;
            using IExcelDataReader reader = ExcelReaderFactory.CreateReader(stream, new ExcelReaderConfiguration { LeaveOpen = true });
            MoveTo(reader, title, sheet);
            rows.Note = NoteOn(reader, title, sheet, flaws.HasFlag(WorkbookFlaws.ErrorValues));
            rows.HasUncalculatedZeros = flaws.HasFlag(WorkbookFlaws.Uncalculated);
            Copy(reader, rows, title, cancellation);
            return rows;
        }
        catch (Exception failure)
        {
            rows.Dispose();
            if (failure is InvalidProblemException or OperationCanceledException or OutOfMemoryException)
                throw;

            // A damaged part can end in any exception of the library, or of the XML and ZIP readers beneath it.
            throw new InvalidProblemException(failure is ExcelDataReader.Exceptions.InvalidPasswordException
                ? $"The {title} is a workbook with a password. Save a copy without one."
                : $"The {title} is not a workbook that can be read, and may be damaged: {failure.Message}");
        }
    }

    private static string? NoteOn(IExcelDataReader reader, string title, SheetChoice? sheet, bool hasErrorValues)
    {
        string errors = hasErrorValues ? $"warning: the workbook of the {title} has error values such as #N/A, which read as empty. " : "";
        string choice = reader.ResultsCount == 1 || sheet is { IsRequired: true } ? ""
            : Invariant($"The {title} is read from the sheet '{reader.Name}', one of {reader.ResultsCount} in its workbook. ")
                + (sheet is null ? "--sheet names another." : "");
        return (errors + choice).TrimEnd() is { Length: > 0 } note ? note : null;
    }

    private static void MoveTo(IExcelDataReader reader, string title, SheetChoice? sheet)
    {
        List<string> names = [];
        for (bool isSheet = sheet is not null && reader.ResultsCount > 0; isSheet; isSheet = reader.NextResult())
        {
            if (ColumnFlags.AreAlike(reader.Name, sheet!.Name))
                return;
            names.Add(reader.Name);
        }

        if (sheet is { IsRequired: true })
            throw new InvalidProblemException($"The {title} has no sheet '{sheet.Name}'. {Spelling.Advice(sheet.Name, names)}");
        if (sheet is not null)
            reader.Reset();
        while (reader.VisibleState != "visible")
        {
            if (!reader.NextResult())
                throw new InvalidProblemException($"The {title} is a workbook with no visible sheet.");
        }
    }

    private static void Copy(IExcelDataReader reader, SheetRows rows, string title, CancellationToken cancellation)
    {
        if ((long)reader.RowCount * reader.FieldCount > MostCells)
        {
            throw new InvalidProblemException(
                Invariant($"The sheet '{reader.Name}' reaches row {reader.RowCount} and column {reader.FieldCount}, but the limit is ")
                + Invariant($"{MostCells} cells. Delete the rows and columns beyond the table, or save it as CSV."));
        }

        var cells = new (CellKind, string)[reader.FieldCount];
        for (int line = 1; reader.Read(); line++)
        {
            cancellation.ThrowIfCancellationRequested();
            for (int column = 0; column < cells.Length; column++)
                cells[column] = CellOf(reader, column);
            rows.Add(line, cells);

            // Cells may share one long text, and so be larger than the workbook that holds them.
            if (rows.Bytes > WorkbookFile.MostBytes)
                throw WorkbookFile.TooLarge(title, "too much text");
        }
    }

    private static (CellKind, string) CellOf(IExcelDataReader reader, int column) => reader.GetValue(column) switch
    {
        null => (CellKind.Text, ""),
        string text => (CellKind.Text, text.Trim()),
        bool truth => (CellKind.Text, truth ? "TRUE" : "FALSE"),
        DateTime { Year: < FirstYear } time => (CellKind.Text, Invariant($"{time:HH:mm:ss}")),
        DateTime { TimeOfDay.Ticks: 0 } date => (CellKind.Date, Invariant($"{date:yyyy-MM-dd}")),
        DateTime moment => (CellKind.Date, Invariant($"{moment:yyyy-MM-dd HH:mm:ss}")),
        TimeSpan span => (CellKind.Text, Invariant($"{span:c}")),
        object number => NumberOf(Convert.ToDouble(number, CultureInfo.InvariantCulture), reader.GetNumberFormatString(column)),
    };

    private static (CellKind, string) NumberOf(double number, string? format)
    {
        // A format of zeros alone makes 7 the identifier 00007.
        string text = CsvWriter.Cell(number);
        if (format?.Length > text.Length && format.All(digit => digit == '0') && text.All(char.IsAsciiDigit))
            return (CellKind.Text, text.PadLeft(format.Length, '0'));

        // A cell that shows 20% holds 0.2. It keeps its sign, so that a header such as "vol (%)" does not divide it again.
        bool isPercent = format is not null && format.Contains('%', StringComparison.Ordinal)
            && Literals().Replace(format, "").Contains('%', StringComparison.Ordinal);

        // A plus sign that is shown makes a scenario's cell a shift.
        string sign = number >= 0 && format is not null && ShownPlus().IsMatch(format) ? "+" : "";
        return !double.IsFinite(number) ? (CellKind.Text, text) : (CellKind.Number, sign + (isPercent ? InPercent(text) : text));
    }

    // The digits are moved, and not multiplied, so that the cell reads back as the very same number.
    private static string InPercent(string number) => number.Split('E') is [string digits, string exponent]
        ? Invariant($"{digits}E{int.Parse(exponent, CultureInfo.InvariantCulture) + 2}%")
        : Invariant($"{100 * decimal.Parse(number, CultureInfo.InvariantCulture):0.######################}%");

    [GeneratedRegex("""^(\[[^\]]*\])*["\\]?\+""", RegexOptions.ExplicitCapture)]
    private static partial Regex ShownPlus();

    // A number format's quoted text, escaped characters, padding and bracketed codes.
    [GeneratedRegex("""("[^"]*"|[\\_*].|\[[^\]]*\])""", RegexOptions.ExplicitCapture)]
    private static partial Regex Literals();
}
