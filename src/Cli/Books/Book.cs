namespace FastBsde.Cli;

/// <summary>A book of trades: its header, which columns supply parameters, and its rows, which are read again for each pass.</summary>
internal sealed class Book
{
    private readonly Stream _stream;
    private readonly TextEncoding _encoding;
    private readonly CancellationToken _cancellation;
    private readonly char _separator;
    private readonly int _headerLine;
    private readonly DecimalMarks _proven;
    private readonly Dictionary<int, TotalEvidence> _totals = [];
    private readonly Supply[] _perhapsFractions;
    private readonly ValuationDate? _today;
    private readonly Dictionary<string, BookParameter> _parameters;

    /// <summary>The stream must be seekable.</summary>
    public Book(Stream stream, BookParameter[] parameters, ValuationDate? today, ColumnFlags flags, CancellationToken cancellation)
    {
        (_today, _parameters) = (today, parameters.ToDictionary(parameter => parameter.Name));
        (_stream, _encoding, _cancellation) = (stream, TextEncoding.Of(stream), cancellation);
        (_separator, Record header) = HeaderSearch.Find(Records, parameters, flags);
        (_headerLine, Headers) = (header.Line, header.Cells);
        Columns = new ColumnMap(Headers, parameters, flags);
        Columns.RefuseSuspects(column => Rows.Aggregate(Contents.None, (seen, row) => seen | Resemblance.ContentsOf(row[column])));
        if (Columns.Supplies.Count == 0 && Columns.PriceColumn is null)
        {
            throw new InvalidProblemException("No column of the book names a parameter. " + (parameters.Length == 0
                ? "The problem has none."
                : $"The problem has {string.Join(", ", parameters.Select(parameter => parameter.Name))}. "
                    + "--column NAME=HEADER reads one from a column of another name."));
        }

        var totals = new TotalRows(Headers, Columns);
        (bool mayHaveTotals, Record? last, Record? beforeLast) = (false, null, null);
        foreach (Record row in Rows)
        {
            RowCount++;
            (mayHaveTotals, beforeLast, last) = (mayHaveTotals || totals.MayBeTotal(row, last), last, row);
            foreach (Supply supply in Columns.Supplies)
                _proven |= CellNumber.Evidence(row[supply.Column]);
            if (Columns.PriceColumn is int prices)
                _proven |= CellNumber.Evidence(row[prices]);
        }

        if (mayHaveTotals || (beforeLast is not null && totals.MayEndInSums(last!, beforeLast, ReadOrNaN)))
            _totals = totals.Find(Rows, ReadOrNaN);
        _perhapsFractions = [.. Columns.Supplies.Where(supply => supply.Unit == Unit.Percent && IsBelowOnePercent(supply))];
    }

    public string[] Headers { get; }

    public ColumnMap Columns { get; }

    public long RowCount { get; }

    /// <inheritdoc cref="TextEncoding.StrayLine"/>
    public int? StrayLine => _encoding.StrayLine;

    public IEnumerable<Record> Rows => Records(_separator).Where(row => row.Line > _headerLine);

    /// <summary>Why the row is a total, or null if it is priced as a trade.</summary>
    public TotalEvidence? AsTotal(Record row) =>
        _totals.TryGetValue(row.Line, out TotalEvidence evidence) && evidence != TotalEvidence.Coincidence ? evidence : null;

    /// <summary>Sets the parameters from one row.</summary>
    /// <exception cref="InvalidProblemException">The row is bad.</exception>
    public void Apply(Record row, ProblemFile file)
    {
        if (row.Fault is not null)
            throw new InvalidProblemException(row.Fault);
        if (row.Cells.Skip(Headers.Length).Any(cell => cell.Length > 0))
        {
            string rest = string.Join(_separator, row.Cells[Headers.Length..]);
            throw new InvalidProblemException(
                Invariant($"the row has {row.Cells.Length} cells, but the header has {Headers.Length}. The rest are: {rest}"));
        }

        foreach (Supply supply in Columns.Supplies)
            file[supply.Parameter] = Read(row, supply);
    }

    /// <summary>The price that a row's implied parameter must give.</summary>
    public double PriceOf(Record row, ImplyFlag imply) => Columns.PriceColumn is int column
        ? CellNumber.Read(Headers[column], row[column], _separator, _proven, powerOfTen: 0)
        : imply.Number!.Value;

    /// <summary>Doubts about how a good row was read.</summary>
    public IEnumerable<string> Warnings(Record row)
    {
        if (_totals.ContainsKey(row.Line))
            yield return "Each parameter is the sum of the rows above, so this row may be a total.";
        foreach (Supply supply in _perhapsFractions.Where(supply => !row[supply.Column].EndsWith('%') && Read(row, supply) != 0))
            yield return $"'{supply.Header}' is read as percent, but all of its cells are below 1, as fractions would be.";
    }

    private bool IsBelowOnePercent(Supply supply) =>
        !Rows.Any(row => AsTotal(row) is null && !row[supply.Column].EndsWith('%') && Math.Abs(ReadOrNaN(row, supply)) >= 0.01);

    private double Read(Record row, Supply supply) => !CellNumber.IsPlain(row[supply.Column]) && DateText.IsTime(row[supply.Column])
        ? _parameters[supply.Parameter].Years(supply.Header, row[supply.Column], _today)
        : CellNumber.Read(supply.Header, row[supply.Column], _separator, _proven, supply.Unit?.PowerOfTen ?? 0)
            / (supply.Unit?.PerYear ?? 1);

    private double ReadOrNaN(Record row, Supply supply)
    {
        try
        {
            return Read(row, supply);
        }
        catch (InvalidProblemException)
        {
            return double.NaN;
        }
    }

    private IEnumerable<Record> Records(char separator)
    {
        using StreamReader text = _encoding.Open(_stream);
        using IEnumerator<Record> records = RecordReader.Read(text, separator).GetEnumerator();
        while (MoveNext(records))
            yield return records.Current;
    }

    private bool MoveNext(IEnumerator<Record> records)
    {
        _cancellation.ThrowIfCancellationRequested();
        try
        {
            return records.MoveNext();
        }
        catch (NotSupportedException)
        {
            throw new InvalidProblemException("The book has a line beyond the limit of 16 million characters. Is it separated text?");
        }
    }
}
