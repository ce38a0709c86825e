namespace FastBsde.Cli;

/// <summary>A book of trades: its header, which columns name parameters, and its rows, which are read again for each pass.</summary>
internal sealed class Book
{
    private const int RowsBeforeHeader = 50;

    private static readonly string[] TotalWords = ["total", "totals", "grand total", "sum", "summe", "totaal"];

    private readonly Stream _stream;
    private readonly char _separator;
    private readonly int _headerLine;
    private readonly string?[] _parameters;
    private readonly DecimalMarks _proven;

    /// <summary>The stream must be seekable.</summary>
    public Book(Stream stream, IReadOnlyCollection<string> parameterNames, CancellationToken cancellation)
    {
        _stream = stream;
        (_separator, Record header) = FindHeader(parameterNames);
        (_headerLine, Columns) = (header.Line, header.Cells);
        _parameters = [.. Columns.Select(column => Match(column, parameterNames))];
        if (_parameters.OfType<string>().GroupBy(name => name).FirstOrDefault(same => same.Count() > 1) is { } repeated)
            throw new InvalidProblemException($"The book has more than one column for the parameter '{repeated.Key}'.");
        foreach (Record row in Rows)
        {
            cancellation.ThrowIfCancellationRequested();
            RowCount++;
            TotalLine = row.Cells.Any(cell => TotalWords.Contains(cell.TrimEnd(':'), StringComparer.OrdinalIgnoreCase)) ? row.Line : null;
            for (int i = 0; i < Math.Min(row.Cells.Length, Columns.Length); i++)
                _proven |= _parameters[i] is null ? DecimalMarks.None : CellNumber.Evidence(row.Cells[i]);
        }
    }

    public string[] Columns { get; }

    public long RowCount { get; }

    /// <summary>The last row's line, if it is labelled as a total. It may still be a trade, so it is priced.</summary>
    public int? TotalLine { get; }

    public IEnumerable<string> OtherColumns => Columns.Where((column, i) => _parameters[i] is null && column.Length > 0);

    public IEnumerable<Record> Rows => Records(_separator).Where(row => row.Line > _headerLine);

    /// <summary>Sets the parameters from one row.</summary>
    /// <exception cref="InvalidProblemException">The row is bad.</exception>
    public void Apply(Record row, ProblemFile file)
    {
        if (row.Fault is not null)
            throw new InvalidProblemException(row.Fault);
        if (row.Cells.Skip(Columns.Length).Any(cell => cell.Length > 0))
        {
            string rest = string.Join(_separator, row.Cells[Columns.Length..]);
            throw new InvalidProblemException(
                Invariant($"the row has {row.Cells.Length} cells, but the header has {Columns.Length}. The rest are: {rest}"));
        }

        for (int i = 0; i < Columns.Length; i++)
        {
            if (_parameters[i] is string name)
                file[name] = CellNumber.Read(Columns[i], row.Cells.ElementAtOrDefault(i) ?? "", _separator, _proven);
        }
    }

    private IEnumerable<Record> Records(char separator)
    {
        using StreamReader text = TextEncoding.Of(_stream).Open(_stream);
        using IEnumerator<Record> records = RecordReader.Read(text, separator).GetEnumerator();
        while (MoveNext(records))
            yield return records.Current;
    }

    private static bool MoveNext(IEnumerator<Record> records)
    {
        try
        {
            return records.MoveNext();
        }
        catch (NotSupportedException)
        {
            throw new InvalidProblemException("The book has a line beyond the limit of 16 million characters. Is it separated text?");
        }
    }

    // The header is the early row that names the most parameters. Among equals, it is the first that is as wide as the row
    // after it, which a title seldom is. A single column takes semicolons, so that a comma in it is part of a number.
    private (char Separator, Record Header) FindHeader(IReadOnlyCollection<string> parameterNames)
    {
        HashSet<string> names = new(parameterNames, StringComparer.OrdinalIgnoreCase);
        var candidates = ";\t,".SelectMany(separator =>
        {
            Record[] rows = [.. Records(separator).Take(RowsBeforeHeader + 1)];
            return rows.Take(RowsBeforeHeader).Select((row, i) => (
                separator, row,
                Named: row.Cells.Count(names.Contains),
                Fits: rows.ElementAtOrDefault(i + 1)?.Cells.Length == row.Cells.Length));
        })
        .OrderByDescending(candidate => candidate.Named)
        .ThenByDescending(candidate => candidate.Fits)
        .ThenBy(candidate => candidate.row.Line)
        .ToArray();
        if (candidates.Length == 0)
            throw new InvalidProblemException("The book is empty.");
        if (candidates[0].Named > 0)
            return (candidates[0].separator, candidates[0].row);
        if (candidates[0].row.Cells[0].StartsWith("PK\u0003\u0004", StringComparison.Ordinal))
            throw new InvalidProblemException("The book is a spreadsheet's own file. Save it as CSV.");
        throw new InvalidProblemException(
            $"No column of the book names a parameter. The problem has {(names.Count > 0 ? string.Join(", ", parameterNames) : "none")}.");
    }

    private string? Match(string column, IReadOnlyCollection<string> parameterNames)
    {
        if (parameterNames.Contains(column))
            return column;
        string[] alike =
            [.. parameterNames.Where(name => name.Equals(column, StringComparison.OrdinalIgnoreCase) && !Columns.Contains(name))];
        return alike.Length <= 1
            ? alike.FirstOrDefault()
            : throw new InvalidProblemException(
                $"The column '{column}' is ambiguous: it could be the parameter {string.Join(" or ", alike)}. Spell it exactly.");
    }
}
