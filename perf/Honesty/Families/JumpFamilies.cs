using System.Numerics;

namespace FastBsde.Perf;

/// <summary>Calls and puts on spots that jump.</summary>
internal static class JumpFamilies
{
    /// <summary>Merton's model, or Kou's.</summary>
    public static Draw OneAsset(Random random)
    {
        (Market market, RandomJumps jumps) = (Market.Usual(random), RandomJumps.Draw(random));
        return Option(
            random,
            market,
            $"'type': 'black-scholes', {market.SpotAndYields}, 'volatility': {market.Volatility}, {jumps}",
            "x",
            w => Fourier.Lognormal(w, market.Spread * market.Spread) + jumps.Exponent(w, market.Maturity));
    }

    public static Draw Bates(Random random)
    {
        (Market market, RandomJumps jumps) = (Market.Usual(random), RandomJumps.Draw(random));
        var variance = RandomVariance.Draw(random, market.Volatility);
        return Option(
            random,
            market,
            $"'type': 'heston', {market.SpotAndYields}, {variance}, {jumps}",
            "x1",
            w => variance.Exponent(w, market.Maturity) + jumps.Exponent(w, market.Maturity));
    }

    /// <summary>The geometric mean of assets that jump independently, whose logarithm is a sum of independent parts.</summary>
    public static Draw Basket(Random random)
    {
        (Market market, RandomJumps jumps) = (Market.Usual(random), RandomJumps.Draw(random));
        int assets = random.Pick(2, 2, 3, 5, 10);
        double correlation = random.Within(0, 0.7), variance = Math.Pow(market.Spread, 2);
        double ofMean = variance * (correlation + ((1 - correlation) / assets));
        Complex OverAssetsForward(Complex w) => (-w * ((Complex.ImaginaryOne * variance) + (w * ofMean)) / 2)
            + (assets * jumps.Exponent(w / assets, market.Maturity));
        double shortfall = -OverAssetsForward(-Complex.ImaginaryOne).Real;
        string size = Invariant($"'dimension': {assets}, 'correlation': {correlation}");
        return Option(
            random,
            market with { Dividend = market.Dividend + (shortfall / market.Maturity) },
            $"'type': 'black-scholes', {size}, {market.SpotAndYields}, 'volatility': {market.Volatility}, {jumps}",
            "exp(mean(log(x)))",
            w => OverAssetsForward(w) + (Complex.ImaginaryOne * w * shortfall));
    }

    private static Draw Option(Random random, Market market, FormattableString model, string underlying, Func<Complex, Complex> exponent)
    {
        double strike = market.Level(random, 1.5);
        Draw draw = random.Toss()
            ? new Draw(model, market.Maturity, $"max({underlying} - {strike}, 0)", Fourier.Call(market, strike, exponent))
            : new Draw(model, market.Maturity, $"max({strike} - {underlying}, 0)", Fourier.Put(market, strike, exponent));
        return draw with { Driver = market.Discounting };
    }
}
