using System.Text;

namespace FastBsde.Cli;

/// <summary>Hands on a book's priced rows as they come, and counts them.</summary>
/// <param name="job">The book, and what to do with it.</param>
/// <param name="totals">Is given each row, if there are totals.</param>
/// <param name="terminal">Told of progress and warnings.</param>
/// <param name="deliver">Takes whole rows of CSV, and the tally of all rows so far. If it throws, the pricing stops.</param>
internal sealed class BookWriter(BatchJob job, Totals? totals, Terminal terminal, Action<string, Tally> deliver)
{
    // A warning may quote a row's own cells, so that there is no end to them.
    private const int MostWarningsSaid = 20;

    private readonly HashSet<string> _warningsSaid = [];
    private readonly StringBuilder _finished = new();
    private Tally _tally;

    /// <param name="pricer">Prices the rows.</param>
    /// <param name="earlier">What an earlier run delivered, the header included, or null to start at the header.</param>
    public Tally Write(IBookPricer pricer, Tally? earlier)
    {
        _tally = earlier ?? default;
        if (earlier is null)
        {
            using var writer = new RowWriter(job);
            deliver(writer.Header(), _tally);
        }

        terminal.WithProgress(() => pricer.Status, job.RowCount, report =>
        {
            foreach (List<PricedRow> rows in pricer.Price(_tally.Rows, terminal.Interruption))
            {
                rows.ForEach(Count);
                if (_finished.Length > 0)
                    deliver(_finished.ToString(), _tally);
                _finished.Clear();
                report(_tally.Rows);
            }
        });
        return _tally;
    }

    private void Count(PricedRow row)
    {
        _finished.Append(row.Text);
        _tally = _tally.With(row.Outcome);
        if (row.Outcome != RowOutcome.Total)
            totals?.Add(row.Position, row.Valuations.Select(valuation => valuation.Numbers));
        if (row.Outcome == RowOutcome.Ok)
            return;
        foreach (string warning in row.Valuations.Where(one => one.Outcome == RowOutcome.Warned).SelectMany(one => one.Remarks))
        {
            if (_warningsSaid.Count < MostWarningsSaid && _warningsSaid.Add(string.Concat(warning.Where(char.IsLetter))))
                terminal.Say(Invariant($"warning, first on line {row.Line}: {warning}"));
        }
    }
}
