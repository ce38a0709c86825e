namespace FastBsde.Cli;

/// <summary>Says how a book was read, so that no parameter gets its value unseen.</summary>
internal static class BookNotes
{
    public static IEnumerable<string> Of(Book book)
    {
        Product[] products = book.Columns.Products;
        IEnumerable<string?> notes =
        [
            book.Table.Note,
            .. products.SelectMany(product => OfSupplies(book, product)).Distinct(),
            .. book.Cells.Notes,
            OfOthers(book),
            .. products.Select(product => OfDefaults(book, product)),
            .. products.Select(product => OfUnread(book, product)),
            .. products.Select(product => product.File.SkippedNote is string skipped ? "note: " + skipped : null).Distinct(),
            .. products.Select(product => product.Note),
            OfUnimplied(products, book.Columns.Flags.Imply),
            OfDates(products),
        ];
        return notes.OfType<string>();
    }

    private static IEnumerable<string> OfSupplies(Book book, Product product)
    {
        foreach (Supply supply in book.Columns[product].Supplies)
        {
            // Among a folder's many columns, one that differs from its parameter only in letter case is no news.
            StringComparison comparison = book.Columns.Product is null ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase;
            if (!supply.Header.Equals(supply.Parameter, comparison))
            {
                string reading = supply.Unit is null ? "as written" : "in " + supply.Unit.Name;
                yield return $"The column '{supply.Header}' gives {supply.Parameter}, {reading}.";
            }

            if (product.Source.Assignments.ContainsKey(supply.Parameter))
                yield return $"warning: the column '{supply.Header}' overrides --set {supply.Parameter}.";
        }
    }

    private static string? OfOthers(Book book) =>
        book.Columns.Others.Select(column => book.Table.Headers[column]).Where(header => header.Length > 0).ToArray() is [_, ..] others
            ? $"These columns supply no parameter, and pass through: {string.Join(", ", others)}."
            : null;

    private static string? OfDefaults(Book book, Product product)
    {
        string[] defaults =
        [
            .. book.Columns[product].Unsupplied
                .Where(parameter => !product.Source.Assignments.ContainsKey(parameter.Name))
                .Where(parameter => parameter.Name != book.Columns.Flags.Imply?.Name)
                .Select(parameter => $"{parameter.Name} = {parameter.Default}"),
        ];
        string whose = book.Columns.Product is null ? "" : $" of {product.Name}";
        return defaults.Length > 0
            ? $"These parameters{whose} have no column, and take the problem file's defaults: {string.Join(", ", defaults)}."
            : null;
    }

    private static string? OfUnread(Book book, Product product) => book.Survey.Unread(product) is { Count: > 0 } unread
        ? $"warning: {product.Name} has no parameter for these columns, so their cells in its rows are not read: "
            + string.Join(", ", unread.Select(first => Invariant($"{book.Table.Headers[first.Key]} (first on line {first.Value})"))) + "."
        : null;

    private static string? OfUnimplied(Product[] products, ImplyFlag? imply) =>
        products.Where(product => imply?.IsFor(product.File) == false).Select(product => product.Name).ToArray() is [_, ..] names
            ? $"warning: these products have no parameter {imply!.Name} to imply, and are priced as they stand: {string.Join(", ", names)}."
            : null;

    private static string? OfDates(Product[] products) =>
        products.Where(product => product.Today is not null).DistinctBy(product => product.Today).ToArray() is [var one, var other, ..]
            ? Invariant($"warning: today is {one.Today!.Value.Today:O} in {one.Name}, but {other.Today!.Value.Today:O} in {other.Name}. ")
                + "--today gives all products one date."
            : null;
}
