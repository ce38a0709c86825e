using static FastBsde.Tests.Baskets.Files;

namespace FastBsde.Tests.Baskets;

/// <summary>Prices that are a mean over Sobol points.</summary>
public sealed class IntegralTests
{
    // The search aims at a standard error of 1%.
    private const double FourErrorsOfDelta = 0.04;

    // The geometric mean of d such assets is lognormal.
    private static (double Volatility, double Dividend) MeanOf(int d)
    {
        double variance = 0.09 * (0.4 + (0.6 / d));
        return (Math.Sqrt(variance), (0.09 - variance) / 2);
    }

    private static FormattableString OnMean(int d, FormattableString terminal) => $$"""
        'model': {'type': 'black-scholes', 'dimension': {{d}}, 'spot': 100, 'drift': 0.03, 'volatility': 0.3, 'correlation': 0.4},
        'maturity': 1, 'driver': '-0.03*y', 'terminal': '{{Invariant(terminal).Replace("G", "exp(mean(log(x)))")}}'
        """;

    [Theory]
    [InlineData(3, 100)]
    [InlineData(40, 100)]
    [InlineData(20, 260)]
    public void ACallTakesOneStepAndHasItsGreeks(int d, double strike)
    {
        (double volatility, double dividend) = MeanOf(d);
        var exact = Exact.Call(100, strike, 0.03, volatility, 1, dividend);
        Solution solution = AssertPrice(exact.Price, OnMean(d, $"max(G - {strike}, 0)"), 1e-4 * exact.Price);
        Assert.Equal((1, 1, Sampling.Sobol), (solution.Settings.Steps, solution.Settings.Functions, solution.Settings.Sampling));
        double gamma = (exact.Gamma / (d * d)) + (exact.Delta / 100 * (1 - d) / (d * d));
        Assert.All(solution.Delta, delta => Assert.Equal(exact.Delta / d, delta, 0.01 * exact.Delta / d));
        Assert.Equal(gamma, solution.Gamma.Average(), 0.05 * (Math.Abs(gamma) + (exact.Gamma / (d * d))));
        Assert.Equal(30 * exact.Delta * (1 + (0.4 * (d - 1))) / d, solution.Z0[0], 0.3 * exact.Delta);
    }

    // All replicates can miss a jump alike, if it lies near the edge of the same stratum in each.
    [Fact]
    public void DigitalsAreCoveredWhereverTheJumpFalls()
    {
        (double volatility, double dividend) = MeanOf(4);
        var solver = new Solver(new Settings { Tolerance = 1e-3 });
        double[] misses = [.. Enumerable.Range(0, 100).Select(i =>
        {
            double strike = 90 + (0.2 * i);
            double Price(double spot) => Exact.Digital(spot * Math.Exp(-dividend), strike, 0.03, volatility, 1);
            Solution solution = solver.Solve(Parse(OnMean(4, $"G > {strike}")).Problem);
            double delta = (Price(100.01) - Price(99.99)) / 0.02;
            Assert.Equal(delta, solution.Delta.Sum(), FourErrorsOfDelta * delta);
            return Math.Abs(solution.Y0 - Price(100)) / solution.Error!.Value;
        })];
        Assert.InRange(misses.Count(miss => miss > 1), 0, 4);
        Assert.InRange(misses.Max(), 0, 2);
    }

    [Fact]
    public void BothFarTailsOfALambdaAreFound()
    {
        var payoff = Payoff.FromVector((_, x) => Math.Abs(x[0] - (2 * x[3]) + (2 * x[7])) > 13.5 ? 1 : 0);
        double exact = 2 * Exact.Cdf(-4.5);
        AssertPrice(exact, new Problem(new Brownian(9, [0], [0], [1], null), 1, payoff), new Settings { Tolerance = 0.01 * exact });
    }

    [Theory]
    [InlineData(100, 1e6, 31, 0.01)]
    [InlineData(260, 1, 33, 1e-7)]
    public void ARareLegOnAnotherAssetIsFoundBesideACall(double strike, double amount, double level, double tolerance)
    {
        double Leg(double spot) => amount * (Math.Exp(-0.03) - Exact.Digital(spot, level, 0.03, 0.25, 1));
        var call = Exact.Call(100, strike, 0.03, 0.2, 1);
        Solution solution = AssertPrice(
            call.Price + Leg(100),
            $$"""
            'model': {'type': 'black-scholes', 'spot': 100, 'drift': 0.03, 'volatility': [0.2, 0.25, 0.3], 'correlation': 0.3},
            'maturity': 1, 'driver': '-0.03*y', 'terminal': 'max(x1 - {{strike}}, 0) + {{amount}}*(x2 < {{level}})'
            """,
            tolerance);
        Assert.Equal(call.Delta, solution.Delta[0], FourErrorsOfDelta * call.Delta);
        Assert.Equal((Leg(100.1) - Leg(99.9)) / 0.2, solution.Delta[1], FourErrorsOfDelta * call.Delta);
    }

    // The exact step, and Euler's with extrapolation.
    [Theory]
    [InlineData("'type': 'ornstein-uhlenbeck', 'reversion': [0.2, 1, 3], 'mean': 0")]
    [InlineData("'type': 'diffusion', 'drift': ['-0.2*x1', '-x2', '-3*x3']")]
    public void MeanRevertingStatesReachFourDigits(string model)
    {
        double[] speeds = [0.2, 1, 3];
        double mean = speeds.Sum(speed => Math.Exp(-speed));
        double spread = 0.5 * Math.Sqrt(speeds.Sum(a => speeds.Sum(b => (a == b ? 1 : 0.3) * (1 - Math.Exp(-a - b)) / (a + b))));
        double lead = (mean - 1) / spread;
        Solution solution = AssertPrice(
            spread * ((lead * Exact.Cdf(lead)) + Exact.Density(lead)),
            $$"""
            'model': {{{model}}, 'dimension': 3, 'start': 1, 'volatility': 0.5, 'correlation': 0.3},
            'maturity': 1, 'terminal': 'max(sum(x) - 1, 0)'
            """,
            1e-4);
        Assert.All(speeds.Index(), speed => Assert.Equal(Math.Exp(-speed.Item) * Exact.Cdf(lead), solution.Delta[speed.Index], 3e-3));
    }

    [Fact]
    public void ARateThatReadsTheStateDiscountsEachPath()
    {
        (double price, double delta) = Exact.CirBond(0.04, 0.8, 0.05, 0.15, 2);
        Solution solution = AssertPrice(
            Math.Pow(price, 3),
            $$"""
            'model': {'type': 'diffusion', 'dimension': 3, 'start': 0.04, 'drift': '0.8*(0.05 - x)', 'volatility': '0.15*sqrt(x)',
              'lowerBound': 0}, 'maturity': 2, 'terminal': 1, 'driver': '-sum(x)*y'
            """,
            1e-4);
        Assert.All(solution.Delta, own => Assert.Equal(price * price * delta, own, 3e-3));
    }
}
