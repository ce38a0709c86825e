namespace FastBsde.Cli;

/// <summary>Prices a book's rows on several threads, and hands them on in the book's order as they finish.</summary>
/// <param name="book">The book.</param>
/// <param name="pricers">One for each thread.</param>
/// <param name="terminal">Told of progress and warnings.</param>
/// <param name="deliver">Takes whole rows of CSV, and the tally of all rows so far. If it throws, the pricing stops.</param>
internal sealed class BookPricer(Book book, RowPricer[] pricers, Terminal terminal, Action<string, Tally> deliver)
{
    private const int RowsInFlight = 128;

    // A kill loses about this much work, and a delivery for each row would slow a book of cheap ones.
    private const int MillisecondsBetweenDeliveries = 50;

    // A warning may quote a row's own numbers, so that there is no end to them.
    private const int MostWarningsSaid = 20;

    private readonly HashSet<string> _warningsSaid = [];
    private Tally _tally;

    /// <param name="earlier">What an earlier run delivered, the header included, or null to start at the header.</param>
    public Tally Price(Tally? earlier)
    {
        _tally = earlier ?? default;
        if (earlier is null)
            Deliver([pricers[0].Header()]);
        long skipped = _tally.Rows;
        terminal.WithProgress("Pricing", book.RowCount, report =>
        {
            foreach (Record[] rows in book.Rows.SkipWhile((_, i) => i < skipped).Chunk(RowsInFlight * pricers.Length))
                Price(rows, report);
        });
        return _tally;
    }

    private void Price(Record[] rows, Action<long> report)
    {
        var results = new PricedRow?[rows.Length];
        int claimed = -1, delivered = 0;
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(terminal.Interruption);
        Task[] workers = Array.ConvertAll(pricers, pricer => Task.Run(() =>
        {
            for (int i; (i = Interlocked.Increment(ref claimed)) < rows.Length;)
                Volatile.Write(ref results[i], pricer.Price(rows[i], stop.Token));
        }));
        Task pricing = Task.WhenAll(workers);
        try
        {
            for (bool isOver = false; !isOver; report(_tally.Rows))
            {
                isOver = Task.WaitAny([pricing], MillisecondsBetweenDeliveries) >= 0;
                List<string[]> finished = [];
                for (; delivered < rows.Length && Volatile.Read(ref results[delivered]) is PricedRow result; delivered++)
                {
                    Count(rows[delivered], result);
                    finished.Add(result.Cells);
                }

                if (finished.Count > 0)
                    Deliver(finished);
            }

            pricing.GetAwaiter().GetResult();
        }
        finally
        {
            stop.Cancel();
            Task.WaitAny(pricing);
        }
    }

    private void Count(Record row, PricedRow result)
    {
        _tally = _tally.With(result.Outcome);
        foreach (string warning in result.Warnings.Where(warning => _warningsSaid.Count < MostWarningsSaid && _warningsSaid.Add(warning)))
            terminal.Say(Invariant($"warning, first on line {row.Line}: {warning}"));
    }

    private void Deliver(IEnumerable<IEnumerable<string>> rows)
    {
        using var text = new StringWriter();
        using (var csv = new CsvWriter(text))
        {
            foreach (IEnumerable<string> cells in rows)
                csv.Write(cells);
        }

        deliver(text.ToString(), _tally);
    }
}
