namespace FastBsde.Perf;

/// <summary>Problems in one Gaussian component. Half of them ask for their own tolerance, which may be far below the default.</summary>
internal static class PlainFamilies
{
    public static Draw Vanilla(Random random)
    {
        var market = Market.Extreme(random);
        (double spot, double rate, _, double volatility, double maturity) = market;
        double strike = market.Level(random, 3), drift = random.Within(-0.2, 0.3);
        bool isDigital = random.Toss();
        return new Draw(
            market.WithDrift(drift),
            maturity,
            isDigital ? $"x > {strike}" : (FormattableString)$"max(x - {strike}, 0)",
            isDigital
                ? Exact.Digital(spot, strike, rate, volatility, maturity)
                : Exact.Call(spot, strike, rate, volatility, maturity).Price)
        {
            Driver = $"-({rate})*y - ({drift} - ({rate}))*x*delta",
            Tolerance = Tolerance(random, isDigital ? 1 : spot * market.Spread),
        };
    }

    // A call's hedge always borrows, so its price is Black and Scholes's at the borrowing rate.
    public static Draw Funding(Random random)
    {
        var market = Market.Extreme(random);
        (double spot, double rate, _, double volatility, double maturity) = market;
        double strike = market.Level(random, 3), drift = random.Within(-0.2, 0.3), spread = random.Within(0, 0.08);
        return new Draw(
            market.WithDrift(drift), maturity, $"max(x - {strike}, 0)", Exact.Call(spot, strike, rate + spread, volatility, maturity).Price)
        {
            Driver = $"-({rate})*y - ({drift} - ({rate}))*x*delta + {spread}*max(x*delta - y, 0)",
            Tolerance = Tolerance(random, spot * market.Spread),
        };
    }

    // Cole and Hopf: exp(a Y) is a martingale.
    public static Draw Quadratic(Random random)
    {
        double a = random.Within(0.2, 2) * random.Pick(1, -1), maturity = random.ScaleWithin(0.1, 3);
        double start = random.Within(-1, 1), volatility = random.Within(0.3, 1.5);
        (string formula, Func<double, double> terminal) = random.Pick<(string, Func<double, double>)>(
            ("sin(x)", Math.Sin), ("min(max(x, 0), 1)", x => Math.Clamp(x, 0, 1)), ("log(1 + x^2)/2", x => Math.Log(1 + (x * x)) / 2));
        double mean = Exact.Mean(w => Math.Exp(a * terminal(start + (volatility * Math.Sqrt(maturity) * w))));
        return new Draw(
            $"'type': 'brownian', 'start': {start}, 'volatility': {volatility}",
            maturity,
            $"{formula}",
            new Reference(Math.Log(mean) / a, 3e-8))
        {
            Driver = $"{a}*z^2/2",
            Tolerance = Tolerance(random, 1),
        };
    }

    public static Draw AmericanNearItsBoundary(Random random)
    {
        var market = Market.Usual(random);
        var put = new AmericanPut(market.Rate, market.Dividend, market.Volatility, market.Maturity);
        double distance = random.Toss() ? random.Within(-0.05, 0.2) : random.Within(0.2, 2);
        double strike = (market.Spot / put.BoundaryAtStart * Math.Exp(-distance * market.Spread)).Rounded();
        return new Draw(market.Model, market.Maturity, $"max({strike} - x, 0)", strike * put.Price(market.Spot / strike))
        {
            Driver = market.Discounting,
            Exercise = $"'style': 'american'",
            Tolerance = Tolerance(random, market.Spot * market.Spread / 10),
        };
    }

    /// <summary>A Bermudan right to a tight butterfly, alone or beside a put, or to a tight call spread.</summary>
    public static Draw PeakedOffer(Random random)
    {
        var market = Market.Usual(random);
        double peak = market.Level(random, 1.2), width = (peak * market.Spread * random.ScaleWithin(0.04, 0.5)).Rounded();
        double Butterfly(double x) => Math.Max(width - Math.Abs(x - peak), 0);
        (FormattableString formula, Func<double, double> offer) = random.Pick<(FormattableString, Func<double, double>)>(
            ($"max({width} - abs(x - {peak}), 0)", Butterfly),
            ($"max({width} - abs(x - {peak}), 0) + max(0.9*{peak} - x, 0)", x => Butterfly(x) + Math.Max((0.9 * peak) - x, 0)),
            ($"min(max(x - {peak} + {width}, 0), {width})", x => Math.Clamp(x - peak + width, 0, width)));
        int dates = random.Pick(2, 4, 12, 26);
        double[] times = [.. Enumerable.Range(1, dates - 1).Select(date => market.Maturity * date / dates)];
        var grid = new DatedGrid(market, peak, times, offer, (_, x, after) => Math.Max(offer(x), after(x)));
        return new Draw(market.Model, market.Maturity, formula, grid.Solve())
        {
            Driver = market.Discounting,
            Exercise = $"'style': 'bermudan', 'dates': {dates}",
        };
    }

    /// <summary>A Bermudan put with a coupon or an instalment that is spread over hours or days.</summary>
    public static Draw ShortPayments(Random random)
    {
        var market = Market.Usual(random);
        double strike = market.Level(random, 1), time = (market.Maturity * random.Within(0.1, 0.9)).Rounded();
        double half = (market.Maturity * random.ScaleWithin(1e-4, 1e-2)).Rounded();
        double flow = (random.Within(-0.5, 0.5) * market.Spot * market.Spread / (2 * half)).Rounded();
        int dates = random.Next(2, 13);
        FiniteDifferences grid = market.PutOnGrid(strike) with
        {
            Income = (t, _) => Math.Abs(t - time) < half ? flow : 0,
            Dates = [.. market.EqualDates(dates), (time - half, false), (time + half, false)],
        };
        return new Draw(market.Model, market.Maturity, $"max({strike} - x, 0)", grid.Solve())
        {
            Driver = $"-{market.Rate}*y + ({flow})*(abs(t - {time}) < {half})",
            Exercise = $"'style': 'bermudan', 'dates': {dates}",
        };
    }

    /// <summary>A put whose discount rate is higher below a level, or which earns a coupon in a range.</summary>
    public static Draw SteppedDriver(Random random)
    {
        var market = Market.Usual(random);
        double strike = market.Level(random, 1);
        FiniteDifferences grid = market.PutOnGrid(strike);
        double low = grid.Start + (grid.Spacing * random.Next(-80, 40));
        double high = low + (grid.Spacing * Math.Round(random.ScaleWithin(2, 80)));
        double Below(double x, double level) => Math.Clamp(0.5 + Math.Round((level - x) / grid.Spacing, 6) * 1e3, 0, 1);
        double size = random.Within(0.02, 0.3);
        (FormattableString driver, grid) = random.Toss()
            ? ($"-({market.Rate} + {size}*(x < {Math.Exp(low)}))*y", grid with { Rate = (x, _) => market.Rate + (size * Below(x, low)) })
            : ((FormattableString)$"-{market.Rate}*y + 50*{size}*(x > {Math.Exp(low)})*(x < {Math.Exp(high)})",
                grid with { Income = (_, x) => 50 * size * (Below(x, high) - Below(x, low)) });
        return new Draw(market.Model, market.Maturity, $"max({strike} - x, 0)", grid.Solve()) { Driver = driver };
    }

    private static double? Tolerance(Random random, double scale) => random.Toss() ? null : scale * random.ScaleWithin(1e-6, 1e-3);
}
