namespace FastBsde.Perf;

/// <summary>Problems in one or two components whose Greeks are known. Half of them give those a tolerance.</summary>
internal static class MeshGreekFamilies
{
    private const string Stock = "'model': {'type': 'black-scholes', 'spot': 'S', 'drift': 'r', 'dividend': 'q', 'volatility': 'v'}";
    private const string Discounting = "'driver': '-r*y'";

    // A step of the true price's differences, as a share of a usual move.
    private const double StepShare = 2e-3;

    public static GreekDraw Vanilla(Random random)
    {
        (Market market, bool isDigital) = (Market.Extreme(random), random.Toss());
        string terminal = isDigital ? "x > K" : "max(x - K, 0)";
        return OnStock(random, market, market.Level(random, 3), $"'terminal': '{terminal}', {Discounting}", at =>
        {
            (double spot, double rate, double dividend, double volatility, double maturity) = MarketAt(at);
            return isDigital
                ? Exact.Digital(spot * Math.Exp(-dividend * maturity), at("K"), rate, volatility, maturity)
                : Exact.Call(spot, at("K"), rate, volatility, maturity, dividend).Price;
        });
    }

    // A call's hedge always borrows, so its price is Black and Scholes's at the borrowing rate.
    public static GreekDraw Funding(Random random)
    {
        var market = Market.Usual(random);
        return OnStock(
            random,
            market,
            market.Level(random, 2),
            $"'terminal': 'max(x - K, 0)', 'driver': '-r*y + spread*max(x*delta - y, 0)'",
            at => Exact.Call(at("S"), at("K"), at("r") + at("spread"), at("v"), MarketAt(at).Maturity, at("q")).Price,
            new Input("spread", random.Within(0.005, 0.08), StepShare * market.Volatility));
    }

    /// <summary>A put under a step curve of rates and one of volatilities, with a break before maturity.</summary>
    public static GreekDraw Curves(Random random)
    {
        var market = Market.Usual(random);
        double change = (market.Maturity * random.Within(0.1, 0.9)).Rounded();
        string Curve(string name, string early, string late) =>
            Invariant($"'{name}': {{'kind': 'step', 'times': [{change}, 99], 'values': ['{early}', '{late}']}}");
        const string Model = "'model': {'type': 'black-scholes', 'spot': 'S', 'drift': 'rate(t)', 'dividend': 'q', 'volatility': 'vol(t)'}";
        double Price(Func<string, double> at)
        {
            (double early, double late, double whole) = (change - at("t"), at("T") - change, at("T") - at("t"));
            double variance = ((early * Math.Pow(at("v"), 2)) + (late * Math.Pow(at("v2"), 2))) / whole;
            return Exact.Put(at("S"), at("K"), ((early * at("r")) + (late * at("r2"))) / whole, Math.Sqrt(variance), whole, at("q"));
        }

        Input[] later = [new("r2", random.Within(-0.01, 0.08), StepShare / 10), new("v2", random.Within(0.1, 0.5), StepShare / 10)];
        return OnStock(random, market, market.Level(random, 2), $"", Price, later) with
        {
            Keys = $$"""
                'curves': { {{Curve("rate", "r", "r2")}}, {{Curve("vol", "v", "v2")}} }, {{Model}},
                'terminal': 'max(K - x, 0)', 'driver': '-rate(t)*y'
                """,
        };
    }

    public static GreekDraw American(Random random)
    {
        var market = Market.Usual(random);
        Dictionary<Market, AmericanPut> puts = [];
        double distance = random.Pick(random.Within(-0.3, -0.03), random.Within(0.03, 0.2), random.Within(0.2, 1), random.Within(1, 2));
        double strike = (market.Spot / AmericanPut.On(market, puts).BoundaryAtStart * Math.Exp(-distance * market.Spread)).Rounded();
        GreekDraw draw = OnStock(
            random,
            market,
            strike,
            $"'terminal': 'max(K - x, 0)', {Discounting}, 'exercise': {{'style': 'american'}}",
            at => at("K") * AmericanPut.On(MarketAt(at), puts).Price(at("S") / at("K")).Value);
        return draw with { Roughness = 1e-11, GreeksTolerance = Tolerance(random, least: 1e-3) };
    }

    /// <summary>A knock-out with a rebate, often right beside its barrier.</summary>
    public static GreekDraw Barrier(Random random)
    {
        var market = Market.Usual(random);
        (int side, int sign, double rebate) = (random.Pick(1, -1), random.Pick(1, -1), random.Toss() ? 0 : random.Within(0, 5));
        double level = market.Spot * Math.Exp(side * market.Spread * random.ScaleWithin(0.03, 3));
        double Price(Func<string, double> at)
        {
            (Market moved, double strike, double barrier) = (MarketAt(at), at("K"), at("H"));
            (double lower, double upper) = side > 0 ? (0, barrier) : (barrier, double.MaxValue);
            return PathDependent.StaysBetween(moved, lower, upper, state => Math.Max(sign * (state - strike), 0), strike)
                + (rebate * PathDependent.Touch(moved, barrier));
        }

        string events = Invariant($"'events': [{{'{(side > 0 ? "above" : "below")}': 'H', 'pay': {rebate}, 'stop': true}}]");
        var barrier = new Input("H", level, StepShare * market.Spot * market.Spread);
        return OnStock(
            random, market, market.Level(random, 1.5), $"'terminal': 'max({sign}*(x - K), 0)', {Discounting}, {events}", Price, barrier);
    }

    public static GreekDraw Cev(Random random)
    {
        var market = Market.Usual(random);
        double elasticity = random.Within(0.1, 0.9), move = StepShare * market.Spot * market.Spread;
        return new GreekDraw(
            $$"""
            'model': {'type': 'diffusion', 'start': 'S', 'drift': 0, 'volatility': 'v*100*(x/100)^b', 'lowerBound': 0},
            'terminal': 'max(K - x, 0)'
            """,
            at => Exact.CevPut(at("S"), at("K"), at("v") * Math.Pow(100, 1 - at("b")), at("b"), at("T") - at("t")),
            ["S"],
            [
                Scaled("T", market.Maturity), new("S", 100, 4 * move), new("K", market.Level(random, 1), move),
                Scaled("v", market.Volatility), new("b", elasticity, 5e-3),
            ])
        {
            Roughness = 1e-9,
            GreeksTolerance = Tolerance(random, least: 1e-4),
        };
    }

    /// <summary>Under Cox, Ingersoll and Ross's short rate.</summary>
    public static GreekDraw Bond(Random random) => new(
        $$"""
        'model': {'type': 'diffusion', 'start': 'r', 'drift': 'k*(m - x)', 'volatility': 'v*sqrt(x)', 'lowerBound': 0},
        'terminal': 1, 'driver': '-x*y'
        """,
        at => Exact.CirBond(at("r"), at("k"), at("m"), at("v"), at("T") - at("t")).Price,
        ["r"],
        [
            Scaled("T", random.ScaleWithin(0.25, 30)),
            new("r", random.ScaleWithin(0.001, 0.1), StepShare),
            Scaled("k", random.ScaleWithin(0.05, 3)),
            Scaled("m", random.Within(0.01, 0.08)),
            Scaled("v", random.Within(0.03, 0.5)),
        ])
    {
        GreeksTolerance = Tolerance(random, least: 1e-4),
    };

    /// <summary>Merton's model.</summary>
    public static GreekDraw Jumps(Random random)
    {
        var market = Market.Usual(random);
        double Price(Func<string, double> at)
        {
            (Market moved, var jumps) = (MarketAt(at), RandomJumps.Normal(at("n"), at("m"), at("w")));
            double variance = Math.Pow(moved.Spread, 2);
            return Fourier.Put(moved, at("K"), w => Fourier.Lognormal(w, variance) + jumps.Exponent(w, moved.Maturity)).Value;
        }

        Input[] ofJumps =
            [Scaled("n", random.ScaleWithin(0.05, 3)), new("m", random.Within(-0.3, 0.1), 1e-3), Scaled("w", random.Within(0.05, 0.3))];
        string model = Stock[..^1] + ", 'jumps': {'type': 'normal', 'intensity': 'n', 'mean': 'm', 'deviation': 'w'}}";
        return OnStock(random, market, market.Level(random, 1.5), $"", Price, ofJumps) with
        {
            Keys = $"{model}, 'terminal': 'max(K - x, 0)', {Discounting}",
            Roughness = 1e-11,
        };
    }

    public static GreekDraw Heston(Random random)
    {
        var market = Market.Usual(random);
        (double start, double reversion, double level, double noise, double correlation) = RandomVariance.Draw(random, market.Volatility);
        const string Variance = "'variance': 'v0', 'reversion': 'k', 'longVariance': 'm', 'volOfVariance': 'xi', 'correlation': 'rho'";
        double strike = market.Level(random, 1.2);
        return new GreekDraw(
            $"'model': {{'type': 'heston', 'spot': 'S', 'drift': 'r', {Variance}}}, 'terminal': 'max(x1 - {strike}, 0)', {Discounting}",
            at => new RandomVariance(at("v0"), at("k"), at("m"), at("xi"), at("rho")).Call(at("S"), strike, at("r"), at("T") - at("t")),
            ["S", "v0"],
            [
                Scaled("T", market.Maturity),
                new("S", market.Spot, StepShare * market.Spot * market.Spread),
                new("r", market.Rate, StepShare / 10),
                new("v0", start, 5 * StepShare * start),
                Scaled("k", reversion),
                Scaled("m", level),
                Scaled("xi", noise),
                new("rho", correlation, StepShare),
            ])
        {
            Roughness = 1e-11,
            GreeksTolerance = Tolerance(random, least: 3e-3),
        };
    }

    public static Input Scaled(string name, double value) => new(name, value, StepShare * value);

    private static double? Tolerance(Random random, double least) => random.Toss() ? null : random.ScaleWithin(least, 0.03);

    private static Market MarketAt(Func<string, double> at) => new(at("S"), at("r"), at("q"), at("v"), at("T") - at("t"));

    private static GreekDraw OnStock(
        Random random,
        Market market,
        double strike,
        FormattableString keys,
        Func<Func<string, double>, double> price,
        params Input[] others)
    {
        double share = StepShare * Math.Min(market.Spread, 1), ofRates = Math.Min(share / market.Maturity, market.Volatility * StepShare);
        return new GreekDraw(
            $"{Stock}, {Invariant(keys)}",
            price,
            ["S"],
            [
                Scaled("T", market.Maturity),
                new("S", market.Spot, share * market.Spot),
                new("K", strike, share * strike),
                new("r", market.Rate, ofRates),
                new("q", market.Dividend, ofRates),
                Scaled("v", market.Volatility),
                .. others,
            ])
        {
            GreeksTolerance = Tolerance(random, least: 1e-5),
        };
    }
}
