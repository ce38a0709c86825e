namespace FastBsde.Cli;

/// <summary>What the user has said of a book's columns.</summary>
/// <param name="Mapped">For a parameter, the header of the column that supplies it.</param>
/// <param name="Kept">Headers of columns that supply nothing.</param>
internal sealed record ColumnFlags(IReadOnlyDictionary<string, string> Mapped, string[] Kept)
{
    public const string ProductName = "product";

    /// <summary>What is implied, perhaps from a column of prices.</summary>
    public ImplyFlag? Imply { get; init; }

    /// <summary>The header of the column that names each row's product, if there is a folder of them.</summary>
    public string? Product { get; private init; }

    /// <summary>The header of the quantities.</summary>
    public string? Quantity { get; init; }

    public DateOrders? DateOrder { get; init; }

    /// <summary>The header of the prices from which a parameter is implied.</summary>
    public string? Price => Imply is { Number: null } imply ? imply.Price : null;

    public static ColumnFlags Parse(string[] mappings, string[] kept, Catalogue catalogue)
    {
        string[] names = [.. catalogue.Parameters.Select(parameter => parameter.Name).Distinct()];
        names = catalogue.IsFolder ? [.. names.Union([ProductName])] : names;
        Dictionary<string, string> mapped = [];
        foreach (string mapping in mappings)
        {
            if (mapping.Split('=', 2, StringSplitOptions.TrimEntries) is not [string name, { Length: > 0 } header])
                throw new InvalidProblemException($"--column is '{mapping}', but must be NAME=HEADER.");
            if (!names.Contains(name))
            {
                string advice = names.Contains(header) ? "The parameter comes first: NAME=HEADER." : Spelling.Advice(name, names);
                string lack = catalogue.IsFolder ? "no product has a parameter" : "the problem has no parameter";
                throw new InvalidProblemException($"--column {mapping}: {lack} '{name}'. {advice}");
            }

            if (!mapped.TryAdd(name, header) && mapped[name] != header)
                throw new InvalidProblemException($"--column gives the parameter '{name}' two columns: '{mapped[name]}' and '{header}'.");
        }

        string? product = !catalogue.IsFolder ? null : mapped.Remove(ProductName, out string? own) ? own : ProductName;
        return new ColumnFlags(mapped, [.. kept.Select(header => header.Trim())]) { Product = product };
    }

    /// <summary>Whether a flag names this header.</summary>
    public bool Expects(string header) =>
        Mapped.Values.Concat([Product, Quantity, Price]).Any(own => own is not null && AreAlike(own, header));

    /// <summary>Whether two headers differ at most in letter case and in the kind of their spaces.</summary>
    public static bool AreAlike(string header, string other)
    {
        static string[] Words(string text) => text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        return Words(header).SequenceEqual(Words(other), StringComparer.OrdinalIgnoreCase);
    }

    /// <summary>The columns that a flag names. An exact match wins.</summary>
    public static int[] Find(string flag, string header, string[] headers)
    {
        bool hasExact = headers.Contains(header);
        int[] found = [.. Enumerable.Range(0, headers.Length).Where(i => hasExact ? headers[i] == header : AreAlike(headers[i], header))];
        return found.Length > 0
            ? found
            : throw new InvalidProblemException($"{flag} names the column '{header}', which the book does not have. "
                + Spelling.Advice(header, headers.Where(other => other.Length > 0)));
    }

    /// <summary>A flag's value as it would be typed in a shell.</summary>
    public static string Quoted(string value) =>
        value.All(character => char.IsLetterOrDigit(character) || character is '=' or '_' or '.') ? value : $"\"{value}\"";
}
