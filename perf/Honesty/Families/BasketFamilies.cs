namespace FastBsde.Perf;

/// <summary>Options on several assets.</summary>
internal static class BasketFamilies
{
    /// <summary>A call on the best asset or a put on the worst, as the integral of the chance that it pays more than each amount.</summary>
    public static Draw Rainbow(Random random)
    {
        var basket = Basket.Of(random, random.Pick(2, 2, 3, 4, 5, 6, 8, 12));
        Market market = basket.Market;
        double strike = market.Level(random, 0.7), side = random.Pick(1, -1);
        double Pays(double distance)
        {
            double level = strike * Math.Exp(side * distance);
            return level * (1 - basket.ChanceThatAllEnd(above: side < 0, level));
        }

        double price = Math.Exp(-market.Rate * market.Maturity) * Exact.Simpson(Pays, 0, 7, 1000);
        return new Draw(
            basket.Model,
            market.Maturity,
            side > 0 ? $"max(max(x) - {strike}, 0)" : (FormattableString)$"max({strike} - min(x), 0)",
            new Reference(price, 1e-6))
        {
            Driver = market.Discounting,
        };
    }

    /// <summary>A put or a digital on the geometric mean, 2.5 to 5 standard deviations out of the money.</summary>
    public static Draw FarTail(Random random)
    {
        var basket = Basket.Of(random, random.Pick(2, 3, 5, 8, 15, 30));
        Market mean = basket.GeometricMean;
        (double spot, double rate, double dividend, double volatility, double maturity) = mean;
        double centre = spot * Math.Exp((rate - dividend - (volatility * volatility / 2)) * maturity);
        double distance = random.Within(2.5, 5) * mean.Spread;
        double low = (centre * Math.Exp(-distance)).Rounded(), high = (centre * Math.Exp(distance)).Rounded();
        (FormattableString terminal, double price) = random.Toss()
            ? ($"max({low} - exp(mean(log(x))), 0)", Exact.Put(spot, low, rate, volatility, maturity, dividend))
            : ((FormattableString)$"exp(mean(log(x))) > {high}",
                Exact.Digital(spot * Math.Exp(-dividend * maturity), high, rate, volatility, maturity));
        return new Draw(basket.Model, maturity, terminal, price)
        {
            Driver = mean.Discounting,
            Tolerance = random.Toss() ? null : price * random.ScaleWithin(0.05, 1),
        };
    }

    public static Draw Bermudan(Random random)
    {
        var basket = Basket.Of(random, random.Pick(2, 3, 4, 5, 8, 12));
        Market mean = basket.GeometricMean;
        double strike = mean.Level(random, 0.7);
        int dates = random.Next(3, 17);
        return GeometricPut(random, basket, strike, (mean.PutOnGrid(strike) with { Dates = mean.EqualDates(dates) }).Solve()) with
        {
            Exercise = $"'style': 'bermudan', 'dates': {dates}",
        };
    }

    public static Draw American(Random random)
    {
        var basket = Basket.Of(random, random.Pick(2, 3, 4, 5, 8, 12));
        Market mean = basket.GeometricMean;
        double strike = mean.Level(random, 0.7);
        Reference price = strike * new AmericanPut(mean.Rate, mean.Dividend, mean.Volatility, mean.Maturity).Price(mean.Spot / strike);
        return GeometricPut(random, basket, strike, price) with { Exercise = $"'style': 'american'" };
    }

    private static Draw GeometricPut(Random random, Basket basket, double strike, Reference price)
    {
        string mean = random.Pick("exp(mean(log(x)))", Invariant($"prod(x)^(1/{basket.Volatilities.Length})"));
        return new Draw(basket.Model, basket.Market.Maturity, $"max({strike} - {mean}, 0)", price) { Driver = basket.Market.Discounting };
    }
}
