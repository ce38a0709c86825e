namespace FastBsde.Perf;

/// <summary>Problems in one or two components whose law is not Gaussian, or not given as such.</summary>
internal static class DiffusionFamilies
{
    /// <summary>Under Vasicek's short rate, or Cox, Ingersoll and Ross's.</summary>
    public static Draw Bond(Random random)
    {
        double rate = random.ScaleWithin(0.001, 0.1), reversion = random.ScaleWithin(0.05, 3), level = random.Within(0.01, 0.08);
        double maturity = random.ScaleWithin(0.25, 30);
        bool isRoot = random.Toss();
        double noise = isRoot ? random.Within(0.03, 0.5) : random.Within(0.003, 0.025);
        string volatility = isRoot ? Invariant($"'{noise}*sqrt(x)', 'lowerBound': 0") : Invariant($"{noise}");
        return new Draw(
            $"'type': 'diffusion', 'start': {rate}, 'drift': '{reversion}*({level} - x)', 'volatility': {volatility}",
            maturity,
            $"1",
            isRoot
                ? Exact.CirBond(rate, reversion, level, noise, maturity).Price
                : Exact.VasicekBond(rate, reversion, level, noise, maturity).Price)
        {
            Driver = $"-x*y",
        };
    }

    public static Draw Cev(Random random)
    {
        Market market = Market.Usual(random) with { Maturity = random.ScaleWithin(0.5, 10) };
        double elasticity = random.Within(0.05, 0.9), strike = market.Level(random, 1);
        double scale = (market.Volatility * Math.Pow(market.Spot, 1 - elasticity)).Rounded();
        return new Draw(
            $"'type': 'diffusion', 'start': {market.Spot}, 'drift': 0, 'volatility': '{scale}*x^{elasticity}', 'lowerBound': 0",
            market.Maturity,
            $"max({strike} - x, 0)",
            new Reference(Exact.CevPut(market.Spot, strike, scale, elasticity, market.Maturity), 1e-8));
    }

    /// <summary>A call on an asset that stays at a barrier once it gets there.</summary>
    public static Draw Absorbed(Random random)
    {
        var market = Market.Usual(random);
        (double spot, double rate, _, double volatility, double maturity) = market;
        double barrier = (spot * Math.Exp(-random.ScaleWithin(0.05, 2) * market.Spread)).Rounded();
        double strike = Math.Max(market.Level(random, 1), barrier);
        string drift = Invariant($"{rate}*(x > {barrier})*x"), noise = Invariant($"{volatility}*(x > {barrier})*x");
        return new Draw(
            $"'type': 'diffusion', 'start': {spot}, 'drift': '{drift}', 'volatility': '{noise}', 'lowerBound': {barrier}",
            maturity,
            $"max(x - {strike}, 0)",
            Exact.DownAndOutCall(spot, strike, barrier, rate, volatility, maturity))
        {
            Driver = market.Discounting,
        };
    }

    /// <summary>A European or American put under a skew.</summary>
    public static Draw LocalVolatility(Random random)
    {
        var market = Market.Usual(random);
        double strike = market.Level(random, 1), skew = random.Within(0.1, 0.6), width = random.ScaleWithin(0.1, 1);
        double carry = market.Rate - market.Dividend;
        double Variance(double x) => Math.Pow(market.Volatility * (1 - (skew * Math.Tanh((x - Math.Log(market.Spot)) / width))), 2);
        bool isAmerican = random.Toss();
        FiniteDifferences flat = market.PutOnGrid(strike), grid = flat with
        {
            Reach = flat.Reach * (1 + (skew / 2)),
            Variance = (_, x) => Variance(x),
            Drift = (_, x) => carry - (Variance(x) / 2),
            IsAmerican = isAmerican,
        };
        string volatility = Invariant($"{market.Volatility}*(1 - {skew}*tanh(log(x/{market.Spot})/{width}))*x");
        return new Draw(
            $"'type': 'diffusion', 'start': {market.Spot}, 'drift': '{carry:G12}*x', 'volatility': '{volatility}', 'lowerBound': 0",
            market.Maturity,
            $"max({strike} - x, 0)",
            grid.Solve())
        {
            Driver = market.Discounting,
            Exercise = isAmerican ? $"'style': 'american'" : (FormattableString?)null,
        };
    }

    public static Draw Heston(Random random)
    {
        var market = Market.Usual(random);
        var variance = RandomVariance.Draw(random, market.Volatility);
        double strike = market.Level(random, 1.2);
        return new Draw(
            $"'type': 'heston', 'spot': {market.Spot}, 'drift': {market.Rate}, {variance}",
            market.Maturity,
            $"max(x1 - {strike}, 0)",
            Fourier.Call(market with { Dividend = 0 }, strike, w => variance.Exponent(w, market.Maturity)))
        {
            Driver = market.Discounting,
        };
    }

    /// <summary>A call on the continuous average. Vecer's equation (2001) is for a portfolio that tracks it.</summary>
    public static Draw Asian(Random random)
    {
        Market market = Market.Usual(random) with { Maturity = random.ScaleWithin(0.25, 2) };
        (double spot, double rate, _, double volatility, double maturity) = market;
        double strike = market.Level(random, 0.7);
        double Shares(double time) => (1 - Math.Exp(-rate * (maturity - time))) / (rate * maturity);
        double start = Shares(0) - (Math.Exp(-rate * maturity) * strike / spot);
        var grid = new FiniteDifferences(start, (Shares(0) - start) * double.ExpM1(3.5 * market.Spread), maturity, z => Math.Max(z, 0))
        {
            Variance = (t, z) => Math.Pow(volatility * (Shares(t) - z), 2),
        };
        return new Draw(
            $"'type': 'diffusion', 'start': [{spot}, 0], 'drift': ['{rate}*x1', 'x1/{maturity}'], 'volatility': ['{volatility}*x1', 0]",
            maturity,
            $"max(x2 - {strike}, 0)",
            spot * grid.Solve())
        {
            Driver = market.Discounting,
        };
    }

    /// <summary>A call under Vasicek's short rate. The forward is lognormal under the bond's measure (Merton 1973).</summary>
    public static Draw RandomRate(Random random)
    {
        var market = Market.Usual(random);
        (double spot, double rate, _, double volatility, double maturity) = market;
        double reversion = random.ScaleWithin(0.1, 2), level = random.Within(0.01, 0.06), noise = random.Within(0.005, 0.03);
        double correlation = random.Within(-0.8, 0.8), strike = market.Level(random, 1.2);
        double ForwardVariance(double left)
        {
            double ofBond = noise * (1 - Math.Exp(-reversion * left)) / reversion;
            return (volatility * volatility) + (2 * correlation * volatility * ofBond) + (ofBond * ofBond);
        }

        double yield = -Math.Log(Exact.VasicekBond(rate, reversion, level, noise, maturity).Price) / maturity;
        string moves = Invariant($"'drift': ['x2*x1', '{reversion}*({level} - x2)'], 'volatility': ['{volatility}*x1', {noise}]");
        return new Draw(
            $"'type': 'diffusion', 'start': [{spot}, {rate}], {moves}, 'correlation': {correlation}",
            maturity,
            $"max(x1 - {strike}, 0)",
            Exact.Call(spot, strike, yield, Math.Sqrt(Exact.Simpson(ForwardVariance, 0, maturity) / maturity), maturity).Price)
        {
            Driver = $"-x2*y",
        };
    }
}
