namespace FastBsde.Cli;

/// <summary>What one row of a book has become.</summary>
/// <param name="Text">A line of CSV for the base and for each scenario, whose last cell is its status.</param>
/// <param name="Line">The line of the book on which the row starts.</param>
/// <param name="Trade">Null if the row is no trade, or a bad one.</param>
/// <param name="Valuations">One for each line of the text.</param>
internal sealed record PricedRow(string Text, int Line, Trade? Trade, Valuation[] Valuations)
{
    /// <summary>The worst of its valuations'.</summary>
    public RowOutcome Outcome { get; } = Valuations.Max(valuation => valuation.Outcome);
}

/// <summary>Turns rows of a book into rows of the output, on one thread.</summary>
internal sealed class RowPricer(BatchJob job, int threads) : IDisposable
{
    private static readonly Valuation ProvenTotal = new(null, RowOutcome.Total, ["the row is a total of other rows, and is not priced."]);
    private static readonly Valuation LabelledTotal =
        Valuation.Failed("the row looks like a total, and is not priced. If it is a trade, rename it.");

    private readonly TradePricer _pricer = new(job.Results, job.Book.Columns.Flags.Imply, job.Scenarios, threads);
    private readonly CsvLines _csv = new();

    public string Header() => _csv.Of([.. job.Headers.Select(job.Format.Text)]);

    public void Dispose() => _csv.Dispose();

    public PricedRow Price(Record row, CancellationToken cancellation)
    {
        if (job.Book.AsTotal(row) is TotalEvidence evidence)
            return Unpriced(row, evidence == TotalEvidence.Figures ? ProvenTotal : LabelledTotal);
        Trade trade;
        try
        {
            trade = job.Book.Read(row);
        }
        catch (InvalidProblemException fault)
        {
            return Unpriced(row, Valuation.Failed(fault.Message));
        }

        return Written(row, trade, _pricer.Price(trade, cancellation));
    }

    private static string StatusOf(Valuation valuation, int line) => valuation.Outcome switch
    {
        RowOutcome.Ok => "ok",
        RowOutcome.Warned => "warning: " + string.Join(' ', valuation.Remarks),
        _ => Invariant($"line {line}: {string.Join(' ', valuation.Remarks)}"),
    };

    // It appears under every scenario, so that each scenario's rows are the whole book.
    private PricedRow Unpriced(Record row, Valuation reason) =>
        Written(row, null, [.. Enumerable.Repeat(reason, 1 + job.Scenarios.Length)]);

    private PricedRow Written(Record row, Trade? trade, Valuation[] valuations)
    {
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

        return new PricedRow(lines is [string only] ? only : string.Concat(lines), row.Line, trade, valuations);
    }
}
