namespace FastBsde.Tests.Method;

public sealed class HardProblemTests
{
    [Theory]
    [InlineData(1e-3, 1e-3, 0.2, 1)]
    [InlineData(1e6, 1.1e6, 0.2, 1)]
    [InlineData(100, 100, 0.2, 1.0 / 365)]
    [InlineData(100, 100, 0.3, 50)]
    [InlineData(100, 100, 1.5, 10)]
    [InlineData(100, 300, 0.2, 1)]
    [InlineData(100, 1, 0.2, 1)]
    [InlineData(100, 103, 0.001, 1)]
    public void ExtremeCallsAreRight(double spot, double strike, double volatility, double maturity)
    {
        var exact = Exact.Call(spot, strike, 0.03, volatility, maturity);
        var problem = new Problem(new BlackScholes(spot, 0.1, volatility), maturity, Payoff.Call(strike), Driver.Hedging(0.03));
        AssertSolves(problem, exact.Price, exact.Delta, 1e-5 * exact.Price, 1e-3 * exact.Delta);
        Solution bare = Bsde.Solve(problem);
        Assert.Equal(exact.Price, bare.Y0, Math.Max(bare.Error!.Value, 1e-4 * exact.Price));
        Assert.InRange(bare.Error.Value, 0, 0.02 * exact.Price + 1e-6 * spot);
    }

    [Fact]
    public void ZeroMaturityGivesThePayoff()
    {
        Solution solution = Bsde.Solve(new Problem(new BlackScholes(110, 0.1, 0.2), 0, Payoff.Call(100), Driver.Discount(0.05)));
        Assert.Equal((10, 0, true), (solution.Y0, solution.Gamma[0], solution.Converged));
        Assert.Equal(1, solution.Delta[0], 1e-9);
        Assert.Equal(22, solution.Z0[0], 1e-8);
    }

    [Theory]
    [InlineData(90, 1)]
    [InlineData(104, 1)]
    [InlineData(106, 0)]
    public void ZeroVolatilityGivesTheDiscountedForwardPayoff(double strike, double delta)
    {
        double price = Math.Max(100 - (strike * Math.Exp(-0.05)), 0);
        AssertSolves(new Problem(new BlackScholes(100, 0.05, 0), 1, Payoff.Call(strike), Driver.Discount(0.05)), price, delta, 1e-5, 1e-3);
        AssertSolves(new Problem(new BlackScholes(100, 0.12, 0), 1, Payoff.Call(strike), Driver.Hedging(0.05)), price, delta, 1e-5, 1e-3);
        AssertSolves(
            new Problem(new Diffusion(100, (_, x) => 0.05 * x, (_, _) => 0), 1, Payoff.Call(strike), Driver.Discount(0.05)),
            price,
            delta,
            1e-4,
            1e-3);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1e-3)]
    public void TwoRatesWorkWithoutVolatility(double volatility) =>
        AssertSolves(
            new Problem(new BlackScholes(100, 0.1, volatility), 1, Payoff.Call(90), Driver.Funding(0.05, 0.08)),
            100 - (90 * Math.Exp(-0.08)),
            1,
            1e-4,
            1e-3);

    [Fact]
    public void ThePapersSchemeAndTheDefaultToleranceWorkWithoutVolatility()
    {
        var problem = new Problem(new BlackScholes(100, 0, 0), 1, Payoff.Call(100));
        Assert.All(
            [
                new Settings(),
                new Settings { Scheme = Scheme.RegressLater, Sampling = Sampling.Paths, Functions = 6, Paths = 1000, Steps = 10 },
            ],
            settings =>
        {
            Solution solution = new Solver(settings).Solve(problem);
            Assert.True(solution.Converged);
            Assert.Equal(0, solution.Y0, 1e-4);
        });
    }

    // Far in the money, Z is so large that no affordable step would be stable.
    [Fact]
    public void ACallHasAnIndifferencePrice()
    {
        static double Price(double spot) =>
            -2 * Math.Log(Exact.Mean(w => Math.Exp(-0.5 * Math.Max((spot * Math.Exp(0.03 + (0.2 * w))) - 100, 0))));
        var problem = new Problem(new BlackScholes(100, 0.05, 0.2), 1, Payoff.Call(100), Driver.From((_, _, _, z, _) => -z * z / 4));
        AssertSolves(problem, Price(100), Price(100.5) - Price(99.5), 1e-3, 1e-3);
    }

    [Fact]
    public void ARootOfYSurvivesRoundingBelowZero()
    {
        Solution Solve(Func<double, double> root) =>
            Bsde.Solve(new Problem(new Brownian(), 1, Payoff.Call(0), Driver.From((_, _, y, _, _) => -y * root(y))), 1e-4);
        Assert.Equal(Solve(y => Math.Sqrt(Math.Max(y, 0))).Y0, Solve(Math.Sqrt).Y0, 1e-6);
    }

    [Fact]
    public void AStateThatNeverMovesSolvesAnOrdinaryEquation() =>
        AssertSolves(
            new Problem(new Brownian(0, 0, 0), 1, Payoff.From(x => 1 + x), Driver.From((_, _, y, _, _) => -y * y)), 0.5, 0.25, 1e-6, 1e-4);

    [Theory]
    [InlineData(0.03, 0.6)]
    [InlineData(0, 0.3)]
    public void ASquareRootProcessMayReachZero(double rate, double volatility)
    {
        (double price, double delta) = Exact.CirBond(rate, 0.3, 0.04, volatility, 10);
        var model = new Diffusion(rate, (_, x) => 0.3 * (0.04 - x), (_, x) => volatility * Math.Sqrt(x), lowerBound: 0);
        AssertSolves(new Problem(model, 10, Payoff.From(_ => 1), Driver.From((_, x, y, _, _) => -x * y)), price, delta, 1e-5, 2e-2);
    }

    [Fact]
    public void ALowerBoundReflectsWhereThereIsVolatility() => AssertSolves(
        new Problem(
            new Diffusion(0.5, (_, _) => 0, (_, _) => 1, lowerBound: 0),
            1,
            Payoff.From(x => x)), Exact.Mean(w => Math.Abs(0.5 + w)), (2 * Exact.Cdf(0.5)) - 1, 1e-4, 1e-3);

    [Fact]
    public void CoefficientsMayJumpInTime()
    {
        var model = new Diffusion(100, (t, x) => (t < 0.61 ? 0.01 : 0.06) * x, (t, x) => (t < 0.337 ? 0.1 : 0.4) * x, lowerBound: 0);
        var exact = Exact.Call(100, 105, (0.61 * 0.01) + (0.39 * 0.06), Math.Sqrt((0.337 * 0.01) + (0.663 * 0.16)), 1);
        AssertSolves(
            new Problem(model, 1, Payoff.Call(105), Driver.From((t, _, y, _, _) => -(t < 0.61 ? 0.01 : 0.06) * y)),
            exact.Price,
            exact.Delta,
            1e-4,
            1e-4);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(60)]
    public void MeanReversionMayBeFast(double reversion)
    {
        double kept = Math.Exp(-2 * reversion), deviation = Math.Sqrt((1 - (kept * kept)) / (2 * reversion)), d = 3 * kept / deviation;
        var problem = new Problem(new Diffusion(3, (_, x) => -reversion * x, (_, _) => 1), 2, Payoff.Call(0));
        AssertSolves(problem, deviation * ((d * Exact.Cdf(d)) + Exact.Density(d)), kept * Exact.Cdf(d), 1e-4, 1e-3);
    }

    [Fact]
    public void AShortBurstInTimeIsNotMissed()
    {
        Problem With(Func<double, double> income) => new(new Brownian(), 1, Payoff.From(x => x), Driver.From((t, _, _, _, _) => income(t)));
        AssertSolves(With(t => Math.Exp(-Math.Pow((t - 0.37) / 0.002, 2))), 0.002 * Math.Sqrt(Math.PI), 1, 1e-5, 1e-4);
        AssertSolves(With(t => Math.Abs(t - 0.37) < 0.5 / 365 ? 365 : 0), 1, 1, 1e-5, 1e-4);
    }

    [Fact]
    public void AStiffDriverGetsTheStepsThatItNeeds() =>
        AssertSolves(
            new Problem(new Brownian(), 10, Payoff.From(_ => 3), Driver.From((_, _, y, _, _) => 20 * (y - (y * y * y)))), 1, 0, 1e-5, 1e-5);

    [Fact]
    public void ANarrowPayoffIsNotMissed()
    {
        double Digital(double spot) => Exact.Digital(spot, 100, 0, 0.2, 1) - Exact.Digital(spot, 100.5, 0, 0.2, 1);
        AssertSolves(
            new Problem(new BlackScholes(90, 0, 0.2), 1, Payoff.Digital(100) - Payoff.Digital(100.5)),
            Digital(90),
            (Digital(90.01) - Digital(89.99)) / 0.02,
            1e-8,
            1e-7);
    }

    [Fact]
    public void AQuadraticDriverMayMeetAJump()
    {
        double mean = 1 + ((Math.E - 1) * Exact.Cdf(-0.3));
        var problem = new Problem(new Brownian(), 1, Payoff.Digital(0.3), Driver.From((_, _, _, z, _) => z * z / 2));
        AssertSolves(problem, Math.Log(mean), (Math.E - 1) * Exact.Density(0.3) / mean, 1e-3, 1e-3);
    }

    [Fact]
    public void AQuadraticDriverMayCarryTheValueFar()
    {
        var problem = new Problem(new Brownian(), 1, Payoff.From(x => 0.3 * x * x), Driver.From((_, _, _, z, _) => z * z / 2));
        AssertSolves(problem, -Math.Log(0.4) / 2, 0, 1e-4, 1e-4);
    }

    [Fact]
    public void ASolutionThatBlowsUpIsNeverAPrice() =>
        Assert.Throws<NumericalException>(
            () => Bsde.Solve(new Problem(new Brownian(), 2, Payoff.From(_ => 1), Driver.From((_, _, y, _, _) => y * y))));

    private static void AssertSolves(Problem problem, double price, double delta, double tolerance, double deltaTolerance)
    {
        Solution solution = Bsde.Solve(problem, tolerance);
        Assert.True(solution.Converged, $"{solution.Y0} with error {solution.Error}, not {price}");
        Assert.Equal(price, solution.Y0, tolerance);
        Assert.Equal(delta, solution.Delta[0], deltaTolerance);
    }
}
