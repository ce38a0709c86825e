namespace FastBsde.Cli;

/// <summary>Takes a batch from its first row to its last message: to a stream as it goes, or to a file that can be resumed.</summary>
internal sealed class BatchRun(BatchJob job, IBookPricer pricer, Terminal terminal)
{
    private readonly Totals? _totals = job.HasTotals ? new Totals(job) : null;

    /// <summary>Returns the exit code.</summary>
    public int Run(Destination output, bool resumes)
    {
        using ResumableOutput? resumable =
            output.Place.IsStream ? null : ResumableOutput.Open(output, Fingerprint.Of(job), resumes, job.Inputs.Paths);
        Array.ForEach(job.Notes, terminal.Say);
        return Conclude(resumable is null ? PriceToStream(output) : PriceToFile(resumable, resumes));
    }

    private Tally PriceToStream(Destination output)
    {
        // A progress bar would be drawn among the rows.
        bool sharesScreen = output.IsStandardOutput && !Console.IsOutputRedirected;
        Terminal quiet = terminal with { ShowsProgress = terminal.ShowsProgress && !sharesScreen };
        Tally tally = default;
        output.Write(quiet, writer => tally = new BookWriter(job, _totals, quiet, (rows, _) =>
        {
            writer.Write(rows);
            writer.Flush();
        }).Write(pricer, earlier: null));
        return tally;
    }

    private Tally PriceToFile(ResumableOutput output, bool resumes)
    {
        if (output.HasRestarted)
            terminal.Say("An earlier run was left unfinished. Without --resume, this one starts again.");
        if (resumes)
        {
            terminal.Say(output.Saved is { Rows: > 0 and long rows }
                ? Invariant($"Resuming after {rows} of {job.RowCount} rows.")
                : "There are no finished rows to resume from, so the run starts at the first.");
        }

        try
        {
            if (output.Saved is not null)
                _totals?.AddWritten(output.ReadRows().Skip(1));
            Tally tally = new BookWriter(job, _totals, terminal, output.Append).Write(pricer, output.Saved);
            if (job.Format is TaggedFormat)
                output.CompleteAs(stream => WorkbookWriter.Write(stream, Sheets(output), terminal.Interruption));
            else
                output.Complete();
            return tally;
        }
        catch when (output.Saved is { Rows: > 0 })
        {
            terminal.Say(Invariant($"{output.Saved.Value.Rows} of {job.RowCount} rows are in {output.RowsPath}. Add --resume to go on."));
            throw;
        }
    }

    private IEnumerable<(string, IEnumerable<string[]>)> Sheets(ResumableOutput output)
    {
        yield return ("book", output.ReadRows());
        if (_totals is not null)
            yield return ("totals", TotalsReport.Sheet(_totals, job.Format));
    }

    private int Conclude(Tally tally)
    {
        if (_totals is not null)
            TotalsReport.Print(_totals, terminal);
        string anywhere = job.Scenarios.Length > 0 ? ", as they stand or under a scenario" : "";
        if (tally.Totals > 0)
            terminal.Say(Invariant($"{tally.Totals} of {tally.Rows} rows are totals, and were not priced."));
        if (tally.Warned > 0)
            terminal.Say(Invariant($"{tally.Warned} of {tally.Rows} rows have a warning in their status{anywhere}."));
        if (tally.Failed > 0)
            terminal.Say(Invariant($"{tally.Failed} of {tally.Rows} rows failed{anywhere}. Their status says why."));
        return tally.Failed > 0 ? ExitCode.Failed : ExitCode.Done;
    }
}
