using System.Text;

namespace FastBsde.Cli;

/// <summary>Prices a book's rows on several threads, and hands them on in the book's order as they finish.</summary>
/// <param name="job">The book, and what to do with it.</param>
/// <param name="totals">Is given each row, if there are totals.</param>
/// <param name="terminal">Told of progress and warnings.</param>
/// <param name="deliver">Takes whole rows of CSV, and the tally of all rows so far. If it throws, the pricing stops.</param>
internal sealed class BookPricer(BatchJob job, Totals? totals, Terminal terminal, Action<string, Tally> deliver)
{
    // For each thread: so many rows of the output, but at least so many of the book, however many scenarios each has.
    private const int RowsInFlight = 256, FewestInFlight = 16;

    // More threads than this many for each core would only take memory.
    private const int MostThreadsPerCore = 4;

    // A kill loses about this much work, and a delivery for each row would slow a book of cheap ones.
    private const int MillisecondsBetweenDeliveries = 50;

    // A warning may quote a row's own cells, so that there is no end to them.
    private const int MostWarningsSaid = 20;

    private readonly HashSet<string> _warningsSaid = [];
    private readonly StringBuilder _finished = new();
    private Tally _tally;

    /// <param name="earlier">What an earlier run delivered, the header included, or null to start at the header.</param>
    public Tally Price(Tally? earlier)
    {
        _tally = earlier ?? default;
        RowPricer[] pricers = NewPricers();
        if (earlier is null)
            deliver(pricers[0].Header(), _tally);
        terminal.WithProgress("Pricing", job.RowCount, report => Price(pricers, report));
        Array.ForEach(pricers, pricer => pricer.Dispose());
        return _tally;
    }

    // A short book leaves cores over, which go to each row's own solve.
    private RowPricer[] NewPricers()
    {
        int wanted = job.Inputs.Catalogue.Products.Min(product => product.Settings.Threads) ?? Environment.ProcessorCount;
        int cores = Math.Min(wanted, MostThreadsPerCore * Environment.ProcessorCount), workers = (int)Math.Clamp(job.RowCount, 1, cores);
        return [.. Enumerable.Range(0, workers).Select(_ => new RowPricer(job, cores / workers))];
    }

    private void Price(RowPricer[] pricers, Action<long> report)
    {
        long skipped = _tally.Rows;
        int inFlight = Math.Max(RowsInFlight / (1 + job.Scenarios.Length), FewestInFlight) * pricers.Length;
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(terminal.Interruption);
        using var window = new OrderedWindow<Record, PricedRow>(job.Book.Table.Rows.SkipWhile((_, i) => i < skipped), inFlight);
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
        if (row.Outcome != RowOutcome.Total)
            totals?.Add(row.Trade, row.Valuations.Select(valuation => valuation.Numbers));
        if (row.Outcome == RowOutcome.Ok)
            return;
        foreach (string warning in row.Valuations.Where(one => one.Outcome == RowOutcome.Warned).SelectMany(one => one.Remarks))
        {
            if (_warningsSaid.Count < MostWarningsSaid && _warningsSaid.Add(string.Concat(warning.Where(char.IsLetter))))
                terminal.Say(Invariant($"warning, first on line {row.Line}: {warning}"));
        }
    }
}
