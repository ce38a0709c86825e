using System.CommandLine;

namespace FastBsde.Cli;

internal sealed class BatchCommand : ProblemCommand
{
    private readonly Argument<string> _book = new("book")
    {
        Description = "The book: separated text, with a row for each trade. Columns that name parameters override them.",
    };
    private readonly Option<string[]> _column = new("--column")
    {
        HelpName = "NAME=HEADER",
        Description = "Reads a parameter from a column of another name; may be repeated.",
    };
    private readonly Option<string[]> _keep = new("--keep")
    {
        HelpName = "HEADER",
        Description = "Passes a column through although it resembles a parameter; may be repeated.",
    };
    private readonly Option<bool> _resume = new("--resume")
    {
        Description = "Goes on from the finished rows of an interrupted run with the same inputs and --output.",
    };
    private readonly Option<string> _output, _imply;

    public BatchCommand(Terminal terminal)
        : base("batch", "Solves a problem once for each row of a book.", terminal)
    {
        Arguments.Add(_book);
        Options.Add(_column);
        Options.Add(_keep);
        AddGreekFlags();
        _imply = Flag(ImplyFlag.Flag, "NAME=PRICE", "Finds a parameter's value for each row. PRICE is a number, or a column's header.");
        _output = Flag("--output", "OUT.csv", "The file to write, replaced only when complete; the default is -, for standard output.");
        Options.Add(_resume);
    }

    protected override int Run(ParseResult parsed)
    {
        string bookPath = parsed.GetRequiredValue(_book);
        if (bookPath == "-" && FilePath(parsed) == "-")
            throw new InvalidProblemException("The problem and the book cannot both come from standard input.");
        ProblemSource source = Read(parsed);
        ProblemFile file = source.Open();
        Settings settings = new Solver(file.Settings).Settings;
        var imply = ImplyFlag.Parse(parsed.GetValue(_imply), file);
        ColumnFlags flags = ColumnFlags.Parse(parsed.GetValue(_column) ?? [], parsed.GetValue(_keep) ?? [], file.ParameterNames) with
        {
            Imply = imply,
        };
        string[] inputs = [FilePath(parsed), bookPath];
        var output = Destination.Check(parsed.GetValue(_output) ?? Destination.StandardOutput, inputs);
        bool resumes = parsed.GetValue(_resume), isStream = output.Place.IsStream;
        if (resumes && isStream)
            throw new InvalidProblemException("--resume needs --output with a file's name, beside which the finished rows are kept.");

        using FileStream stream = InputFile.Read(bookPath, Terminal, Snapshot);
        var book = new Book(stream, BookParameter.AllOf(file), file.Today, flags, Terminal.Interruption);
        RowPricer[] pricers = Pricers(book, source, settings, imply);
        using ResumableOutput? resumable =
            isStream ? null : ResumableOutput.Open(output, Fingerprint.Of(source, stream, book.Columns, imply), resumes, inputs);
        foreach (string note in BookNotes.Of(book, source.Assignments.Keys))
            Terminal.Say(note);
        if (file.SkippedNote is string skipped)
            Terminal.Say("note: " + skipped);
        return Conclude(resumable is null ? PriceToStream(book, pricers, output) : PriceToFile(book, pricers, resumable, resumes));
    }

    // The book is read more than once, so a pipe goes to a temporary file first.
    private static FileStream Snapshot(Stream source)
    {
        if (source is FileStream { CanSeek: true, Length: > 0 } file)
            return new FileStream(file.Name, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        if (source.CanSeek && source is FileStream && source.ReadByte() >= 0)
            throw new IOException("it is a device, not a book.");
        var copy = new FileStream(
            Path.GetTempFileName(), FileMode.Open, FileAccess.ReadWrite, FileShare.None, 1 << 16, FileOptions.DeleteOnClose);

        // Unix lets an open file lose its name, and then a kill leaves no copy of the book behind.
        if (!OperatingSystem.IsWindows())
            File.Delete(copy.Name);
        source.CopyTo(copy);
        return copy;
    }

    private static RowPricer[] Pricers(Book book, ProblemSource source, Settings settings, ImplyFlag? imply)
    {
        // A short book leaves cores over, which go to each row's own solve.
        int cores = Math.Min(settings.Threads ?? Environment.ProcessorCount, 4 * Environment.ProcessorCount);
        int workers = (int)Math.Clamp(book.RowCount, 1, cores);
        var columns = new ResultColumns(source.Open(), LargestDimension(book, source.Open()), imply?.Name, book.Headers);
        RowPricer NewPricer() => new(book, source.Open(), columns, imply, cores / workers);
        return [.. Enumerable.Range(0, workers).Select(_ => NewPricer())];
    }

    // A column may set the dimension, and the header needs the largest before any row is priced.
    private static int LargestDimension(Book book, ProblemFile file)
    {
        int largest = 0, own = file.Dimension;
        foreach (Record row in file.HasVariableDimension ? book.Rows.Where(row => book.AsTotal(row) is null) : [])
        {
            try
            {
                book.Apply(row, file);
                largest = Math.Max(largest, file.Dimension);
            }
            catch (InvalidProblemException)
            {
                // The row gets its status when it is priced.
            }
        }

        return largest > 0 ? largest : own;
    }

    private Tally PriceToStream(Book book, RowPricer[] pricers, Destination output)
    {
        // A progress bar would be drawn among the rows.
        bool sharesScreen = output.IsStandardOutput && !Console.IsOutputRedirected;
        Terminal terminal = Terminal with { ShowsProgress = Terminal.ShowsProgress && !sharesScreen };
        Tally tally = default;
        output.Write(terminal, writer => tally = new BookPricer(book, pricers, terminal, (rows, _) =>
        {
            writer.Write(rows);
            writer.Flush();
        }).Price(earlier: null));
        return tally;
    }

    private Tally PriceToFile(Book book, RowPricer[] pricers, ResumableOutput output, bool resumes)
    {
        if (output.HasRestarted)
            Terminal.Say("An earlier run was left unfinished. Without --resume, this one starts again.");
        if (resumes)
        {
            Terminal.Say(output.Saved is { Rows: > 0 and long rows }
                ? Invariant($"Resuming after {rows} of {book.RowCount} rows.")
                : "There are no finished rows to resume from, so the run starts at the first.");
        }

        try
        {
            Tally tally = new BookPricer(book, pricers, Terminal, output.Append).Price(output.Saved);
            output.Complete();
            return tally;
        }
        catch when (output.Saved is { Rows: > 0 })
        {
            Terminal.Say(Invariant($"{output.Saved.Value.Rows} of {book.RowCount} rows are in {output.RowsPath}. Add --resume to go on."));
            throw;
        }
    }

    private int Conclude(Tally tally)
    {
        if (tally.Totals > 0)
            Terminal.Say(Invariant($"{tally.Totals} of {tally.Rows} rows are totals, and were not priced."));
        if (tally.Warned > 0)
            Terminal.Say(Invariant($"{tally.Warned} of {tally.Rows} rows have a warning in their status."));
        if (tally.Failed > 0)
            Terminal.Say(Invariant($"{tally.Failed} of {tally.Rows} rows failed. Their status says why."));
        return tally.Failed > 0 ? ExitCode.Failed : ExitCode.Done;
    }
}
