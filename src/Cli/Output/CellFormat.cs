using System.Globalization;

namespace FastBsde.Cli;

/// <summary>How a batch writes its cells while it runs. This is the way of CSV, whose finished rows are the output itself.</summary>
internal class CellFormat
{
    public virtual string Text(string text) => text;

    /// <summary>A number that is not known leaves its cell empty.</summary>
    public virtual string Number(double number) => double.IsFinite(number) ? CsvWriter.Cell(number) : "";

    /// <summary>One of the book's own cells.</summary>
    public virtual string Own(Record row, int column) => row[column];

    /// <summary>The inverse of <see cref="Number"/>.</summary>
    public virtual double NumberIn(string cell) => cell.Length == 0 ? double.NaN : double.Parse(cell, CultureInfo.InvariantCulture);
}

/// <summary>The way for a workbook, which is made from the finished rows at the end. A letter before each cell gives its type.</summary>
internal sealed class TaggedFormat(Book book) : CellFormat
{
    public const char TextTag = 't', NumberTag = 'n', PercentTag = 'p', DateTag = 'd';

    // Excel would show a longer whole number, such as an account's, with an exponent.
    private const double LargestPlain = 1e11;

    public override string Text(string text) => text.Length == 0 ? "" : TextTag + text;

    public override string Number(double number) => double.IsFinite(number) ? NumberTag + CsvWriter.Cell(number) : "";

    public override double NumberIn(string cell) => base.NumberIn(cell.Length == 0 ? "" : cell[1..]);

    /// <summary>A workbook's cell keeps its type. One of CSV is a number if it is read as one, or if it would show unchanged.</summary>
    public override string Own(Record row, int column)
    {
        string cell = row[column];
        bool isRead = row.KindOf(column) == CellKind.Number || (row.Kinds is null && book.Columns.OfNumbers.Contains(column));
        bool mayBeNumber = isRead ? CellNumber.IsNumber(cell) : row.Kinds is null && CellNumber.IsPlain(cell);
        if (mayBeNumber && NumberOrNull(row, column) is double number)
        {
            if (isRead || (CsvWriter.Cell(number) == cell && Math.Abs(number) < LargestPlain))
                return (cell.EndsWith('%') ? PercentTag : NumberTag) + CsvWriter.Cell(number);
        }

        return row.KindOf(column) == CellKind.Date ? DateTag + cell : Text(cell);
    }

    private double? NumberOrNull(Record row, int column)
    {
        try
        {
            return book.Cells.Number(row, column);
        }
        catch (InvalidProblemException)
        {
            return null;
        }
    }
}
