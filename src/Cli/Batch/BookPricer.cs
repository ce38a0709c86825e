using System.Text;

namespace FastBsde.Cli;

/// <summary>Prices a book's rows on several threads, and hands them on in the book's order as they finish.</summary>
/// <param name="book">The book.</param>
/// <param name="pricers">One for each thread.</param>
/// <param name="terminal">Told of progress and warnings.</param>
/// <param name="deliver">Takes whole rows of CSV, and the tally of all rows so far. If it throws, the pricing stops.</param>
internal sealed class BookPricer(Book book, RowPricer[] pricers, Terminal terminal, Action<string, Tally> deliver)
{
    private const int RowsInFlight = 256;

    // A kill loses about this much work, and a delivery for each row would slow a book of cheap ones.
    private const int MillisecondsBetweenDeliveries = 50;

    // A warning may quote a row's own numbers, so that there is no end to them.
    private const int MostWarningsSaid = 20;

    private readonly HashSet<string> _warningsSaid = [];
    private readonly StringBuilder _finished = new();
    private Tally _tally;

    /// <param name="earlier">What an earlier run delivered, the header included, or null to start at the header.</param>
    public Tally Price(Tally? earlier)
    {
        _tally = earlier ?? default;
        if (earlier is null)
            deliver(pricers[0].Header(), _tally);
        terminal.WithProgress("Pricing", book.RowCount, Price);
        Array.ForEach(pricers, pricer => pricer.Dispose());
        return _tally;
    }

    private void Price(Action<long> report)
    {
        long skipped = _tally.Rows;
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(terminal.Interruption);
        using var window = new OrderedWindow<Record, PricedRow>(book.Rows.SkipWhile((_, i) => i < skipped), RowsInFlight * pricers.Length);
        Task pricing = Task.WhenAll(Array.ConvertAll(pricers, pricer => Task.Factory.StartNew(
            () => window.Work(row => pricer.Price(row, stop.Token)), stop.Token, TaskCreationOptions.LongRunning, TaskScheduler.Default)));
        try
        {
            for (bool isOver = false; !isOver; report(_tally.Rows))
            {
                isOver = window.Wait(MillisecondsBetweenDeliveries, pricers.Length);
                foreach (PricedRow row in window.TakeFinished())
                    Count(row);
                if (_finished.Length > 0)
                    deliver(_finished.ToString(), _tally);
                _finished.Clear();
            }

            pricing.GetAwaiter().GetResult();
        }
        finally
        {
            stop.Cancel();
            window.Close();
            Task.WaitAny(pricing);
        }
    }

    private void Count(PricedRow row)
    {
        _finished.Append(row.Text);
        _tally = _tally.With(row.Outcome);
        foreach (string warning in row.Warnings)
        {
            if (_warningsSaid.Count < MostWarningsSaid && _warningsSaid.Add(warning))
                terminal.Say(Invariant($"warning, first on line {row.Line}: {warning}"));
        }
    }
}
