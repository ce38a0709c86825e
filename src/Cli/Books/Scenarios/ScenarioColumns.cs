namespace FastBsde.Cli;

/// <summary>A column of scenarios as one product reads it, and the numbers that it moves: a parameter, or points of a curve.</summary>
internal sealed record ScenarioTarget(Supply Supply, string[] Names);

/// <summary>What each column of a table of scenarios is for. One that seems to move something must do so.</summary>
internal sealed class ScenarioColumns
{
    private static readonly string[] NameHeaders = ["scenario", "name", "scenario name", "id", "scenario id"];

    private readonly string[] _headers;
    private readonly List<string> _notes = [];

    public ScenarioColumns(string[] headers, Record[] rows, BookColumns book, Catalogue catalogue)
    {
        _headers = headers;

        // The headers by which the book gives its parameters may stand here too.
        var mapped = book.Flags.Mapped.Where(pair => headers.Any(header => ColumnFlags.AreAlike(header, pair.Value))).ToDictionary();
        Targets = book.Products.ToDictionary(
            product => product,
            product => TargetsOf(product, new ColumnMap(headers, product.Parameters, mapped, new HashSet<int>(), book.ParameterNames)));
        Moving = [.. Targets.Values.SelectMany(targets => targets).Select(target => target.Supply.Column).Distinct().Order()];

        int[] others = [.. Enumerable.Range(0, headers.Length).Except(Moving)];
        Name = others.Cast<int?>().FirstOrDefault(column => IsOfNames(headers[column!.Value]));
        foreach (int column in others.Where(column => column != Name && rows.Any(row => row[column].Length > 0)))
        {
            if (IsOfNumbers(headers[column], catalogue))
                _notes.Add($"The scenarios' column '{headers[column]}' is for no product in this book.");
            else if (rows.Any(row => IsValue(row[column], book.Products)))
                throw Unknown(headers[column], book.Products);
            else
                Name ??= column;
        }

        NoteUnmoved();
    }

    public Dictionary<Product, ScenarioTarget[]> Targets { get; }

    /// <summary>The columns that move something.</summary>
    public int[] Moving { get; }

    /// <summary>The column of the scenarios' names.</summary>
    public int? Name { get; }

    public IReadOnlyList<string> Notes => _notes;

    public static bool IsOfNames(string header) => NameHeaders.Any(name => ColumnFlags.AreAlike(name, header));

    /// <summary>Whether a header names a parameter, a curve or a curve's point of any product, in use or not.</summary>
    public static bool IsOfNumbers(string header, Catalogue catalogue) => catalogue.Products.Any(product =>
        product.File.NumbersNamed(header).Length > 0
        || product.Parameters.Any(parameter => parameter.Name.Equals(header, StringComparison.OrdinalIgnoreCase)));

    private static bool IsValue(string cell, Product[] products) => MoveText.Of(cell).Value is var value
        && (Resemblance.ContentsOf(value) is Contents.Amounts or Contents.Times
            || products.Any(product => product.Labels.ContainsKey(value)));

    private static InvalidProblemException Unknown(string header, Product[] products)
    {
        BookParameter[] parameters = [.. products.SelectMany(product => product.Parameters)];
        var heading = new Heading(header);
        string advice = parameters.Where(one => Resemblance.Of(heading, one) != Likeness.None).MaxBy(one => Resemblance.Of(heading, one))
            is BookParameter likest
            ? $"Did you mean '{likest.Name}'?"
            : Spelling.Advice(header, parameters.Select(parameter => parameter.Name).Distinct());
        return new($"The scenarios' column '{header}' names no parameter or curve. {advice} A column of names has the header 'scenario'.");
    }

    private ScenarioTarget[] TargetsOf(Product product, ColumnMap map)
    {
        List<ScenarioTarget> targets = [.. map.Supplies.Select(supply => new ScenarioTarget(supply, [supply.Parameter]))];
        foreach (int column in map.Undecided.Where(column => product.Find(_headers[column]) is null))
        {
            string[] points = product.File.NumbersNamed(_headers[column]);
            if (Array.Find(points, point => !product.File.IsSettable(point)) is string derived)
            {
                throw new InvalidProblemException(
                    $"The scenarios' column '{_headers[column]}' cannot move {derived} of {product.Name}, "
                    + "which follows parameters. Move those.");
            }

            if (points.Length > 0)
                targets.Add(new ScenarioTarget(new Supply(column, _headers[column], _headers[column]), points));
        }

        return [.. targets];
    }

    private void NoteUnmoved()
    {
        foreach ((Product product, ScenarioTarget[] targets) in Targets)
        {
            string[] unmoved = [.. Moving.Except(targets.Select(target => target.Supply.Column)).Select(column => _headers[column])];
            if (unmoved.Length > 0)
                _notes.Add($"{product.Name} has no parameter for these columns of the scenarios: {string.Join(", ", unmoved)}.");
        }
    }
}
