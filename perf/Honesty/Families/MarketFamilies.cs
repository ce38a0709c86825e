namespace FastBsde.Perf;

/// <summary>Gaussian states under curves, with reversion, or with hardly any noise.</summary>
internal static class MarketFamilies
{
    /// <summary>A European, Bermudan or American put under zero rates and implied volatilities.</summary>
    public static Draw Curves(Random random)
    {
        var market = Market.Usual(random);
        int count = random.Next(2, 9);
        double spacing = 1.2 * market.Maturity / count;
        double[] times = [.. Enumerable.Range(0, count).Select(i => (spacing * (i + random.Within(0.1, 1))).Rounded())];
        double[] rates = Array.ConvertAll(times, _ => random.Within(0, 0.08));
        double[] variances = Array.ConvertAll(times, _ => Math.Pow(market.Volatility * random.Within(0.5, 1.4), 2));
        double At(double[] forwards, double time) => forwards[Math.Min(times.Count(end => end < time), count - 1)];
        IEnumerable<double> Averages(double[] forwards) =>
            times.Select((end, n) => Enumerable.Range(0, n + 1).Sum(i => forwards[i] * (times[i] - (i > 0 ? times[i - 1] : 0))) / end);
        string Curve(string kind, IEnumerable<double> values) =>
            $"{{'kind': '{kind}', 'times': {JsonList.Of(times)}, 'values': {JsonList.Of(values)}}}";

        (double strike, int dates) = (market.Level(random, 1), random.Pick(0, 1, 6));
        FiniteDifferences grid = market.PutOnGrid(strike) with
        {
            Variance = (t, _) => At(variances, t),
            Drift = (t, _) => At(rates, t) - market.Dividend - (At(variances, t) / 2),
            Rate = (_, _) => 0,
            RateCurve = t => At(rates, t),
            Dates = [.. times.Select(time => (time, false)), .. market.EqualDates(Math.Max(dates, 1))],
            IsAmerican = dates == 0,
        };
        return new Draw(
            $"'type': 'black-scholes', 'spot': {market.Spot}, 'drift': 'rate(t)', 'dividend': {market.Dividend}, 'volatility': 'vol(t)'",
            market.Maturity,
            $"max({strike} - x, 0)",
            grid.Solve())
        {
            Curves = $"'rate': {Curve("zero-rates", Averages(rates))}, "
                + $"'vol': {Curve("implied-volatilities", Averages(variances).Select(Math.Sqrt))}",
            Driver = $"-rate(t)*y",
            Exercise = dates == 0 ? $"'style': 'american'" : (FormattableString)$"'style': 'bermudan', 'dates': {dates}",
        };
    }

    /// <summary>A call on the sum of one to four correlated Ornstein-Uhlenbeck processes, which is normal.</summary>
    public static Draw Reverting(Random random)
    {
        int count = random.Pick(1, 1, 2, 2, 4);
        double correlation = random.Within(-0.3, 0.9), maturity = random.ScaleWithin(0.1, 10);
        double[] Each(Func<double> draw) => [.. Enumerable.Range(0, count).Select(_ => draw())];
        double[] starts = Each(() => random.Within(-2, 2)), speeds = Each(() => random.ScaleWithin(0.05, 10));
        double[] noises = Each(() => random.ScaleWithin(0.2, 2));
        double level = random.Within(-1, 1), mean = 0, variance = 0;
        for (int i = 0; i < count; i++)
        {
            mean += double.Lerp(level, starts[i], Math.Exp(-speeds[i] * maturity));
            for (int j = 0; j < count; j++)
            {
                double speed = speeds[i] + speeds[j];
                variance += (i == j ? 1 : correlation) * noises[i] * noises[j] * (1 - Math.Exp(-speed * maturity)) / speed;
            }
        }

        double spread = Math.Sqrt(variance), strike = (mean + (random.Within(-1.5, 1.5) * spread)).Rounded();
        double lead = (mean - strike) / spread;
        string moves = Invariant(
            $"'start': {JsonList.Of(starts)}, 'reversion': {JsonList.Of(speeds)}, 'mean': {level}, 'volatility': {JsonList.Of(noises)}");
        return new Draw(
            $"'type': 'ornstein-uhlenbeck', 'dimension': {count}, {moves}, 'correlation': {correlation}",
            maturity,
            $"max(sum(x) - ({strike}), 0)",
            spread * ((lead * Exact.Cdf(lead)) + Exact.Density(lead)));
    }

    /// <summary>
    /// An American put whose spot the drift soon takes far from the strike. So it is worth as much as a perpetual one (McKean 1965).
    /// </summary>
    public static Draw TinyVolatility(Random random)
    {
        var market = Market.Usual(random);
        double volatility = market.Rate * Math.Sqrt(market.Maturity) / random.ScaleWithin(7, 200);
        market = market with { Dividend = 0, Volatility = volatility.Rounded() };
        double power = 2 * market.Rate / Math.Pow(market.Volatility, 2), strike = market.Spot * (1 + (random.Within(-1, 0.9) / power));
        double boundary = strike * power / (1 + power), price = (strike - boundary) * Math.Pow(market.Spot / boundary, -power);
        return new Draw(market.Model, market.Maturity, $"max({strike} - x, 0)", new Reference(price, 1e-8 * price))
        {
            Driver = market.Discounting,
            Exercise = $"'style': 'american'",
            Tolerance = price / 100,
        };
    }
}
