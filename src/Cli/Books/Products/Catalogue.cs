namespace FastBsde.Cli;

/// <summary>The products that a book may use: one problem file, or those in a folder, of which each row names one.</summary>
internal sealed class Catalogue
{
    private const int MostFiles = 1000;
    private const string Extension = ".json";

    private readonly Dictionary<string, Listing> _exact;
    private readonly ILookup<string, Listing> _loose;

    private Catalogue(Listing[] listings, bool isFolder)
    {
        (Listings, IsFolder) = (listings, isFolder);
        Products = [.. listings.Select(listing => listing.Product).OfType<Product>()];
        _exact = listings.DistinctBy(listing => listing.Name).ToDictionary(listing => listing.Name);
        _loose = listings.ToLookup(listing => Loose(listing.Name));
    }

    public bool IsFolder { get; }

    /// <summary>Every file, in the order of the names.</summary>
    public Listing[] Listings { get; }

    /// <summary>Those that are valid. There is at least one.</summary>
    public Product[] Products { get; }

    public BookParameter[] Parameters => [.. Products.SelectMany(product => product.Parameters)];

    public static Catalogue OfFile(string path, ProblemSource source)
    {
        string name = Path.GetFileNameWithoutExtension(path);
        return new([new Listing(name, path, source.Text, new Product(name, source), Fault: null)], isFolder: false);
    }

    /// <summary>A file that is not valid fails only the rows that name it.</summary>
    /// <param name="folder">The folder.</param>
    /// <param name="flags">The command's flags. One that names a parameter is for the products that have it.</param>
    /// <param name="terminal">For interruptions.</param>
    public static Catalogue OfFolder(string folder, ProblemSource flags, Terminal terminal)
    {
        var options = new EnumerationOptions { MatchCasing = MatchCasing.CaseInsensitive };
        string[] paths = [.. Directory.EnumerateFiles(folder, "*" + Extension, options).Take(MostFiles + 1).Order(StringComparer.Ordinal)];
        if (paths.Length is 0 or > MostFiles)
        {
            throw new InvalidProblemException(paths.Length == 0
                ? $"The folder '{folder}' has no problem files, whose names end in {Extension}."
                : Invariant($"The folder '{folder}' has more problem files than the limit of {MostFiles}."));
        }

        var catalogue = new Catalogue(Array.ConvertAll(paths, path => Read(path, flags, terminal)), isFolder: true);
        if (catalogue.Products.Length == 0)
            throw new InvalidProblemException(catalogue.Listings[0].Fault!);
        flags.CheckNames([.. catalogue.Products.Select(product => product.File)]);
        return catalogue;
    }

    /// <summary>The file that a cell names, if it names exactly one. Letter case, spaces, hyphens and the extension do not count.</summary>
    public Listing? Find(string cell) => _exact.GetValueOrDefault(cell) ?? (_loose[Loose(cell)].ToArray() is [Listing only] ? only : null);

    /// <exception cref="InvalidProblemException">The cell names no valid product.</exception>
    public Product Named(string header, string cell) => Find(cell) switch
    {
        { Product: Product product } => product,
        { Fault: string fault } => throw new InvalidProblemException(fault),
        _ when cell.Length == 0 => throw new InvalidProblemException($"{header} is empty."),
        _ when _loose[Loose(cell)].Any() => throw new InvalidProblemException(
            $"{header} is '{cell}', which could be {string.Join(" or ", _loose[Loose(cell)].Select(one => one.Name))}. Spell it exactly."),
        _ => throw new InvalidProblemException(
            $"{header} is '{cell}', but the folder has no such problem file. {Spelling.Advice(cell, _exact.Keys)}"),
    };

    private static string Loose(string name)
    {
        string stem = name.Trim().EndsWith(Extension, StringComparison.OrdinalIgnoreCase) ? name.Trim()[..^Extension.Length] : name;
        return string.Concat(stem.Where(character => character is not ('-' or '_') && !char.IsWhiteSpace(character))).ToUpperInvariant();
    }

    private static Listing Read(string path, ProblemSource flags, Terminal terminal)
    {
        (string name, string text) = (Path.GetFileNameWithoutExtension(path), "");
        try
        {
            text = InputFile.Read(path, terminal, ProblemText.Read);
            return new Listing(name, path, text, Product.AmongOthers(name, flags.For(text)), Fault: null);
        }
        catch (InvalidProblemException fault)
        {
            return new Listing(name, path, text, Product: null, $"{Path.GetFileName(path)}: {fault.Message}");
        }
    }

    /// <summary>A file, with its product or the reason that it has none.</summary>
    internal sealed record Listing(string Name, string Path, string Text, Product? Product, string? Fault);
}
