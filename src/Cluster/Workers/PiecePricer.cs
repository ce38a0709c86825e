namespace FastBsde.Cluster;

/// <summary>Prices one piece at a time.</summary>
internal interface IPiecePricer
{
    Valuation[] Price(Piece piece, CancellationToken cancellation);
}

internal sealed class PiecePricer(ResultShape shape) : IPiecePricer
{
    private readonly TradePricer _pricer = new(new ResultColumns(shape, bookHeaders: []), threads: 1);
    private readonly Dictionary<int, Product> _products = [];

    public Valuation[] Price(Piece piece, CancellationToken cancellation)
    {
        if (!_products.TryGetValue(piece.Product.Number, out Product? product))
            _products[piece.Product.Number] = product = piece.Product.Read();
        return _pricer.Price(piece.ToTrade(product), piece.Scenarios, cancellation);
    }
}
