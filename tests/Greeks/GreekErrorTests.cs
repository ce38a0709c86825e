namespace FastBsde.Tests.Greeks;

/// <summary>A Greek's stated error covers its true one, and one that is too large is warned of.</summary>
public sealed class GreekErrorTests
{
    [Fact]
    [Trait("Category", "Sweep")]
    public void ASmallDrawFromEveryFamilyIsCovered()
    {
        GreekResult[] greeks = [.. GreekFamily.All.SelectMany(family => family.Try(seed: 1, number: 0, budget: 0.1).Greeks)];
        Assert.DoesNotContain(greeks, greek => greek.IsFarOff);
        Assert.InRange(greeks.Count(greek => greek.IsCovered), GreekReport.LeastCoveredShare * greeks.Length, greeks.Length);
    }

    [Theory]
    [InlineData(103.44, 1.24, 0.0443, 0.131)]
    [InlineData(114.67, 1.665, 0.0702, 0.208)]
    [InlineData(115.28, 2.138, 0.0623, 0.257)]
    public void GammaIsCoveredBesideAnExerciseBoundary(double strike, double maturity, double rate, double volatility)
    {
        var exact = new AmericanPut(rate, 0, volatility, maturity);
        double Price(double spot) => strike * exact.Price(spot / strike).Value;
        Solution solution = Bsde.Solve(Put(100, strike, rate, volatility, maturity), 1e-3);
        Truth.AssertCovered(Truth.Slope(Price, 100, 0.1), solution.Delta[0], solution.DeltaErrors![0], share: 0.02);
        Truth.AssertCovered(Truth.Curvature(Price, 100, 0.1), solution.Gamma[0], solution.GammaErrors![0], share: 0.1);
    }

    [Theory]
    [InlineData(1e-3)]
    [InlineData(1e-4)]
    public void TheSensitivitiesOfALongAmericanPutAreCovered(double tolerance)
    {
        static double Price(double strike, double rate, double volatility) =>
            strike * new AmericanPut(rate, 0, volatility, 2.838).Price(36 / strike).Value;
        Parameter strike = 40, rate = 0.06, volatility = 0.2;
        Solution solution = Bsde.Solve(Put(36, strike, rate, volatility, 2.838).WithSensitivities(strike, rate, volatility), tolerance);
        Truth.AssertSensitivity(Truth.Slope(value => Price(value, 0.06, 0.2), 40, 0.1), solution, 0, share: 0.02);
        Truth.AssertSensitivity(Truth.Slope(value => Price(40, value, 0.2), 0.06), solution, 1, share: 0.02);
        Truth.AssertSensitivity(Truth.Slope(value => Price(40, 0.06, value), 0.2), solution, 2, share: 0.02);
    }

    // Coarse meshes smooth the jump, and so allow bumps that are too wide for it.
    [Fact]
    public void BumpsNarrowAsTheMeshResolvesAnObservationThatIsADayAway()
    {
        const double Day = 1.0 / 365;
        var file = ProblemFile.Parse("""
            { "parameters": { "H": 100 }, "model": { "type": "black-scholes", "spot": 101, "drift": 0, "volatility": 0.27 },
              "maturity": 1, "terminal": 100, "events": [{ "dates": ["1/365"], "when": "x < H", "stop": true }] }
            """);
        Solution solution = new Solver(new Settings { GreeksTolerance = 1e-3 }).Solve(file.With("H"));
        Truth.AssertSensitivity(Truth.Slope(level => 100 * Exact.Digital(101, level, 0, 0.27, Day), 100), solution, 0, share: 1e-3);
        double theta = -Truth.Slope(wait => 100 * Exact.Digital(101, 100, 0, 0.27, wait), Day, 1e-6);
        Truth.AssertCovered(theta, solution.Theta!.Value, solution.ThetaError!.Value, share: 1e-3);
    }

    // The price needs no steps, but its derivative does.
    [Fact]
    public void ATermOfTheDriverThatIsSwitchedOffStillGetsItsSteps()
    {
        var file = ProblemFile.Parse("""
            { "parameters": { "b": 0 }, "model": { "type": "black-scholes", "spot": 100, "drift": 0, "volatility": 0.27 },
              "maturity": 1, "terminal": 100, "driver": "-b*(x < 90)*y" }
            """);
        Solution solution = new Solver(new Settings { GreeksTolerance = 1e-3 }).Solve(file.With("b"));
        double timeBelow = Exact.Simpson(time => 1 - Exact.Digital(100, 90, 0, 0.27, time), 1e-9, 1, 2000);
        Truth.AssertSensitivity(-100 * timeBelow, solution, 0, share: 1e-3);
    }

    [Fact]
    public void TheLengthOfABriefSpikeInVolatilityIsCovered()
    {
        var file = ProblemFile.Parse("""
            { "parameters": { "w": 0.003 }, "maturity": 1, "terminal": "max(x - 100, 0)",
              "model": { "type": "black-scholes", "spot": 100, "drift": 0, "volatility": "if((t >= 0.4)*(t < 0.4 + w), 1.2, 0.2)" } }
            """);
        Solution solution = new Solver(new Settings { GreeksTolerance = 1e-4 }).Solve(file.With("w"));
        double truth = Truth.Slope(length => Exact.Call(100, 100, 0, Math.Sqrt(0.04 + (1.4 * length)), 1).Price, 0.003, 1e-5);
        Truth.AssertSensitivity(truth, solution, 0, share: 1e-4);
    }

    [Fact]
    public void ARepriceThatComesCloseToTheBoundaryDoubtsItsSensitivities()
    {
        ProblemFile file = Repository.Example("american-put");
        file["S0"] = 40;
        var solver = new Solver();
        Solution solution = solver.Solve(file.With("sigma"));
        Assert.Empty(solver.Reprice(solution).Warnings);
        file["S0"] = 33.3;
        Assert.Contains("the sensitivity to sigma", Assert.Single(solver.Reprice(solution).Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void AToleranceMakesTheSearchGoOnForTheGreeks()
    {
        var exact = new AmericanPut(0.06, 0, 0.2, 1);
        var loose = new Settings { Tolerance = 1e-2 };
        Problem put = Put(0.9, 1, 0.06, 0.2, 1);
        Solution first = new Solver(loose).Solve(put), tight = new Solver(loose with { GreeksTolerance = 1e-3 }).Solve(put);
        Assert.True(first.GammaErrors![0] > 1e-3 * first.Gamma[0]);
        Assert.True(tight.Converged);
        Truth.AssertCovered(Truth.Curvature(x => exact.Price(x).Value, 0.9, 2e-3), tight.Gamma[0], tight.GammaErrors![0], share: 1e-3);
    }

    [Fact]
    public void AToleranceOutOfReachIsNotConverged()
    {
        Solution solution = new Solver(new Settings { GreeksTolerance = 1e-7, Budget = 0.05 }).Solve(Put(36, 40, 0.06, 0.2, 1));
        Assert.False(solution.Converged);
        Assert.Contains(solution.Warnings, warning => warning.StartsWith("Not within the Greeks' tolerance", StringComparison.Ordinal));
    }

    [Fact]
    public void AGreekOfZeroIsHeldToTheFloor()
    {
        var forward = new Problem(new BlackScholes(100, 0.03, 0.2), 1, Payoff.State(0), Driver.Discount(0.03));
        Solution solution = new Solver(new Settings { GreeksTolerance = 1e-3 }).Solve(forward);
        Assert.True(solution.Converged);
        Assert.Empty(solution.Warnings);
        Assert.Equal(0, solution.Gamma[0], 1e-6);
    }

    [Fact]
    public void OnTheBoundaryGammaIsSaidToBeUnsettled()
    {
        double boundary = new AmericanPut(0.06, 0, 0.2, 1).BoundaryAtStart, outside = 2 * 0.06 / Math.Pow(0.2 * boundary, 2);
        Solution solution = Bsde.Solve(Put(boundary, 1, 0.06, 0.2, 1), 1e-4);
        Assert.True(solution.Converged);
        Assert.StartsWith("Not settled: gamma", Assert.Single(solution.Warnings), StringComparison.Ordinal);
        Assert.All([0, outside], side => Assert.Equal(side, solution.Gamma[0], solution.GammaErrors![0]));
    }

    [Fact]
    public void WithoutASearchThereAreNoErrors()
    {
        var solver = new Solver(new Settings { Functions = 60, Paths = 240, Steps = 32 });
        Solution solution = solver.Solve(Repository.Example("american-put").With("K"));
        Assert.All<object?>([solution.DeltaErrors, solution.GammaErrors, solution.ThetaError, solution.SensitivityErrors], Assert.Null);
        Assert.Equal((4.486674 + (36 * 0.696806)) / 40, solution.Sensitivities[0], 0.01);
    }

    private static Problem Put(double spot, Parameter strike, Parameter rate, Parameter volatility, double maturity) =>
        new(new BlackScholes(spot, rate, volatility), maturity, Payoff.Put(strike), Driver.Discount(rate), Exercise.American());
}
