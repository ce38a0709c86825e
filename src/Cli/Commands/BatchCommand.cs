using System.CommandLine;

namespace FastBsde.Cli;

internal class BatchCommand : ProblemCommand
{
    private readonly Argument<string> _book = new("book")
    {
        Description = "The book: CSV or an Excel workbook, with a row for each trade. Columns that name parameters override them.",
    };
    private readonly Option<string[]> _column = new("--column")
    {
        HelpName = "NAME=HEADER",
        Description = "Reads a parameter, or the product, from a column of another name; may be repeated.",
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
    private readonly Option<string> _quantity, _scenarios, _sheet, _dateOrder, _imply, _output;

    public BatchCommand(Terminal terminal)
        : base("batch", "Prices each row of a book, with one problem file or with a folder of them.", terminal)
    {
        Arguments[0].Description = "The problem file, or a folder of them, of which the book's column 'product' names one for each row.";
        Arguments.Add(_book);
        Options.Add(_column);
        Options.Add(_keep);
        _quantity = Flag("--quantity", "HEADER", "The column of quantities. Adds each row's value, and prints the book's totals.");
        _scenarios = Flag("--scenarios", "FILE", "Also prices the book under each row of this table, and adds the profit and loss.");
        _sheet = Flag("--sheet", "NAME", "The sheet of a workbook that holds the book; the default is the first visible one.");
        _dateOrder = Flag(DateColumn.Flag, string.Join('|', DateColumn.Names.Keys), "How to read a date such as 01/02/2028.");
        AddGreekFlags();
        _imply = Flag(ImplyFlag.Flag, "NAME=PRICE", "Finds a parameter's value for each row. PRICE is a number, or a column's header.");
        _output = Flag(
            "--output", "OUT.csv|OUT.xlsx", "The file to write, replaced only when complete; the default is -, for standard output.");
        Options.Add(_resume);
    }

    protected override int Run(ParseResult parsed)
    {
        BatchInputs inputs = ReadInputs(parsed);
        var output = Destination.Check(parsed.GetValue(_output) ?? Destination.StandardOutput, inputs.Paths);
        (bool resumes, bool isWorkbook) = (parsed.GetValue(_resume), WorkbookWriter.IsWanted(output.Name));
        if (resumes && output.Place.IsStream)
            throw new InvalidProblemException("--resume needs --output with a file's name, beside which the finished rows are kept.");
        if (isWorkbook && output.Place.IsStream)
            throw new InvalidProblemException($"Cannot write '{output.Name}': a workbook needs a file, and that is a pipe or a device.");
        if (Path.GetExtension(output.Name).ToUpperInvariant() is ".XLS" or ".XLSM" or ".XLSB" or ".ODS")
            Terminal.Say($"warning: '{output.Name}' will hold CSV. For a workbook, give a name that ends in .xlsx.");

        using var job = new BatchJob(inputs, isWorkbook, Terminal);
        return WithPricer(parsed, job, pricer => new BatchRun(job, pricer, Terminal).Run(output, resumes));
    }

    /// <summary>Gives the run its pricer, once every input has been checked. Returns the run's exit code.</summary>
    protected virtual int WithPricer(ParseResult parsed, BatchJob job, Func<IBookPricer, int> run) => run(new ThreadedPricer(job));

    private BatchInputs ReadInputs(ParseResult parsed)
    {
        (string path, string book, string? scenarios) = (FilePath(parsed), parsed.GetRequiredValue(_book), parsed.GetValue(_scenarios));
        if (new[] { path, book, scenarios }.Count(input => input == "-") > 1)
            throw new InvalidProblemException("Two inputs cannot both come from standard input.");
        ProblemSource flags = ReadFlags(parsed);
        Catalogue catalogue = Directory.Exists(path) ? Catalogue.OfFolder(path, flags, Terminal) : Catalogue.OfFile(path, Read(parsed));
        ColumnFlags columns = ColumnFlags.Parse(parsed.GetValue(_column) ?? [], parsed.GetValue(_keep) ?? [], catalogue) with
        {
            Imply = ImplyFlag.Parse(parsed.GetValue(_imply), [.. catalogue.Products.Select(product => product.File)]),
            Quantity = parsed.GetValue(_quantity)?.Trim(),
            DateOrder = parsed.GetValue(_dateOrder) is string order
                ? DateColumn.Names[Entry.Choose(DateColumn.Flag, order, DateColumn.Names.Keys)]
                : null,
        };
        return new BatchInputs(catalogue, flags, book, columns, parsed.GetValue(_sheet), scenarios);
    }
}
