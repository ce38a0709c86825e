namespace FastBsde.Cli;

/// <summary>What each column of a book is for: the product, the quantity, a price, some products' parameter, or nothing.</summary>
internal sealed class BookColumns
{
    private readonly Catalogue _catalogue;
    private readonly string[] _headers;
    private readonly Dictionary<Product, ColumnMap> _maps;

    /// <summary>With a folder of products, this takes a pass over the rows to learn which are in use.</summary>
    public BookColumns(Table table, Catalogue catalogue, ColumnFlags flags)
    {
        (_catalogue, _headers, Flags) = (catalogue, table.Headers, flags);
        if (flags.Product == ColumnFlags.ProductName && !_headers.Any(header => ColumnFlags.AreAlike(header, flags.Product)))
        {
            throw new InvalidProblemException("With a folder of problem files, the book needs a column 'product' that names each row's "
                + $"file. --column product=HEADER reads it from another. {table.Note}".TrimEnd());
        }

        Product = Only("--column", flags.Product);
        (Quantity, Price) = (Only("--quantity", flags.Quantity), Only(ImplyFlag.Flag, flags.Price));
        HashSet<int> closed = [.. flags.Kept.SelectMany(header => ColumnFlags.Find("--keep", header, _headers))];
        if (flags.Mapped.Values.FirstOrDefault(header => closed.Overlaps(ColumnFlags.Find("--column", header, _headers))) is string twice)
            throw new InvalidProblemException($"The column '{twice}' is named by both --column and --keep. Give one of them.");
        int[] ofNoParameter = [.. new[] { Product, Quantity, Price }.OfType<int>()];
        closed.UnionWith(ofNoParameter);

        Products = Product is null ? catalogue.Products : [.. catalogue.Products.Intersect(table.Rows.Select(ProductOf).OfType<Product>())];
        ParameterNames = Products.SelectMany(product => product.Parameters).Select(parameter => parameter.Name).ToHashSet();
        _maps = Products.ToDictionary(
            product => product, product => new ColumnMap(_headers, product.Parameters, flags.Mapped, closed, ParameterNames));
        Supplied = [.. _maps.Values.SelectMany(map => map.Supplies).Select(supply => supply.Column).Distinct().Order()];
        Others = [.. Enumerable.Range(0, _headers.Length).Except(Supplied).Except(ofNoParameter)];
        Undecided = [.. Others.Except(closed)];
        OfNumbers = [.. Supplied.Union(ofNoParameter.Where(column => column != Product))];
    }

    public ColumnFlags Flags { get; }

    /// <summary>The products that rows name, in the order of their names.</summary>
    public Product[] Products { get; }

    /// <summary>All of their parameters.</summary>
    public IReadOnlySet<string> ParameterNames { get; }

    public int? Product { get; }

    public int? Quantity { get; }

    /// <summary>The column with the prices from which a parameter is implied.</summary>
    public int? Price { get; }

    /// <summary>The columns that supply a parameter of some product.</summary>
    public int[] Supplied { get; }

    /// <summary>Those, with the quantity and the price.</summary>
    public int[] OfNumbers { get; }

    /// <summary>The columns that only pass through.</summary>
    public int[] Others { get; }

    /// <summary>Those of them that the user has not said so of.</summary>
    public int[] Undecided { get; }

    public ColumnMap this[Product product] => _maps[product];

    /// <summary>Null if the row names no valid product.</summary>
    public Product? ProductOf(Record row) => Product is int column ? _catalogue.Find(row[column])?.Product : _catalogue.Products[0];

    /// <exception cref="InvalidProblemException">The row names no valid product.</exception>
    public Product RequiredProductOf(Record row) => ProductOf(row) ?? _catalogue.Named(_headers[Product!.Value], row[Product.Value]);

    private int? Only(string flag, string? header) => header is null ? null
        : ColumnFlags.Find(flag, header, _headers) is [int only] ? only
        : throw new InvalidProblemException($"The book has more than one column '{header}', so {flag} cannot tell which is meant.");
}
