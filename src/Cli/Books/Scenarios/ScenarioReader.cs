namespace FastBsde.Cli;

/// <summary>Reads a table of scenarios. Every trade would share a bad cell's fault, so one refuses the whole table.</summary>
internal sealed class ScenarioReader
{
    public const string Title = "file of scenarios";
    public const int MostScenarios = 10_000;

    private const int MostDescribed = 10;

    private readonly Table _table;
    private readonly Record[] _rows;
    private readonly ScenarioColumns _columns;
    private readonly CellReader _cells;

    public ScenarioReader(Table table, BookColumns book, Catalogue catalogue)
    {
        (_table, _rows) = (table, [.. table.Rows.Take(MostScenarios + 1)]);
        if (_rows.Length > MostScenarios)
            throw new InvalidProblemException(Invariant($"There are more scenarios than the limit of {MostScenarios}."));
        (_columns, _cells) = (new ScenarioColumns(table.Headers, _rows, book, catalogue), new CellReader(table, book.Flags.DateOrder));
        if (_rows.Length == 0 || (_columns.Moving.Length == 0 && book.Products.Length > 0))
        {
            throw new InvalidProblemException(
                $"The {Title} needs a header that names parameters of the book's products, and a row for each scenario.");
        }

        foreach (Record row in _rows)
        {
            foreach (int column in _columns.Moving)
                _cells.Observe(row.With(column, MoveText.Of(row[column]).Value), column);
        }

        HashSet<string> names = new([Scenario.Base], StringComparer.OrdinalIgnoreCase);
        Scenarios = [.. _rows.Select((row, i) => Read(row, i + 1, names)).OfType<Scenario>()];
        string?[] notes = [table.Note, .. _columns.Notes, .. _cells.Notes, .. _columns.Moving.Select(Doubt), .. Describe()];
        Notes = [.. notes.OfType<string>()];
    }

    public Scenario[] Scenarios { get; }

    /// <summary>How the table was read.</summary>
    public string[] Notes { get; }

    public static TableHints HintsFor(Catalogue catalogue, ColumnFlags flags) => new(
        Title,
        catalogue.Parameters,
        header => flags.Expects(header) || ScenarioColumns.IsOfNames(header) || ScenarioColumns.IsOfNumbers(header, catalogue),
        new SheetChoice("scenarios", IsRequired: false));

    // A row for the base that moves nothing is left out, since the output has one anyway.
    private Scenario? Read(Record row, int number, HashSet<string> names)
    {
        try
        {
            _table.CheckShape(row);
            string name = _columns.Name is int column && row[column].Length > 0 ? row[column] : Invariant($"{number}");
            var moves = _columns.Targets.ToDictionary(
                pair => pair.Key, pair => pair.Value.SelectMany(target => MovesOf(row, target, pair.Key)).ToArray());
            if (names.Add(name))
                return new Scenario(name, moves);
            bool isBase = name.Equals(Scenario.Base, StringComparison.OrdinalIgnoreCase);
            return isBase && moves.Values.SelectMany(own => own).All(move => move is (_, MoveKind.Add, 0) or (_, MoveKind.Multiply, 1))
                ? null
                : throw new InvalidProblemException(isBase
                    ? $"the name '{name}' is that of the book as it stands, so its cells must be empty. Rename it, or empty them."
                    : $"the name '{name}' is given twice.");
        }
        catch (InvalidProblemException fault)
        {
            throw new InvalidProblemException(Invariant($"The {Title}, line {row.Line}: {fault.Message}"));
        }
    }

    private IEnumerable<Move> MovesOf(Record row, ScenarioTarget target, Product product)
    {
        (Supply supply, string cell) = (target.Supply, row[target.Supply.Column]);
        if (cell.Length == 0)
            return [];
        var text = MoveText.Of(cell);
        if (text.Kind == MoveKind.Add && text.Value.EndsWith('%'))
        {
            throw new InvalidProblemException($"{supply.Header} is '{cell}', which could be a share of the value or an amount to add. "
                + "Write *1.1 for a tenth more, +0.01 to add one point, or =-1% to set it.");
        }

        Record bare = row.With(supply.Column, text.Value);
        double amount = text.IsInBasisPoints ? _cells.Number(bare, supply.Column, Unit.BasisPoints.PowerOfTen) : text.Kind switch
        {
            MoveKind.Add when product.Find(supply.Parameter) is { IsTime: true } && TypedTenor.HasForm(text.Value[1..]) =>
                (text.Value[0] == '+' ? 1 : -1) * TypedTenor.Years(text.Value[1..]),
            MoveKind.Add => _cells.Amount(bare, supply),

            // No factor is in the thousands, so its mark is a decimal one.
            MoveKind.Multiply => CellNumber.Read(supply.Header, text.Value.Replace(',', '.'), ',', DecimalMarks.Point),
            _ => _cells.Value(bare, supply, product),
        };
        return target.Names.Select(name => new Move(name, text.Kind, amount));
    }

    // A spreadsheet saves +0.01 as 0.01, which would set the parameter, and a 0 among shifts may be meant as no shift.
    private string? Doubt(int column)
    {
        MoveText[] texts = [.. _rows.Select(row => MoveText.Of(row[column]))];
        bool lostPlus = texts.Any(text => text.Kind == MoveKind.Add) && !texts.Any(text => text.Value.StartsWith('+'));
        HashSet<string> falls = [.. texts.Where(text => text.Kind == MoveKind.Add).Select(text => text.Value[1..])];
        string header = _table.Headers[column];
        foreach ((Record row, MoveText text) in _rows.Zip(texts))
        {
            if (text.IsMarked || !CellNumber.IsNumber(text.Value))
                continue;
            string where = Invariant($"{Title}, line {row.Line}: {header} is '{row[column]}'");
            if (lostPlus && falls.Contains(text.Value))
            {
                throw new InvalidProblemException($"The {where} beside '-{text.Value}', so a spreadsheet may have dropped its plus sign. "
                    + $"Write +{text.Value} as text to shift the parameter, or ={text.Value} to set it.");
            }

            bool mayBeIdle = texts.Any(other => other.Kind != MoveKind.Set) && text.Value is "0" or "1";
            if (lostPlus || mayBeIdle)
                return $"warning: the {where}, which sets the parameter. To shift it, write +{text.Value}; to leave it, empty the cell.";
        }

        return null;
    }

    private IEnumerable<string> Describe()
    {
        foreach (Scenario scenario in Scenarios.Take(MostDescribed))
        {
            string[] moves = [.. scenario.Moves.Values.SelectMany(own => own).Select(move => move.ToString()).Distinct()];
            string listed = string.Join(", ", moves.Take(MostDescribed)) + (moves.Length > MostDescribed ? " and more" : "");
            yield return $"Scenario '{scenario.Name}': {(moves.Length > 0 ? listed : "no change")}.";
        }

        if (Scenarios.Length > MostDescribed)
            yield return Invariant($"{Scenarios.Length - MostDescribed} more scenarios are read in the same way.");
    }
}
