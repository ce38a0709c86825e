namespace FastBsde.Cli;

/// <summary>Which columns of a table supply which of one product's parameters.</summary>
internal sealed class ColumnMap
{
    private readonly string[] _headers;
    private readonly Heading[] _headings;
    private readonly BookParameter[] _parameters;
    private readonly IReadOnlySet<int> _closed;
    private readonly IReadOnlySet<string> _allNames;
    private readonly List<Supply> _supplies = [];

    /// <param name="headers">The table's.</param>
    /// <param name="parameters">The product's.</param>
    /// <param name="mapped">For a parameter, the header of the column that supplies it.</param>
    /// <param name="closed">The columns that supply nothing unless they are mapped.</param>
    /// <param name="allNames">The parameters of every product in use. A header that spells one exactly stands for no other.</param>
    public ColumnMap(
        string[] headers,
        BookParameter[] parameters,
        IReadOnlyDictionary<string, string> mapped,
        IReadOnlySet<int> closed,
        IReadOnlySet<string> allNames)
    {
        (_headers, _headings, _parameters) = (headers, Array.ConvertAll(headers, header => new Heading(header)), parameters);
        (_closed, _allNames) = (closed, allNames);
        MapByFlag(mapped);
        MapByName();
        MapByNameAndUnit();
        Supplies = [.. _supplies.OrderBy(supply => supply.Column)];
        Supplied = Array.ConvertAll(Supplies, supply => supply.Parameter);
    }

    /// <summary>In the order of the columns.</summary>
    public Supply[] Supplies { get; }

    /// <summary>The names of their parameters.</summary>
    public string[] Supplied { get; }

    public IEnumerable<BookParameter> Unsupplied =>
        _parameters.Where(parameter => !_supplies.Exists(supply => supply.Parameter == parameter.Name));

    /// <summary>The columns that supply nothing, and of which the user has said nothing.</summary>
    public int[] Undecided => [.. Enumerable.Range(0, _headers.Length).Except(_supplies.Select(supply => supply.Column)).Except(_closed)];

    private static InvalidProblemException Repeated(string name) => new($"There is more than one column for the parameter '{name}'.");

    private void MapByFlag(IReadOnlyDictionary<string, string> mapped)
    {
        foreach (BookParameter parameter in _parameters)
        {
            if (!mapped.TryGetValue(parameter.Name, out string? header))
                continue;
            if (ColumnFlags.Find("--column", header, _headers) is not [int column])
                throw Repeated(parameter.Name);
            _supplies.Add(Supply.WithUnit(column, _headers[column], parameter));
        }
    }

    private void MapByName()
    {
        string[] open = [.. Unsupplied.Select(parameter => parameter.Name)];
        int[] columns = Undecided;
        string[] unspelled = [.. open.Except(columns.Select(column => _headers[column]))];
        foreach (int column in columns)
        {
            string header = _headers[column];
            string[] alike = _allNames.Contains(header)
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
            bool hasTwin = _allNames.Count(other => Heading.Bare(other).Equals(name, StringComparison.OrdinalIgnoreCase)) > 1;
            StringComparison comparison = hasTwin ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase;
            int[] named = [.. Undecided.Where(column => _headings[column].Name.Equals(name, comparison))];
            if (named is [int only] && Supply.IsCertain(_headings[only], parameter))
                _supplies.Add(Supply.WithUnit(only, _headers[only], parameter));
        }
    }
}
