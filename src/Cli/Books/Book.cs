namespace FastBsde.Cli;

/// <summary>A book of trades: a table whose columns are understood. Any number of threads may turn its rows into trades.</summary>
internal sealed class Book
{
    private const string MayBeTotal = "Each parameter is the sum of the rows above, so this row may be a total.";

    private readonly Dictionary<int, TotalEvidence> _totals;
    private readonly Dictionary<int, (Supply Supply, Product Product)> _readers;
    private readonly RowDoubts _doubts;

    /// <exception cref="InvalidProblemException">The book cannot be priced without guessing what a column means.</exception>
    public Book(Table table, Catalogue catalogue, ColumnFlags flags)
    {
        (Table, Columns, Cells) = (table, new BookColumns(table, catalogue, flags), new CellReader(table, flags.DateOrder));
        _readers = Columns.Products.SelectMany(product => Columns[product].Supplies.Select(supply => (Supply: supply, Product: product)))
            .DistinctBy(reader => reader.Supply.Column)
            .ToDictionary(reader => reader.Supply.Column);
        var totals = new TotalRows(table.Headers, Columns);
        Survey = new BookSurvey(table, Columns, Cells, totals);
        new Suspects(table, Columns, Survey).Refuse();
        if (Columns.OfNumbers.Length == 0 && !catalogue.IsFolder)
            throw NoColumn(catalogue.Parameters);
        _totals = totals.Find(table.Rows, ReadOrNaN);
        _doubts = new RowDoubts(table, Columns, Cells, [.. Columns.Supplied.Where(IsInPercentButBelowOne)]);
    }

    public Table Table { get; }

    public BookColumns Columns { get; }

    public CellReader Cells { get; }

    public BookSurvey Survey { get; }

    /// <summary>Why the row is a total, or null if it is priced as a trade.</summary>
    public TotalEvidence? AsTotal(Record row) =>
        _totals.TryGetValue(row.Line, out TotalEvidence evidence) && evidence != TotalEvidence.Coincidence ? evidence : null;

    /// <exception cref="InvalidProblemException">The row is bad.</exception>
    public Trade Read(Record row)
    {
        Table.CheckShape(row);
        Product product = Columns.RequiredProductOf(row);
        Supply[] supplies = Columns[product].Supplies;
        double[] values = new double[supplies.Length];
        for (int i = 0; i < values.Length; i++)
            values[i] = Cells.Value(row, supplies[i], product);
        double quantity = Columns.Quantity is int column ? QuantityOf(row, column) : 1;
        double? price = Columns.Flags.Imply is not ImplyFlag imply || !imply.IsFor(product.File) ? null
            : Columns.Price is int prices ? Cells.Number(row, prices)
            : imply.Number;
        string[] doubts = [.. _doubts.Of(row, product, supplies, values, quantity)];
        string[] warnings = _totals.ContainsKey(row.Line) ? [MayBeTotal, .. doubts] : doubts;
        return new Trade(product, Columns[product].Supplied, values, quantity, price, warnings);
    }

    private InvalidProblemException NoColumn(BookParameter[] parameters)
    {
        string remedy = parameters.Length == 0
            ? "The problem has none."
            : $"The problem has {string.Join(", ", parameters.Select(parameter => parameter.Name))}. "
                + "--column NAME=HEADER reads one from a column of another name.";
        return new($"No column of the book names a parameter. {remedy} {Table.Note}".TrimEnd());
    }

    // Ledgers write a negative amount in brackets, or with the sign last.
    private double QuantityOf(Record row, int column) => row[column] is ['(', not '-', .., ')'] or [not '-', .., '-']
        ? Cells.Number(row.With(column, "-" + row[column].TrimStart('(')[..^1].Trim()), column)
        : Cells.Number(row, column);

    private bool IsInPercentButBelowOne(int column) => _readers[column].Supply.Unit == Unit.Percent
        && !Table.Rows.Any(row => AsTotal(row) is null && !row[column].EndsWith('%') && Math.Abs(ReadOrNaN(row, column)) >= 0.01);

    // A row of totals has no product, so a column is read as its first product reads it.
    private double ReadOrNaN(Record row, int column)
    {
        try
        {
            return row[column].Length == 0 ? double.NaN : Cells.Value(row, _readers[column].Supply, _readers[column].Product);
        }
        catch (InvalidProblemException)
        {
            return double.NaN;
        }
    }
}
