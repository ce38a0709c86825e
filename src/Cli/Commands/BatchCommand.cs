using System.CommandLine;

namespace FastBsde.Cli;

internal sealed class BatchCommand : ProblemCommand
{
    private const int RowsInFlight = 128;

    private readonly Argument<string> _book = new("book")
    {
        Description = "The book: separated text, with a row for each trade. Columns that name parameters override them.",
    };
    private readonly Option<string> _output;

    public BatchCommand(Terminal terminal)
        : base("batch", "Solves a problem once for each row of a book.", terminal)
    {
        Arguments.Add(_book);
        _output = Flag("--output", "OUT.csv", "The file to write, replaced only when complete; the default is standard output.");
    }

    protected override int Run(ParseResult parsed)
    {
        string bookPath = parsed.GetRequiredValue(_book);
        string? output = parsed.GetValue(_output);
        if (bookPath == "-" && FilePath(parsed) == "-")
            throw new InvalidProblemException("The problem and the book cannot both come from standard input.");
        Func<ProblemFile> copy = Read(parsed);
        ProblemFile file = copy();
        Settings settings = new Solver(file.Settings).Settings;
        if (output is not null)
            OutputFile.Check(output, FilePath(parsed), bookPath);

        using FileStream stream = InputFile.Read(bookPath, Terminal, Snapshot);
        var book = new Book(stream, file.ParameterNames, Terminal.Interruption);
        if (book.OtherColumns.Any())
            Terminal.Say($"These columns name no parameter, and pass through: {string.Join(", ", book.OtherColumns)}.");
        if (book.TotalLine is int line)
            Terminal.Say(Invariant($"warning: line {line} looks like a total, but is priced as a trade."));

        // A short book leaves cores over, which go to each row's own solve.
        int cores = Math.Min(settings.Threads ?? Environment.ProcessorCount, 4 * Environment.ProcessorCount);
        int workers = (int)Math.Clamp(book.RowCount, 1, cores);
        int dimension = LargestDimension(book, file);
        RowPricer[] pricers =
            [.. Enumerable.Range(0, workers).Select(_ => new RowPricer(book, copy(), dimension, settings.Bounds, cores / workers))];
        long failures = 0;
        if (output is null)
            failures = Price(
                book, pricers, Terminal.Output, Terminal with { ShowsProgress = Terminal.ShowsProgress && Console.IsOutputRedirected });
        else
            OutputFile.Write(output, writer => failures = Price(book, pricers, writer, Terminal));
        if (failures > 0)
            Terminal.Say(Invariant($"{failures} of {book.RowCount} rows failed. Their status says why."));
        return failures > 0 ? ExitCode.Failed : ExitCode.Done;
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
        source.CopyTo(copy);
        return copy;
    }

    private static long Price(Book book, RowPricer[] pricers, TextWriter output, Terminal terminal)
    {
        long done = 0, failures = 0;
        HashSet<string> warned = [];
        using var csv = new CsvWriter(output);
        csv.Write(pricers[0].Header());
        terminal.WithProgress("Pricing", book.RowCount, report =>
        {
            foreach (Record[] rows in book.Rows.Chunk(RowsInFlight * pricers.Length))
            {
                var results = new (string[] Cells, IReadOnlyList<string> Warnings)[rows.Length];
                int claimed = -1;
                Parallel.For(0, pricers.Length, new ParallelOptions { CancellationToken = terminal.Interruption }, worker =>
                {
                    for (int i; (i = Interlocked.Increment(ref claimed)) < rows.Length; report(Interlocked.Increment(ref done)))
                        results[i] = pricers[worker].Price(rows[i], terminal.Interruption);
                });
                foreach ((Record row, (string[] cells, IReadOnlyList<string> warnings)) in rows.Zip(results))
                {
                    csv.Write(cells);
                    failures += cells[^1] == RowPricer.Ok ? 0 : 1;
                    foreach (string warning in warnings.Where(warned.Add))
                        terminal.Say(Invariant($"warning, first on line {row.Line}: {warning}"));
                }

                output.Flush();
            }
        });
        return failures;
    }

    // A column may set the dimension, and the header needs the largest before any row is priced.
    private int LargestDimension(Book book, ProblemFile file)
    {
        int largest = 0, own = file.Dimension;
        foreach (Record row in file.HasVariableDimension ? book.Rows : [])
        {
            Terminal.Interruption.ThrowIfCancellationRequested();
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
}
