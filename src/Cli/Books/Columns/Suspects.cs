namespace FastBsde.Cli;

/// <summary>Refuses a book in which a column seems meant for a parameter that would keep one value for all of a product's rows.</summary>
internal sealed class Suspects(Table table, BookColumns columns, BookSurvey survey)
{
    private readonly Dictionary<int, Dictionary<Product, Contents>> _contents = [];

    public void Refuse()
    {
        foreach (Product product in columns.Products)
        {
            ColumnMap map = columns[product];
            BookParameter[] unsupplied = [.. map.Unsupplied.Where(parameter => parameter.Name != columns.Flags.Imply?.Name)];
            Suspect[] suspects =
            [
                .. map.Undecided.Select(column => ByHeader(product, column, unsupplied) ?? ByLabels(product, column, unsupplied))
                    .OfType<Suspect>(),
            ];
            if (suspects.Length > 0)
                throw Refusal(product, suspects);
        }
    }

    private Suspect? ByHeader(Product product, int column, BookParameter[] unsupplied)
    {
        var heading = new Heading(table.Headers[column]);
        IGrouping<Likeness, string>? likest = unsupplied
            .Select(parameter => (parameter, Likeness: Resemblance.Of(heading, parameter)))
            .Where(match => match.Likeness != Likeness.None
                && Resemblance.IsSuspect(match.Likeness, ContentsOf(column).GetValueOrDefault(product), match.parameter))
            .GroupBy(match => match.Likeness, match => match.parameter.Name)
            .MaxBy(names => names.Key);
        return likest is null ? null : new Suspect(column, "resembles", [.. likest]);
    }

    // A column of Call and Put is meant for a parameter whatever its header is.
    private Suspect? ByLabels(Product product, int column, BookParameter[] unsupplied)
    {
        string[] cells = [.. survey.FirstRows(product).Select(row => row[column]).Where(cell => cell.Length > 0)];
        double[] values = [.. cells.Where(product.Labels.ContainsKey).Select(cell => product.Labels[cell])];
        if (2 * values.Length <= cells.Length)
            return null;
        BookParameter[] candidates = [.. unsupplied.Intersect(product.Labelled)];
        if (candidates.Length == 0)
            candidates = Array.FindAll(unsupplied, parameter => !parameter.HasKnownPart && product.Labels.Values.Contains(parameter.Value));
        return candidates.Length == 0 ? null : new Suspect(column, "has labels for", [.. candidates.Select(parameter => parameter.Name)]);
    }

    // This takes a pass over the book, and so is asked only about a header that resembles a parameter.
    private Dictionary<Product, Contents> ContentsOf(int column)
    {
        if (_contents.TryGetValue(column, out Dictionary<Product, Contents>? seen))
            return seen;
        seen = _contents[column] = [];
        foreach (Record row in table.Rows)
        {
            if (columns.ProductOf(row) is Product product)
                seen[product] = seen.GetValueOrDefault(product) | Resemblance.ContentsOf(row[column]);
        }

        return seen;
    }

    private InvalidProblemException Refusal(Product product, Suspect[] suspects)
    {
        string HeaderOf(Suspect suspect) => table.Headers[suspect.Column];
        string Keeping(Suspect suspect) => "--keep " + ColumnFlags.Quoted(HeaderOf(suspect));

        // Columns that resemble the same parameters are offered one each, so that the flags can be pasted.
        HashSet<string> offered = [];
        string mappings = string.Join(' ', suspects.Select(suspect => Array.Find(suspect.Names, offered.Add) is string name
            ? "--column " + ColumnFlags.Quoted($"{name}={HeaderOf(suspect)}")
            : Keeping(suspect)));
        string likenesses = string.Join(", and ", suspects.Select(
            suspect => $"'{HeaderOf(suspect)}' {suspect.Link} the parameter {string.Join(" or ", suspect.Names)}"));
        string them = suspects.Length == 1 ? "it" : "them", whose = columns.Product is null ? "" : $" for the product {product.Name}";

        // Keeping a column would take it from the products that read it.
        string otherwise = Array.Exists(suspects, suspect => columns.Supplied.Contains(suspect.Column))
            ? "if not, leave those cells empty in this product's rows."
            : $"to pass {them} through, add {string.Join(' ', suspects.Select(Keeping))}";
        return new($"The column {likenesses}, which no column supplies{whose}. To read {them}, add {mappings}; {otherwise}");
    }

    private sealed record Suspect(int Column, string Link, string[] Names);
}
