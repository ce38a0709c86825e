namespace FastBsde.Perf;

/// <summary>Contracts on the path of one lognormal asset, computed without the solver.</summary>
internal static class PathDependent
{
    private const double Deviations = 12;

    /// <summary>A payoff with one kink that is paid if the spot stays between two levels, by the method of images.</summary>
    public static double StaysBetween(Market market, double lower, double upper, Func<double, double> payoff, double kink)
    {
        (double spread, double variance) = (market.Spread, market.Spread * market.Spread);
        double mean = ((market.Rate - market.Dividend) * market.Maturity) - (variance / 2);
        double far = Math.Abs(mean) + ((Deviations + spread) * spread);
        (double low, double high) = (Math.Max(Math.Log(lower / market.Spot), -far), Math.Min(Math.Log(upper / market.Spot), far));
        int images = 1 + (int)(Deviations * spread / (high - low));
        double Weighted(double x)
        {
            double density = 0, tilt = ((mean * x) - (mean * mean / 2)) / variance;
            double Image(double centre) => Math.Exp(tilt - ((x - centre) * (x - centre) / (2 * variance)));
            for (int n = -images; n <= images; n++)
                density += Image(2 * n * (high - low)) - Image((2 * high) + (2 * n * (high - low)));
            return density / (spread * Math.Sqrt(Math.Tau)) * payoff(market.Spot * Math.Exp(x));
        }

        double split = Math.Clamp(Math.Log(kink / market.Spot), low, high);
        return Math.Exp(-market.Rate * market.Maturity)
            * (Exact.Simpson(Weighted, low, split, 4000) + Exact.Simpson(Weighted, split, high, 4000));
    }

    /// <summary>The value of 1 that is paid when the spot first touches a level (Reiner and Rubinstein).</summary>
    public static double Touch(Market market, double level)
    {
        double variance = market.Volatility * market.Volatility, drift = ((market.Rate - market.Dividend) / variance) - 0.5;
        double root = Math.Sqrt((drift * drift) + (2 * market.Rate / variance)), ratio = level / market.Spot, side = ratio < 1 ? 1 : -1;
        double z = (Math.Log(ratio) / market.Spread) + (root * market.Spread);
        return (Math.Pow(ratio, drift + root) * Exact.Cdf(side * z))
            + (Math.Pow(ratio, drift - root) * Exact.Cdf(side * (z - (2 * root * market.Spread))));
    }

    /// <summary>
    /// A put on the sum of the spot at equal dates. That sum is the first return times one more than the rest of it, so the put's value
    /// for each strike follows from that of one date fewer.
    /// </summary>
    public static Reference PutOnSum(Market market, int dates, double strike)
    {
        (double coarse, double fine) = (PutOnSum(market, dates, strike, 2000), PutOnSum(market, dates, strike, 4000));
        return new Reference(fine, Math.Abs(fine - coarse) + (1e-9 * strike));
    }

    private static double PutOnSum(Market market, int dates, double strike, int nodes)
    {
        const int Returns = 241, ReturnDeviations = 8;
        double step = market.Maturity / dates, growth = market.Rate - market.Dividend, deviation = market.Volatility * Math.Sqrt(step);
        double[] normals = [.. Enumerable.Range(0, Returns).Select(i => ReturnDeviations * ((2.0 * i / (Returns - 1)) - 1))];
        double[] returns = Array.ConvertAll(normals, z => Math.Exp((growth * step) + (deviation * (z - (deviation / 2)))));
        double[] weights = Array.ConvertAll(normals, z => Exact.Density(z) * 2 * ReturnDeviations / (Returns - 1));
        double reach = (ReturnDeviations * market.Spread) + (Math.Abs(growth) * market.Maturity);
        double spacing = ((2 * reach) + Math.Log(dates)) / nodes;

        Func<double, double> put = level => level > 0 ? Math.Exp(growth * step) * Exact.Put(1, level, growth, market.Volatility, step) : 0;
        for (int date = 2; date <= dates; date++)
        {
            Func<double, double> fewer = put;
            double OneMore(double level)
            {
                double sum = 0;
                for (int i = 0; i < Returns; i++)
                    sum += weights[i] * returns[i] * fewer((level / returns[i]) - 1);
                return sum;
            }

            double[] table = [.. Enumerable.Range(0, nodes + 1).Select(node => OneMore(Math.Exp((node * spacing) - reach)))];
            double highest = Math.Exp((nodes * spacing) - reach);
            put = level => level <= 0
                ? 0
                : DatedGrid.Interpolate(table, (Math.Log(level) + reach) / spacing) + Math.Max(level - highest, 0);
        }

        return Math.Exp(-market.Rate * market.Maturity) * market.Spot * put(strike / market.Spot);
    }
}
