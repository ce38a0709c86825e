namespace FastBsde.Perf;

/// <summary>Problems on several assets whose Greeks are known, since they depend on one mean of them.</summary>
internal static class BasketGreekFamilies
{
    private const string Mean = "exp(mean(log(x)))";

    // How many standard deviations an integral covers.
    private const double Reach = 9;

    public static GreekDraw European(Random random) => random.Toss()
        ? OnBasket(random, random.Pick(2, 3, 5, 10), $"'terminal': 'max(K - {Mean}, 0)'", (mean, at) => PutOn(mean, at("K")))
        : OnBasket(random, random.Pick(2, 3, 5, 10), $"'terminal': '{Mean} > K'", (mean, at) => Exact.Digital(
            mean.Spot * Math.Exp(-mean.Dividend * mean.Maturity), at("K"), mean.Rate, mean.Volatility, mean.Maturity));

    /// <summary>A put on assets that are stated as a general diffusion, and so take Euler's steps.</summary>
    public static GreekDraw Stepped(Random random) => OnBasket(
        random, random.Pick(3, 4), $"'terminal': 'max(K - {Mean}, 0)'", (mean, at) => PutOn(mean, at("K")), isGeneral: true);

    public static GreekDraw American(Random random)
    {
        Dictionary<Market, AmericanPut> puts = [];
        double Price(Market mean, Func<string, double> at) => at("K") * AmericanPut.On(mean, puts).Price(mean.Spot / at("K")).Value;
        return OnBasket(random, random.Pick(2, 3, 5), $"'terminal': 'max(K - {Mean}, 0)', 'exercise': {{'style': 'american'}}", Price) with
        {
            Roughness = 1e-9,
        };
    }

    /// <summary>A note that is called half way if the mean is above the strike, and else is short a put.</summary>
    public static GreekDraw Note(Random random) => OnBasket(
        random,
        random.Pick(2, 3, 5),
        $"'terminal': 'min({Mean}, K)', 'events': [{{'dates': ['T/2'], 'when': '{Mean} > K', 'pay': '1.05*K', 'stop': true}}]",
        (mean, at) => FromHalfWay(
            mean, at, at("K"), below: held => (at("K") * Math.Exp(-mean.Rate * at("T") / 2)) - held.Put, above: _ => 1.05 * at("K")));

    /// <summary>A put that may be exercised half way.</summary>
    public static GreekDraw Bermudan(Random random) => OnBasket(
        random,
        random.Pick(2, 3, 5),
        $"'terminal': 'max(K - {Mean}, 0)', 'exercise': {{'style': 'bermudan', 'dates': 2}}",
        (mean, at) => FromHalfWay(mean, at, at("K"), below: held => Math.Max(at("K") - held.Mean, held.Put), above: held => held.Put)) with
    {
        Roughness = 1e-9,
    };

    // Cole and Hopf: exp(a Y) is a martingale.
    public static GreekDraw Control(Random random)
    {
        int dimension = random.Pick(2, 3, 6);
        string start = string.Join(", ", ["'a1'", "'a2'", .. Enumerable.Repeat("0", dimension - 2)]);
        double Price(Func<string, double> at)
        {
            double centre = (at("a1") + at("a2")) / Math.Sqrt(dimension);
            double spread = at("v") * Math.Sqrt(at("T") - at("t")), strength = at("c");
            return Math.Log(Exact.Mean(w => Math.Exp(strength * Math.Sin(centre + (spread * w))))) / strength;
        }

        return new GreekDraw(
            $$"""
            'model': {'type': 'brownian', 'start': [{{start}}], 'volatility': 'v'},
            'terminal': 'sin(sum(x)/sqrt({{dimension}}))', 'driver': 'c*sum(z^2)/2'
            """,
            Price,
            ["a1", "a2"],
            [
                MeshGreekFamilies.Scaled("T", random.ScaleWithin(0.2, 1.5)),
                new("a1", random.Within(-1, 1), 0.01),
                new("a2", random.Within(-1, 1), 0.01),
                MeshGreekFamilies.Scaled("v", random.Within(0.4, 1)),
                new("c", random.Within(0.3, 1.5) * random.Pick(1, -1), 0.01),
            ])
        {
            GreeksTolerance = Tolerance(random),
        };
    }

    private static double PutOn(Market mean, double strike) =>
        Exact.Put(mean.Spot, strike, mean.Rate, mean.Volatility, mean.Maturity, mean.Dividend);

    private static double? Tolerance(Random random) => random.Next(3) > 0 ? null : random.ScaleWithin(0.02, 0.2);

    // The present value of what is had at T/2 on each side of a level, from the mean then and the value of a put from there.
    private static double FromHalfWay(
        Market mean,
        Func<string, double> at,
        double level,
        Func<(double Mean, double Put), double> below,
        Func<(double Mean, double Put), double> above)
    {
        (double spot, double rate, double dividend, double volatility, double maturity) = mean;
        (double left, double strike) = (at("T") / 2, at("K"));
        double wait = maturity - left, spread = volatility * Math.Sqrt(wait);
        double centre = spot * Math.Exp(((rate - dividend) * wait) - (spread * spread / 2)), split = Math.Log(level / centre) / spread;
        double Part(Func<(double, double), double> value, double from, double to) => Exact.Simpson(
            w =>
            {
                double state = centre * Math.Exp(spread * w);
                return Exact.Density(w) * value((state, Exact.Put(state, strike, rate, volatility, left, dividend)));
            },
            from,
            to,
            intervals: 4000);
        return Math.Exp(-rate * wait) * (Part(below, -Reach, split) + Part(above, split, Reach));
    }

    private static GreekDraw OnBasket(
        Random random, int assets, string keys, Func<Market, Func<string, double>, double> price, bool isGeneral = false)
    {
        var basket = Basket.Of(random, assets);
        (Market market, double[] others) = (basket.Market, basket.Volatilities[1..]);
        string spots = string.Join(", ", ["'S1'", "'S2'", .. Enumerable.Repeat("100", assets - 2)]);
        string volatilities = string.Join(
            ", ", basket.Volatilities.Select((own, j) => Invariant($"'{(j == 0 ? "v" : own)}{(isGeneral ? $"*x{j + 1}" : "")}'")));
        string model = isGeneral
            ? $"'type': 'diffusion', 'start': [{spots}], 'drift': 'r*x', 'lowerBound': 0"
            : $"'type': 'black-scholes', 'spot': [{spots}], 'drift': 'r'";
        double Price(Func<string, double> at)
        {
            double spot = 100 * Math.Pow(at("S1") * at("S2") / (100 * 100), 1.0 / assets);
            var moved = new Market(spot, at("r"), Dividend: 0, Volatility: 0, at("T") - at("t"));
            return price(new Basket(moved, [at("v"), .. others], at("rho")).GeometricMean, at);
        }

        return new GreekDraw(
            $"'model': {{{model}, 'volatility': [{volatilities}], 'correlation': 'rho'}}, {keys}, 'driver': '-r*y'",
            Price,
            ["S1", "S2"],
            [
                MeshGreekFamilies.Scaled("T", market.Maturity),
                new("S1", 100, 0.5),
                new("S2", 100, 0.5),
                new("K", basket.GeometricMean.Level(random, 0.7), 0.1),
                new("r", market.Rate, 1e-3),
                new("v", basket.Volatilities[0], 2e-3),
                new("rho", basket.Correlation, 5e-3),
            ])
        {
            GreeksTolerance = Tolerance(random),
        };
    }
}
