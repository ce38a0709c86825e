namespace FastBsde.Cli;

/// <summary>Says how a book was read, so that no parameter gets its value unseen.</summary>
internal static class BookNotes
{
    /// <param name="book">The book.</param>
    /// <param name="setNames">The parameters that <c>--set</c> gives.</param>
    public static IEnumerable<string> Of(Book book, IReadOnlyCollection<string> setNames)
    {
        if (book.StrayLine is int line)
            yield return Invariant($"warning: line {line} is the first that is not UTF-8, and is read as Windows-1252. Check its accents.");
        foreach (Supply supply in book.Columns.Supplies)
        {
            if (supply.Header != supply.Parameter)
            {
                string reading = supply.Unit is null ? "as written" : "in " + supply.Unit.Name;
                yield return $"The column '{supply.Header}' gives {supply.Parameter}, {reading}.";
            }

            if (setNames.Contains(supply.Parameter))
                yield return $"warning: the column '{supply.Header}' overrides --set {supply.Parameter}.";
        }

        string[] others = [.. book.Columns.Others.Select(column => book.Headers[column]).Where(header => header.Length > 0)];
        if (others.Length > 0)
            yield return $"These columns supply no parameter, and pass through: {string.Join(", ", others)}.";
        string[] defaults =
        [
            .. book.Columns.Unsupplied.Where(parameter => !setNames.Contains(parameter.Name) && parameter.Name != book.Columns.Implied)
                .Select(parameter => $"{parameter.Name} = {parameter.Default}"),
        ];
        if (defaults.Length > 0)
            yield return $"These parameters have no column, and take the problem file's defaults: {string.Join(", ", defaults)}.";
    }
}
