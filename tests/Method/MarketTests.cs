namespace FastBsde.Tests.Method;

/// <summary>Curves, dividends and reversion.</summary>
public sealed class MarketTests
{
    private static readonly Curve Rates = Curve.ZeroRates([0.25, 1, 2], [0.02, 0.03, 0.05]);
    private static readonly Curve Volatilities = Curve.ImpliedVolatilities([0.25, 1, 2], [0.3, 0.24, 0.22]);

    [Fact]
    public void AtAQuotedTimeTheQuotesPriceACall() => Hedges.AssertRight(
        new Problem(new BlackScholes(100, Rates, Volatilities).WithDividend(0.01), 2, Payoff.Call(105), Driver.Discount(Rates)),
        spot => Exact.Call(spot, 105, 0.05, 0.22, 2, 0.01).Price,
        100,
        30,
        1e-5);

    [Fact]
    public void SmoothCoefficientsAreIntegrated()
    {
        Curve rate = Curve.Linear([0, 1], [0.01, 0.07]), volatility = Curve.From(t => Math.Sqrt(0.04 + (0.03 * Math.Cos(Math.Tau * t))));
        var problem = new Problem(new BlackScholes(100, rate, volatility), 1, Payoff.Call(105), Driver.Discount(rate));
        Hedges.AssertRight(problem, spot => Exact.Call(spot, 105, 0.04, 0.2, 1).Price, 100, 100 * Math.Sqrt(0.07));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AHedgeIsCreditedItsDividends(bool borrows)
    {
        BlackScholes stock = new BlackScholes(100, 0.12, Volatilities).WithDividend(Curve.Step([1, 2], [0.02, 0.06]));
        var problem = new Problem(stock, 2, Payoff.Call(105), borrows ? Driver.Funding(0.01, Rates) : Driver.Hedging(Rates));
        Hedges.AssertRight(problem, spot => Exact.Call(spot, 105, 0.05, 0.22, 2, 0.04).Price, 100, 30);
    }

    [Fact]
    public void DefaultRiskFollowsItsCurves() => Hedges.AssertRight(
        new Problem(
            new BlackScholes(100, Rates, 0.2), 2, Payoff.Call(105), Driver.CounterpartyDefault(Rates, Curve.Step([1, 2], [0.1, 0.3]), 0.5)),
        spot => Math.Exp(-0.2) * Exact.Call(spot, 105, 0.05, 0.2, 2).Price,
        100,
        20);

    // An exchange is a call on one asset in units of the other.
    [Theory]
    [InlineData(2, 1e-3)]
    [InlineData(3, 0.05)]
    public void SeveralAssetsHaveTheirOwnCurves(int assets, double tolerance)
    {
        Curve[] volatilities = [Volatilities, Curve.Step([1, 2], [0.1, 0.4]), 0.2];
        var model = new BlackScholes(assets, [100], [Rates], volatilities[..assets], correlation: null);
        var problem = new Problem(model, 2, Payoff.FromVector((_, x) => Math.Max(x[0] - x[1], 0)), Driver.Discount(Rates));
        Solution solution = Bsde.Solve(problem, tolerance);
        var exact = Exact.Call(100, 100, 0, Math.Sqrt((0.22 * 0.22) + 0.085), 2);
        Assert.Equal(exact.Price, solution.Y0, tolerance);
        Assert.Equal(exact.Delta, solution.Delta[0], tolerance);
    }

    // The table is fine enough to stand for a constant elasticity of variance.
    [Fact]
    public void ATableGivesLocalVolatilities()
    {
        double[] states = [.. Enumerable.Range(0, 2000).Select(i => 5 * Math.Pow(1.003, i))];
        Parameter[] row = Array.ConvertAll(states, state => (Parameter)(2 / Math.Sqrt(state)));
        var table = new CurveTable([0, 1], states.Select(state => (Parameter)state), [row, row]);
        var problem = new Problem(new LocalVolatility(100, 0.03, table).WithDividend(0.03), 1, Payoff.Put(90));
        Hedges.AssertRight(problem, spot => Exact.CevPut(spot, 90, 2, 0.5, 1), 100, 20);
    }

    [Theory]
    [InlineData(0.3)]
    [InlineData(5)]
    public void VasiceksBondHasAnExactStep(double reversion)
    {
        var problem = new Problem(
            new OrnsteinUhlenbeck(0.03, reversion, 0.05, 0.015), 10, Payoff.From((_, _) => 1), Driver.From((_, x, y, _, _) => -x * y));
        double Price(double rate) => Exact.VasicekBond(rate, reversion, 0.05, 0.015, 10).Price;
        Solution solution = Hedges.AssertRight(problem, Price, 0.03, 0.015, 1e-5);
        Assert.Equal(Forward.Exact, solution.Settings.Forward);
    }
}
