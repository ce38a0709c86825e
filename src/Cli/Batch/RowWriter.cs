namespace FastBsde.Cli;

/// <summary>What one row of a book has become.</summary>
/// <param name="Text">A line of CSV for the base and for each scenario, whose last cell is its status.</param>
/// <param name="Line">The line of the book on which the row starts.</param>
/// <param name="Position">Null if the row is no trade, or a bad one.</param>
/// <param name="Valuations">One for each line of the text.</param>
internal sealed record PricedRow(string Text, int Line, Position? Position, Valuation[] Valuations)
{
    /// <summary>The worst of its valuations'.</summary>
    public RowOutcome Outcome { get; } = Valuations.Max(valuation => valuation.Outcome);
}

/// <summary>Turns rows of a book and their valuations into lines of the output, on one thread.</summary>
internal sealed class RowWriter(BatchJob job) : IDisposable
{
    private readonly CsvLines _csv = new();

    public string Header() => _csv.Of([.. job.Headers.Select(job.Format.Text)]);

    public void Dispose() => _csv.Dispose();

    public PricedRow Write(OpenRow valued)
    {
        (Record row, Valuation[] valuations) = (valued.Record, valued.Valuations);
        (string[] cells, CellFormat format) = (new string[job.Headers.Length], job.Format);
        (int own, int firstResult) = (job.Book.Table.Headers.Length, job.FirstResult);
        for (int column = 0; column < own; column++)
            cells[column] = format.Own(row, column);
        string[] lines = new string[valuations.Length];
        for (int i = 0; i < lines.Length; i++)
        {
            if (firstResult > own)
                cells[own] = format.Text(i == 0 ? Scenario.Base : job.Scenarios[i - 1].Name);
            for (int column = firstResult; column < cells.Length - 1; column++)
                cells[column] = format.Number(valuations[i].Numbers?[column - firstResult] ?? double.NaN);
            cells[^1] = format.Text(StatusOf(valuations[i], row.Line));
            lines[i] = _csv.Of(cells);
        }

        return new PricedRow(lines is [string only] ? only : string.Concat(lines), row.Line, valued.Trade?.Position, valuations);
    }

    private static string StatusOf(Valuation valuation, int line) => valuation.Outcome switch
    {
        RowOutcome.Ok => "ok",
        RowOutcome.Warned => "warning: " + string.Join(' ', valuation.Remarks),
        _ => Invariant($"line {line}: {string.Join(' ', valuation.Remarks)}"),
    };
}
