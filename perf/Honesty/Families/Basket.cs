namespace FastBsde.Perf;

/// <summary>Lognormal assets with unequal volatilities and one correlation, all of which start where the market's does.</summary>
internal sealed record Basket(Market Market, double[] Volatilities, double Correlation)
{
    public FormattableString Model =>
        $"'type': 'black-scholes', 'spot': {Market.Spot}, 'drift': {Drift:G12}, 'volatility': {Listed}, 'correlation': {Correlation}";

    /// <summary>The geometric mean, which is one lognormal asset.</summary>
    public Market GeometricMean
    {
        get
        {
            double squares = Volatilities.Sum(volatility => volatility * volatility), count = Volatilities.Length;
            double variance = ((Correlation * Math.Pow(Volatilities.Sum(), 2)) + ((1 - Correlation) * squares)) / (count * count);
            return Market with { Volatility = Math.Sqrt(variance), Dividend = Market.Dividend + (((squares / count) - variance) / 2) };
        }
    }

    private string Listed => JsonList.Of(Volatilities);

    public static Basket Of(Random random, int assets) => new(
        Market.Usual(random) with { Maturity = random.ScaleWithin(0.25, 3) },
        [.. Enumerable.Range(0, assets).Select(_ => random.Within(0.15, 0.45))],
        random.Within(0, 0.7));

    private double Drift => Market.Rate - Market.Dividend;

    /// <summary>The chance that every asset ends above a level, or every one below. Given one factor, they are independent.</summary>
    public double ChanceThatAllEnd(bool above, double level)
    {
        double maturity = Market.Maturity, growth = Math.Log(level / Market.Spot) - ((Market.Rate - Market.Dividend) * maturity);
        double Given(double factor) => Volatilities.Aggregate(Exact.Density(factor), (product, volatility) =>
        {
            double spread = volatility * Math.Sqrt(maturity);
            double needed = ((growth / spread) + (spread / 2) - (Math.Sqrt(Correlation) * factor)) / Math.Sqrt(1 - Correlation);
            return product * Exact.Cdf(above ? -needed : needed);
        });
        return Exact.Simpson(Given, -9, 9, 200);
    }
}
