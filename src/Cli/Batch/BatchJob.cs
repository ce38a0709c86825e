namespace FastBsde.Cli;

/// <summary>The files that a batch reads, and what the user has said of them.</summary>
/// <param name="Catalogue">The products.</param>
/// <param name="Flags">The flags that apply to all of them.</param>
/// <param name="BookPath">The book, or - for standard input.</param>
/// <param name="Columns">What has been said of its columns.</param>
/// <param name="Sheet">Its sheet, if one is named.</param>
/// <param name="ScenariosPath">The scenarios, if there are any.</param>
internal sealed record BatchInputs(
    Catalogue Catalogue, ProblemSource Flags, string BookPath, ColumnFlags Columns, string? Sheet, string? ScenariosPath)
{
    public string[] Paths => [.. Catalogue.Listings.Select(listing => listing.Path).Concat([BookPath, ScenariosPath]).OfType<string>()];
}

/// <summary>Everything that decides a batch's output, read and checked before any row is priced.</summary>
internal sealed class BatchJob : IDisposable
{
    private readonly Table _table;

    /// <exception cref="InvalidProblemException">An input is refused.</exception>
    public BatchJob(BatchInputs inputs, bool isForWorkbook, Terminal terminal)
    {
        Table Open(string path, TableHints hints) => new(InputFile.OpenSeekable(path, terminal), hints, terminal.Interruption);
        SheetChoice? sheet = inputs.Sheet is null ? null : new SheetChoice(inputs.Sheet, IsRequired: true);
        Inputs = inputs;
        _table = Open(inputs.BookPath, new TableHints("book", inputs.Catalogue.Parameters, inputs.Columns.Expects, sheet));
        try
        {
            Book = new Book(_table, inputs.Catalogue, inputs.Columns);
            Notes = [.. BookNotes.Of(Book)];
            if (inputs.ScenariosPath is string path)
            {
                using Table table = Open(path, ScenarioReader.HintsFor(inputs.Catalogue, inputs.Columns));
                var reader = new ScenarioReader(table, Book.Columns, inputs.Catalogue);
                (Scenarios, ScenariosDigest, Notes) = (reader.Scenarios, table.Digest(), [.. Notes, .. reader.Notes]);
            }

            ScenarioGroups = Book.Columns.Products.ToDictionary(product => product, GroupsFor);
            Results = new ResultColumns(ResultShape.Of(Book.Columns, LargestDimension(), ScenariosDigest is not null), _table.Headers);
            Headers = [.. _table.Headers, .. ScenariosDigest is null ? Array.Empty<string>() : ["scenario"], .. Results.Headers, "status"];
            Format = isForWorkbook ? new TaggedFormat(Book) : new CellFormat();
            if (isForWorkbook)
                WorkbookWriter.CheckFits(1 + (RowCount * (1 + Scenarios.Length)), Headers.Length, Book.Survey.LongestCell);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public BatchInputs Inputs { get; }

    public Book Book { get; }

    public long RowCount => Book.Survey.RowCount;

    public Scenario[] Scenarios { get; } = [];

    /// <summary>Each product's <see cref="OpenRow.Groups"/>.</summary>
    public Dictionary<Product, Move[][][]> ScenarioGroups { get; }

    /// <summary>Null without a file of scenarios.</summary>
    public string? ScenariosDigest { get; }

    public ResultColumns Results { get; }

    /// <summary>The output's.</summary>
    public string[] Headers { get; }

    /// <summary>The output's column at which the <see cref="Results"/> start.</summary>
    public int FirstResult => Headers.Length - 1 - Results.Headers.Count;

    public CellFormat Format { get; }

    public bool HasTotals => Book.Columns.Quantity is not null || ScenariosDigest is not null;

    /// <summary>How the inputs were read.</summary>
    public string[] Notes { get; }

    /// <summary>The most that the flags and the files allow, if they say.</summary>
    public int? Threads => Inputs.Catalogue.Products.Min(product => product.Settings.Threads);

    public IEnumerable<Record> RowsFrom(long first) => _table.Rows.SkipWhile((_, i) => i < first);

    public void Dispose() => _table.Dispose();

    private Move[][][] GroupsFor(Product product) =>
        Scenarios.Length == 0 ? [[]] : [.. Scenarios.Select(scenario => scenario.Moves[product]).Chunk(OpenRow.ScenariosInGroup)];

    // A column may set the dimension, and the header needs the largest before any row is priced.
    private int LargestDimension()
    {
        Product[] products = Book.Columns.Products;
        var variable = products.Where(product => product.File.HasVariableDimension).ToDictionary(one => one, one => one.Source.Open());
        int largest = products.Except(variable.Keys).Select(product => product.File.Dimension).DefaultIfEmpty(0).Max();
        foreach (Record row in variable.Count > 0 ? _table.Rows.Where(row => Book.AsTotal(row) is null) : [])
        {
            try
            {
                if (variable.TryGetValue(Book.Columns.RequiredProductOf(row), out ProblemFile? file))
                {
                    Book.Read(row).ApplyTo(file);
                    largest = Math.Max(largest, file.Dimension);
                }
            }
            catch (InvalidProblemException)
            {
                // The row gets its status when it is priced.
            }
        }

        return largest > 0 ? largest : products.Select(product => product.File.Dimension).DefaultIfEmpty(1).Max();
    }
}
