namespace FastBsde.Tests.Method;

public sealed class GeneratorTests
{
    private static readonly Diffusion Cev = new(100, (_, _) => 0, (_, x) => 3 * Math.Sqrt(x), 0);

    [Fact]
    public void ItIsTheDefaultWhereThereIsNoExactStep()
    {
        Solution solution = Hedges.AssertRight(new Problem(Cev, 4, Payoff.Put(90)), spot => Exact.CevPut(spot, 90, 3, 0.5, 4), 100, 30);
        Assert.Equal(Forward.Generator, solution.Settings.Forward);
    }

    [Theory]
    [InlineData(Forward.Generator, Scheme.RegressLater2, 2.7, 3.5)]
    [InlineData(Forward.Euler, Scheme.RegressLater, 0.8, 1.2)]
    public void TheErrorFallsAtTheStepsOrder(Forward forward, Scheme scheme, double lowest, double highest)
    {
        var settings = new Settings { Forward = forward, Scheme = scheme, Functions = 60, Paths = 180 };
        double Price(int steps) => new Solver(settings with { Steps = steps }).Solve(new Problem(Cev, 1, Payoff.Put(90))).Y0;
        Assert.InRange(Math.Log2((Price(64) - Price(128)) / (Price(128) - Price(256))), lowest, highest);
    }

    // A reflected Brownian motion is the absolute value of a free one.
    [Fact]
    public void ABoundWithVolatilityReflects()
    {
        static double Call(double mean) => (mean * Exact.Cdf(mean)) + Exact.Density(mean);
        var problem = new Problem(new Diffusion(0.4, (_, _) => 0, (_, _) => 1, 0), 1, Payoff.Call(0.7));
        Hedges.AssertRight(problem, start => Call(start - 0.7) + Call(-start - 0.7), 0.4, 1, 1e-5);
    }

    // The state settles into an exponential law, whose mean is the variance over twice the drift.
    [Theory]
    [InlineData(1)]
    [InlineData(20)]
    public void ADriftIntoAReflectingBoundPilesTheStateUpThere(double speed)
    {
        Solution solution = Bsde.Solve(new Problem(new Diffusion(0.3, (_, _) => -speed, (_, _) => 0.5, 0), 10, Payoff.Call(0)), 1e-5);
        Assert.True(solution.Converged);
        Assert.Equal(0.125 / speed, solution.Y0, 1e-5);
        Assert.Equal(0, solution.Delta[0], 1e-4);
    }

    [Theory]
    [InlineData(0, 0.5, -0.5)]
    [InlineData(0.04, 1.5, -0.7)]
    [InlineData(0.04, 0.4, -0.95)]
    [InlineData(0.09, 0.4, 0.95)]
    [InlineData(0.04, 0.3, -1)]
    public void HestonHoldsAtZeroVarianceAndStrongCorrelation(double variance, double noise, double correlation) => Hedges.AssertRight(
        new Problem(new Heston(100, 0.03, variance, 1.5, 0.05, noise, correlation), 1, Payoff.Call(105, 0), Driver.Discount(0.03)),
        spot => new RandomVariance(variance, 1.5, 0.05, noise, correlation).Call(spot, 105, 0.03, 1),
        100,
        volatility: null,
        1e-3);

    // The geometric average is lognormal, with a third of the variance.
    [Theory]
    [InlineData("[\"S\", 0], \"drift\": [\"0.05*x1\", \"log(x1)\"], \"volatility\": [\"0.3*x1\", 0]", "x2", 0)]
    [InlineData("[0, \"S\"], \"drift\": [\"log(x2)\", \"0.05*x2\"], \"volatility\": [0, \"0.3*x2\"]", "x1", 1)]
    public void EitherComponentMayLackNoise(string model, string average, int spot)
    {
        var file = ProblemFile.Parse($$"""
            { "parameters": { "S": 1 }, "model": { "type": "diffusion", "start": {{model}} },
              "maturity": 1, "terminal": "max(exp({{average}}) - 1, 0)", "driver": "-0.05*y" }
            """);
        Solution solution = Bsde.Solve(file.Problem, 1e-5);
        var exact = Exact.Call(1, 1, 0.05, 0.3 / Math.Sqrt(3), 1, dividend: (0.05 + (0.09 / 6)) / 2);
        Assert.True(solution.Converged);
        Assert.Equal(exact.Price, solution.Y0, 1e-5);
        Assert.Equal(exact.Delta, solution.Delta[spot], 1e-3);
    }

    [Theory]
    [InlineData(0.001)]
    [InlineData(0.005)]
    public void AnAmericanPutWithATinyVolatilityIsWorthAPerpetualOne(double volatility)
    {
        double power = 0.12 / (volatility * volatility), boundary = 40 * power / (1 + power);
        double price = (40 - boundary) * Math.Pow(40 / boundary, -power);
        var problem = new Problem(new BlackScholes(40, 0.06, volatility), 1, Payoff.Put(40), Driver.Discount(0.06), Exercise.American());
        Solution solution = Bsde.Solve(problem, price / 1000);
        Assert.True(solution.Converged);
        Assert.Equal(price, solution.Y0, price / 1000);
        Assert.Equal(-power * price / 40, solution.Delta[0], 2e-3);
    }

    // The state is the reciprocal of a Bessel process, whose law is known. Its volatility could carry a trial path any distance.
    [Fact]
    public void AVolatilityThatGrowsFasterThanTheStateLeavesKnotsAtTheStart()
    {
        Solution solution = Bsde.Solve(new Problem(new Diffusion(1, (_, _) => 0, (_, x) => 0.5 * x * x, 0), 5, Payoff.Put(1)), 1e-5);
        Assert.Equal(0.42961719, solution.Y0, 1e-5);
        Assert.Equal(-0.1072, solution.Delta[0], 1e-4);
    }

    [Fact]
    public void KnotsStayOnTheirSideOfAStateThatCannotBePassed() => Hedges.AssertRight(
        new Problem(new Diffusion(1, (_, _) => 0, (_, x) => x), 5, Payoff.From((_, x) => Math.Sqrt(x))),
        start => Math.Sqrt(start) * Math.Exp(-5.0 / 8),
        1,
        1);

    [Fact]
    public void VarianceThatComesInOneBurstIsCovered()
    {
        Diffusion model = new Diffusion(100, (_, x) => 0.05 * x, (t, x) => x * (t is > 0.5 and < 0.501 ? 5 : 0.01))
            .WithJumpTimes([0.5, 0.501]);
        double volatility = Math.Sqrt(0.025 + 0.999e-4);
        var problem = new Problem(model, 1, Payoff.Call(100), Driver.Discount(0.05));
        Hedges.AssertRight(problem, spot => Exact.Call(spot, 100, 0.05, volatility, 1).Price, 100, 1);
    }

    // These are the fewest paths that Euler's step takes, and too few for the mesh that the generator would rather have.
    [Fact]
    public void SizesThatFitEulersStepFitToo() => Assert.Equal(
        9.04665, ToolRun.Solve("heston-call", "--functions 1139 --paths 8064 --steps 16").Number("y0"), 1e-3);

    [Fact]
    public void OnlyWideSplinesTakeIt()
    {
        var solver = new Solver(new Settings { Forward = Forward.Generator, Basis = Basis.Hermite });
        string message = Assert.Throws<InvalidProblemException>(() => solver.Solve(new Problem(Cev, 1, Payoff.Put(90)))).Message;
        Assert.Contains("wide splines", message, StringComparison.Ordinal);
    }
}
