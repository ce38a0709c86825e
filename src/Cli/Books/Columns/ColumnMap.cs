namespace FastBsde.Cli;

/// <summary>Which columns of a book supply which parameters.</summary>
internal sealed class ColumnMap
{
    private readonly string[] _headers;
    private readonly Heading[] _headings;
    private readonly BookParameter[] _parameters;
    private readonly HashSet<int> _kept;
    private readonly List<Supply> _supplies = [];

    public ColumnMap(string[] headers, BookParameter[] parameters, ColumnFlags flags)
    {
        (_headers, _headings, _parameters) = (headers, Array.ConvertAll(headers, header => new Heading(header)), parameters);
        _kept = [.. flags.Kept.SelectMany(header => ColumnFlags.Find("--keep", header, headers))];
        Implied = flags.Imply?.Name;
        if (flags.Imply is { Number: null, Price: string prices })
        {
            PriceColumn = ColumnFlags.Find(ImplyFlag.Flag, prices, headers) is [int only]
                ? only
                : throw new InvalidProblemException($"The book has more than one column '{prices}' for the prices of {ImplyFlag.Flag}.");
        }

        MapByFlag(flags);
        MapByName();
        MapByNameAndUnit();
        _supplies = [.. _supplies.OrderBy(supply => supply.Column)];
    }

    /// <summary>In the order of the columns.</summary>
    public IReadOnlyList<Supply> Supplies => _supplies;

    /// <summary>The parameter that is implied, and so needs no column.</summary>
    public string? Implied { get; }

    /// <summary>The column with the prices from which a parameter is implied, if there is one.</summary>
    public int? PriceColumn { get; }

    public IEnumerable<BookParameter> Unsupplied =>
        _parameters.Where(parameter => !_supplies.Exists(supply => supply.Parameter == parameter.Name));

    /// <summary>The columns that supply nothing.</summary>
    public IEnumerable<int> Others => Enumerable.Range(0, _headers.Length).Except(_supplies.Select(supply => supply.Column))
        .Where(column => column != PriceColumn);

    private int[] Undecided => [.. Others.Except(_kept)];

    /// <summary>Refuses the book if a column seems meant for a parameter that would keep one value for all rows.</summary>
    /// <param name="contentsOf">Reads a column, and so is asked only about a header that resembles a parameter.</param>
    public void RefuseSuspects(Func<int, Contents> contentsOf)
    {
        BookParameter[] unsupplied = [.. Unsupplied.Where(parameter => parameter.Name != Implied)];
        List<(string Header, string[] Names)> suspects = [];
        foreach (int column in Undecided)
        {
            var contents = new Lazy<Contents>(() => contentsOf(column));
            IGrouping<Likeness, string>? likest = unsupplied
                .Select(parameter => (parameter, Likeness: Resemblance.Of(_headings[column], parameter)))
                .Where(match => match.Likeness != Likeness.None && Resemblance.IsSuspect(match.Likeness, contents.Value, match.parameter))
                .GroupBy(match => match.Likeness, match => match.parameter.Name)
                .MaxBy(names => names.Key);
            if (likest is not null)
                suspects.Add((_headers[column], [.. likest]));
        }

        if (suspects.Count > 0)
            throw Refusal(suspects);
    }

    private static InvalidProblemException Refusal(List<(string Header, string[] Names)> suspects)
    {
        // Columns that resemble the same parameters are offered one each, so that the flags can be pasted.
        HashSet<string> offered = [];
        List<string> mappings = [];
        foreach ((string header, string[] names) in suspects)
        {
            mappings.Add(Array.Find(names, offered.Add) is string name
                ? "--column " + ColumnFlags.Quoted($"{name}={header}")
                : "--keep " + ColumnFlags.Quoted(header));
        }

        string resemblances = string.Join(
            ", and ", suspects.Select(suspect => $"'{suspect.Header}' resembles the parameter {string.Join(" or ", suspect.Names)}"));
        string keepings = string.Join(' ', suspects.Select(suspect => "--keep " + ColumnFlags.Quoted(suspect.Header)));
        string them = suspects.Count == 1 ? "it" : "them";
        return new InvalidProblemException($"The column {resemblances}, which no column supplies. "
            + $"To read {them}, add {string.Join(' ', mappings)}; to pass {them} through, add {keepings}");
    }

    private static InvalidProblemException Repeated(string name) =>
        new($"The book has more than one column for the parameter '{name}'.");

    private void MapByFlag(ColumnFlags flags)
    {
        foreach (BookParameter parameter in _parameters)
        {
            if (!flags.Mapped.TryGetValue(parameter.Name, out string? header))
                continue;
            if (ColumnFlags.Find("--column", header, _headers) is not [int column])
                throw Repeated(parameter.Name);
            if (_kept.Contains(column))
                throw new InvalidProblemException($"The column '{header}' is named by both --column and --keep. Give one of them.");
            _supplies.Add(Supply.WithUnit(column, _headers[column], parameter));
        }
    }

    private void MapByName()
    {
        string[] names = [.. _parameters.Select(parameter => parameter.Name)], open = [.. Unsupplied.Select(parameter => parameter.Name)];
        int[] columns = Undecided;
        string[] unspelled = [.. open.Except(columns.Select(column => _headers[column]))];
        foreach (int column in columns)
        {
            string header = _headers[column];
            string[] alike = names.Contains(header)
                ? [.. open.Where(name => name == header)]
                : [.. unspelled.Where(name => name.Equals(header, StringComparison.OrdinalIgnoreCase))];
            if (alike.Length > 1)
            {
                throw new InvalidProblemException(
                    $"The column '{header}' is ambiguous: it could be the parameter {string.Join(" or ", alike)}. Spell it exactly.");
            }

            if (alike is [string name])
                _supplies.Add(_supplies.Exists(supply => supply.Parameter == name) ? throw Repeated(name) : new(column, header, name));
        }
    }

    private void MapByNameAndUnit()
    {
        foreach (BookParameter parameter in Unsupplied.ToArray())
        {
            // Letter case matters only where it tells two parameters apart.
            string name = Heading.Bare(parameter.Name);
            bool hasTwin = _parameters.Count(other => Heading.Bare(other.Name).Equals(name, StringComparison.OrdinalIgnoreCase)) > 1;
            StringComparison comparison = hasTwin ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase;
            int[] named = [.. Undecided.Where(column => _headings[column].Name.Equals(name, comparison))];
            if (named is [int only] && Supply.IsCertain(_headings[only], parameter))
                _supplies.Add(Supply.WithUnit(only, _headers[only], parameter));
        }
    }
}
