using MathNet.Numerics.LinearAlgebra;

namespace FastBsde.Perf;

/// <summary>Unequal assets, and functions of a weighted direction that is written component by component.</summary>
internal static class HiddenFamilies
{
    // The trapezoid rule reaches this many standard deviations. Its error falls so fast with the spacing that a wider one bounds it.
    private const double Reach = 7, Spacing = 0.25, WiderSpacing = 0.35;

    /// <summary>A call on a weighted sum of three or four assets, of which some may be sold.</summary>
    public static Draw WeightedBasket(Random random)
    {
        var assets = UnequalAssets.Of(random, random.Pick(3, 4));
        double rate = random.Within(0, 0.08), maturity = random.ScaleWithin(0.1, 3);
        double[] weights = UnequalAssets.Each(assets.Count, () => random.Within(-0.2, 0.5));
        weights[^1] = random.Within(0.4, 1);
        double strike = (weights.Zip(assets.Starts, (weight, start) => weight * start).Sum() * random.Within(0.8, 1.3)).Rounded();
        double price = BasketCall(assets, weights, (strike, rate, maturity), Spacing);
        double doubt = Math.Abs(price - BasketCall(assets, weights, (strike, rate, maturity), WiderSpacing)) + 1e-8;
        string sum = UnequalAssets.Written(weights, " + ", (weight, x) => $"({weight})*{x}");
        return new Draw(assets.Lognormal(rate), maturity, $"max({sum} - ({strike}), 0)", new Reference(price, doubt))
        {
            Driver = $"-({rate})*y",
        };
    }

    /// <summary>
    /// A weighted product is one lognormal asset. On it: a Bermudan put, a digital, or a call whose hedge borrows at a spread.
    /// </summary>
    public static Draw WeightedProduct(Random random)
    {
        var assets = UnequalAssets.Of(random, random.Pick(3, 4, 6, 10, 20));
        double rate = random.Within(0.01, 0.08), maturity = random.ScaleWithin(0.25, 3);
        double borrow = (rate + random.Within(0.01, 0.05)).Rounded();
        double[] shares = UnequalAssets.Each(assets.Count, () => random.Within(-0.2, 1));
        shares[0] = 2;
        double[] powers = Array.ConvertAll(shares, share => share / shares.Sum());
        double variance = assets.VarianceOf(powers), spot = powers.Zip(assets.Starts, (power, start) => power * Math.Log(start)).Sum();
        double dividend = (powers.Zip(assets.Volatilities, (power, volatility) => power * volatility * volatility).Sum() - variance) / 2;
        var one = new Market(Math.Exp(spot), rate, dividend, Math.Sqrt(variance), maturity);
        string product = UnequalAssets.Written(powers, "*", (power, x) => $"{x}^({power:R})");
        (double strike, int dates) = (one.Level(random, 0.7), random.Next(3, 13));
        Draw On(FormattableString terminal, Reference price) => new(
            assets.Lognormal(rate), maturity, terminal, price)
        { Driver = one.Discounting };
        return random.Next(3) switch
        {
            0 => On(
                $"{product} > {strike}", Exact.Digital(one.Spot * Math.Exp(-dividend * maturity), strike, rate, one.Volatility, maturity)),
            1 => On($"max({product} - {strike}, 0)", Exact.Call(one.Spot, strike, borrow, one.Volatility, maturity, dividend).Price) with
            {
                Driver = $"-{rate}*y + ({borrow} - {rate})*max(sum(x*delta) - y, 0)",
            },
            _ => On($"max({strike} - {product}, 0)", (one.PutOnGrid(strike) with { Dates = one.EqualDates(dates) }).Solve()) with
            {
                Exercise = $"'style': 'bermudan', 'dates': {dates}",
            },
        };
    }

    /// <summary>
    /// Linear-quadratic control of correlated components, with both costs on one weighted sum s. The value is p s^2 / 2 + c.
    /// </summary>
    public static Draw Control(Random random)
    {
        var noise = UnequalAssets.Of(random, random.Pick(3, 5, 8, 15, 30));
        double[] weights = UnequalAssets.Each(noise.Count, () => random.Within(-1, 1));
        double[] starts = UnequalAssets.Each(noise.Count, () => random.Within(-0.2, 0.2));
        double unit = Math.Sqrt(noise.VarianceOf(weights)), maturity = random.Within(0.3, 1.5);
        double terminal = (random.Within(0, 2) / (unit * unit)).Rounded(), cost = (random.Within(0.1, 1) / (unit * unit)).Rounded();
        double root = Math.Sqrt(2 * cost) * unit, last = terminal * unit * unit, tangent = Math.Tanh(root * maturity);
        double start = weights.Zip(starts, (weight, x) => weight * x).Sum() / unit;
        double p = root * (last + (root * tangent)) / (root + (last * tangent));
        double price = (p * start * start / 2) + (Math.Log(Math.Cosh(root * maturity) * (1 + (last / root * tangent))) / 2);
        string sum = UnequalAssets.Written(weights, " + ", (weight, x) => $"({weight})*{x}");
        return new Draw($"'type': 'brownian', 'start': {JsonList.Of(starts)}, {noise.Noise}", maturity, $"{terminal}*({sum})^2/2", price)
        {
            Driver = $"{cost}*({sum})^2 - sum(z^2)/2",
        };
    }

    // Given the other assets, the last is lognormal, and the call on it is Black and Scholes's.
    private static double BasketCall(
        UnequalAssets assets, double[] weights, (double Strike, double Rate, double Maturity) terms, double spacing)
    {
        (int last, int half) = (assets.Count - 1, (int)(Reach / spacing));
        Matrix<double> factor = Matrix<double>.Build.Dense(assets.Count, assets.Count, assets.Between).Cholesky().Factor;
        double[] normals = new double[assets.Count];
        double Given(int asset, double strike)
        {
            double deviation = assets.Volatilities[asset] * Math.Sqrt(terms.Maturity), own = deviation * factor[asset, asset];
            double shared = Enumerable.Range(0, asset).Sum(j => factor[asset, j] * normals[j]);
            double middle = weights[asset] * assets.Starts[asset]
                * Math.Exp((terms.Rate * terms.Maturity) - (deviation * deviation / 2) + (deviation * shared));
            double forward = middle * Math.Exp(own * own / 2), sum = 0;
            if (asset == last)
                return strike > 0 ? Exact.Call(forward, strike, 0, own, 1).Price : forward - strike;
            for (int i = -half; i <= half; i++)
                sum += spacing * Exact.Density(normals[asset] = i * spacing) * Given(
                    asset + 1, strike - (middle * Math.Exp(own * i * spacing)));
            return sum;
        }

        return Math.Exp(-terms.Rate * terms.Maturity) * Given(0, terms.Strike);
    }
}
