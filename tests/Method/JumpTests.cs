using System.Numerics;

namespace FastBsde.Tests.Method;

public sealed class JumpTests
{
    private const double Rate = 0.04, Dividend = 0.015, Volatility = 0.2;

    private static readonly BlackScholes Stock = new BlackScholes(100, Rate, Volatility).WithDividend(Dividend);
    private static readonly Jumps Crashes = Jumps.Normal(0.5, -0.2, 0.15);
    private static readonly RandomJumps KnownCrashes = RandomJumps.Normal(0.5, -0.2, 0.15);

    [Theory]
    [InlineData(0.1, -0.9, 0.45)]
    [InlineData(2, 0.3, 0)]
    [InlineData(200, -0.005, 0.02)]
    [InlineData(0, 1, 1)]
    public void MertonsCallMatchesItsIntegral(double intensity, double mean, double deviation) =>
        AssertCall(Stock.WithJumps(Jumps.Normal(intensity, mean, deviation)), RandomJumps.Normal(intensity, mean, deviation));

    [Theory]
    [InlineData(1, 0.4, 10, 5)]
    [InlineData(0.3, 1, 4, 1)]
    [InlineData(5, 0, 2, 20)]
    public void KousCallMatchesItsIntegral(double intensity, double upChance, double upRate, double downRate) => AssertCall(
        Stock.WithJumps(Jumps.DoubleExponential(intensity, upChance, upRate, downRate)),
        RandomJumps.DoubleExponential(intensity, upChance, upRate, downRate));

    // Neither rate nor drift is the one that prices, so a wrong Z would show.
    [Fact]
    public void ACallThatIsFundedByBorrowingIsPricedAtThatRate() => AssertCall(
        new BlackScholes(100, 0.1, Volatility).WithDividend(Dividend).WithJumps(Crashes), KnownCrashes, Driver.Funding(0.01, Rate));

    [Fact]
    public void BatesMatchesItsIntegral()
    {
        var variance = new RandomVariance(0.04, 2, 0.05, 0.6, -0.7);
        Heston model = new Heston(100, Rate, 0.04, 2, 0.05, 0.6, -0.7).WithDividend(Dividend).WithJumps(Crashes);
        Hedges.AssertRight(
            new Problem(model, 1, Payoff.Call(105, 0), Driver.Hedging(Rate)),
            spot => Fourier.Call(At(spot), 105, w => variance.Exponent(w, 1) + KnownCrashes.Exponent(w, 1)).Value,
            100,
            volatility: null,
            1e-3);
    }

    // Between its jumps the spot climbs at their compensator, to where no noise would take it.
    [Fact]
    public void JumpsWithoutVolatilityAreAPoissonSum()
    {
        double climb = 0.05 + (2 * (1 - Math.Exp(-0.1))), chance = Math.Exp(-2), price = 0;
        for (int jumps = 0; jumps < 3; chance *= 2.0 / ++jumps)
            price += Math.Exp(-0.05) * chance * 100 * (Math.Exp(climb - (0.1 * jumps)) - 1);
        BlackScholes model = new BlackScholes(100, 0.05, 0).WithJumps(Jumps.Normal(2, -0.1, 0));
        Assert.Equal(price, Bsde.Solve(new Problem(model, 1, Payoff.Call(100), Driver.Discount(0.05)), 5e-3).Y0, 5e-3);
    }

    // Only a jump reaches the strike, and each one does.
    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void AJumpThatIsTooRareToMeetIsInThePriceOrTheError(int assets)
    {
        BlackScholes model = new BlackScholes(assets, [100], [0], [0.02]).WithJumps(Jumps.Normal(1e-7, -1, 0.01));
        var problem = new Problem(model, 1, Payoff.FromVector((_, x) => Math.Max(80 - x[0], 0)));
        Solution solution = new Solver(new Settings { Budget = 0.05 }).Solve(problem);
        double price = 1e-7 * (80 - (100 * Math.Exp(-1 + 5e-5)));
        Assert.Equal(price, solution.Y0, assets == 1 ? price / 1000 : solution.Error!.Value);
    }

    // The product's logarithm is a sum of independent parts.
    [Theory]
    [InlineData(2)]
    [InlineData(4)]
    public void AssetsJumpIndependently(int assets)
    {
        BlackScholes model = new BlackScholes(assets, [1], [0], [Volatility]).WithJumps(Crashes);
        var call = Payoff.FromVector((_, x) => Math.Max(System.Numerics.Tensors.TensorPrimitives.Product(x) - 1, 0));
        Solution solution = new Solver(new Settings { Tolerance = 1e-4, Budget = 0.5 }).Solve(new Problem(model, 1, call));
        double Price(double spot) => Fourier.Call(new Market(spot, 0, 0, 0, 1), 1, w => assets * Exponent(KnownCrashes, w)).Value;
        Assert.InRange(solution.Error!.Value, 0, 5e-3);
        Assert.Equal(Price(1), solution.Y0, solution.Error.Value);
        Assert.Equal((Price(1.001) - Price(0.999)) / 0.002, solution.Delta[assets - 1], assets == 2 ? 1e-3 : 0.05);
    }

    [Fact]
    public void BoundsOnPathsHoldThePriceFromSplines()
    {
        var problem = new Problem(Stock.WithJumps(Crashes), 1, Payoff.Put(100), Driver.Discount(Rate), Exercise.Bermudan(4));
        Interval bounds = new Solver(new Settings { Bounds = true, Budget = 0.5 }).Solve(problem).Bounds!.Value;
        Assert.InRange(Bsde.Solve(problem, 1e-4).Y0, bounds.Lower, bounds.Upper);
    }

    private static Market At(double spot) => new(spot, Rate, Dividend, Volatility, Maturity: 1);

    private static Complex Exponent(RandomJumps jumps, Complex w) => Fourier.Lognormal(w, Volatility * Volatility) + jumps.Exponent(w, 1);

    private static void AssertCall(Model model, RandomJumps known, Driver? driver = null) => Hedges.AssertRight(
        new Problem(model, 1, Payoff.Call(105), driver ?? Driver.Discount(Rate)),
        spot => Fourier.Call(At(spot), 105, w => Exponent(known, w)).Value,
        100,
        100 * Volatility);
}
