namespace FastBsde.Cli;

/// <summary>What one pass over a book shows, before any row is priced.</summary>
internal sealed class BookSurvey
{
    private const int RowsSampled = 50;

    private readonly Dictionary<Product, Seen> _seen;

    /// <summary>It also shows the reader every cell that will be read.</summary>
    public BookSurvey(Table table, BookColumns columns, CellReader cells, TotalRows totals)
    {
        _seen = columns.Products.ToDictionary(
            product => product, product => new Seen([.. columns.Supplied.Except(columns[product].Supplies.Select(one => one.Column))]));
        foreach (Record row in table.Rows)
        {
            RowCount++;
            totals.Observe(row);
            foreach (int column in columns.OfNumbers)
                cells.Observe(row, column);
            foreach (string cell in row.Cells)
                LongestCell = cell.Length > LongestCell.Length ? (cell.Length, row.Line) : LongestCell;
            if (columns.ProductOf(row) is Product product)
                _seen[product].Add(row);
        }
    }

    public long RowCount { get; }

    public (int Length, int Line) LongestCell { get; }

    public IReadOnlyList<Record> FirstRows(Product product) => _seen[product].FirstRows;

    /// <summary>The columns that supply only other products, but that this one's rows fill, each with the first line that does.</summary>
    public IReadOnlyDictionary<int, int> Unread(Product product) => _seen[product].Filled;

    private sealed class Seen(int[] unread)
    {
        public List<Record> FirstRows { get; } = [];

        public SortedDictionary<int, int> Filled { get; } = [];

        public void Add(Record row)
        {
            if (FirstRows.Count < RowsSampled)
                FirstRows.Add(row);
            foreach (int column in unread)
            {
                if (row[column] is not ("" or "-" or "0"))
                    Filled.TryAdd(column, row.Line);
            }
        }
    }
}
