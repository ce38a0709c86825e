namespace FastBsde.Perf;

/// <summary>One lognormal asset, and a horizon.</summary>
internal sealed record Market(double Spot, double Rate, double Dividend, double Volatility, double Maturity)
{
    private const double GridDeviations = 7;

    /// <summary>The standard deviation of the logarithm at maturity.</summary>
    public double Spread => Volatility * Math.Sqrt(Maturity);

    public FormattableString Model => WithDrift(Rate - Dividend);

    public string SpotAndYields => Invariant($"'spot': {Spot}, 'drift': {Rate}, 'dividend': {Dividend}");

    public FormattableString Discounting => $"-({Rate})*y";

    public static Market Usual(Random random) => new(
        100, random.Within(0.01, 0.08), random.Toss() ? 0 : random.Within(0, 0.08), random.Within(0.1, 0.5), random.ScaleWithin(0.1, 4));

    public static Market Extreme(Random random) =>
        new(random.ScaleWithin(1e-3, 1e6), random.Within(-0.02, 0.08), 0, random.ScaleWithin(0.03, 1), random.ScaleWithin(1.0 / 365, 20));

    public FormattableString WithDrift(double drift) =>
        $"'type': 'black-scholes', 'spot': {Spot}, 'drift': {drift:G12}, 'volatility': {Volatility}";

    /// <summary>A level within this many standard deviations of the spot.</summary>
    public double Level(Random random, double deviations) => (Spot * Math.Exp(random.Within(-deviations, deviations) * Spread)).Rounded();

    /// <summary>A put, on a grid in the logarithm of the spot.</summary>
    public FiniteDifferences PutOnGrid(double strike) => new(
        Math.Log(Spot),
        (GridDeviations * Spread) + (Math.Abs(Rate - Dividend) * Maturity),
        Maturity,
        x => Math.Max(strike - Math.Exp(x), 0))
    {
        Variance = (_, _) => Volatility * Volatility,
        Drift = (_, _) => Rate - Dividend - (Volatility * Volatility / 2),
        Rate = (_, _) => Rate,
    };

    public (double Time, bool Exercises)[] EqualDates(int dates) =>
        [.. Enumerable.Range(1, dates - 1).Select(i => (Maturity * i / dates, true))];
}
