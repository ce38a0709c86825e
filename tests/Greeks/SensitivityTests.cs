namespace FastBsde.Tests.Greeks;

public sealed class SensitivityTests
{
    private const double Share = 2e-3;

    private static readonly Settings Tight = new() { Tolerance = 1e-4, GreeksTolerance = 1e-3, Threads = 1 };

    // The discount takes the adjoint, and the hedging driver takes bumps.
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ACallHasTheGreeksOfItsFormula(bool readsZ)
    {
        Parameter spot = 95, strike = 100, rate = 0.04, volatility = 0.25, maturity = 1.5;
        Parameter[] all = [spot, strike, rate, volatility, maturity];
        var call = new Problem(
            new BlackScholes(spot, readsZ ? 0.08 : rate, volatility),
            maturity,
            Payoff.Call(strike),
            readsZ ? Driver.Hedging(rate) : Driver.Discount(rate));
        Solution solution = new Solver(Tight).Solve(call.WithSensitivities(all));
        double SlopeIn(Parameter moved) => Truth.Slope(
            value =>
            {
                double[] at = [.. all.Select(parameter => parameter == moved ? value : parameter.Value)];
                return Exact.Call(at[0], at[1], at[2], at[3], at[4]).Price;
            },
            moved.Value);

        Assert.Empty(solution.Warnings);
        Assert.All(all.Index(), each => Truth.AssertSensitivity(SlopeIn(each.Item), solution, each.Index, Share));
        Truth.AssertCovered(-SlopeIn(maturity), solution.Theta!.Value, solution.ThetaError!.Value, Share);
        Assert.Equal(solution.Sensitivities[3], solution.SensitivityTo(volatility));
        Assert.Equal([95, 100, 0.04, 0.25, 1.5], all.Select(parameter => parameter.Value));
    }

    // Bumps would differ from the adjoint in the fourth digit.
    [Fact]
    public void TheBuiltInPutTakesTheSameRouteAsItsFormula()
    {
        Parameter volatility = 0.2;
        var put = new Problem(new BlackScholes(36, 0.06, volatility), 1, Payoff.Put(40), Driver.Discount(0.06), Exercise.American());
        var solver = new Solver(new Settings { Functions = 60, Paths = 240, Steps = 32 });
        double vega = solver.Solve(Repository.Example("american-put").With("sigma")).Sensitivities[0];
        Assert.Equal(vega, solver.Solve(put.WithSensitivities(volatility)).Sensitivities[0], 1e-6);
    }

    [Fact]
    public void ALambdaSeesItsParameterMoved()
    {
        Parameter strike = 105, volatility = 0.3;
        var model = new Diffusion(100, (_, _) => 0, (_, x) => volatility.Value * x, 0);
        var call = new Problem(model, 1, Payoff.From(x => Math.Max(x - strike.Value, 0)));
        Solution solution = new Solver(Tight with { Threads = 4 }).Solve(call.WithSensitivities(strike, volatility));
        Truth.AssertSensitivity(-Exact.Digital(100, 105, 0, 0.3, 1), solution, 0, Share);
        Truth.AssertSensitivity(Exact.Call(100, 105, 0, 0.3, 1).Vega, solution, 1, Share);
    }

    [Fact]
    public void AParameterThatNothingReadsIsWarnedOf()
    {
        Parameter strike = new(105) { Name = "strike" }, volatility = 0.3;
        double copy = strike.Value;
        var call = new Problem(new BlackScholes(100, 0, volatility), 1, Payoff.From(x => Math.Max(x - copy, 0)));
        Solution solution = new Solver(Tight).Solve(call.WithSensitivities(strike, volatility));
        Assert.StartsWith("Nothing in the solve has read strike", Assert.Single(solution.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void AtExpiryAnUnreadParameterIsNoSlip()
    {
        Parameter rate = 0.05;
        var call = new Problem(new BlackScholes(110, 0, 0.2), 0, Payoff.Call(100), Driver.From((_, _, y, _, _) => -rate.Value * y));
        Solution solution = new Solver().Solve(call.WithSensitivities(rate));
        Assert.Equal(0, solution.Sensitivities[0]);
        Assert.Empty(solution.Warnings);
    }

    [Fact]
    public void ABarriersLevelHasASensitivity()
    {
        var file = ProblemFile.Parse("""
            { "parameters": { "H": 85, "sigma": 0.2 },
              "model": { "type": "black-scholes", "spot": 100, "drift": 0.03, "volatility": "sigma" },
              "maturity": 1, "terminal": "max(x - 100, 0)", "driver": "-0.03*y", "events": [{ "below": "H", "stop": true }] }
            """);
        Solution solution = new Solver(Tight).Solve(file.With("H", "sigma"));
        Truth.AssertSensitivity(Truth.Slope(level => Exact.DownAndOutCall(100, 100, level, 0.03, 0.2, 1), 85), solution, 0, Share);
        Truth.AssertSensitivity(Truth.Slope(sigma => Exact.DownAndOutCall(100, 100, 85, 0.03, sigma, 1), 0.2), solution, 1, Share);
    }

    [Fact]
    public void OnPathsTheSensitivitiesAreThoseOfTheReducedProblem()
    {
        var file = ProblemFile.Parse("""
            { "parameters": { "sigma": 0.3, "rho": 0.4 },
              "model": { "type": "black-scholes", "dimension": 4, "spot": 100, "drift": 0, "volatility": "sigma", "correlation": "rho" },
              "maturity": 1, "terminal": "max(sqrt(x1*x2)*sqrt(sqrt(x3/x4)) - 100, 0)" }
            """);
        static double Price(double sigma, double rho)
        {
            double variance = sigma * sigma * (((1 - rho) * 0.625) + rho);
            return Exact.Call(100 * Math.Exp((variance - (sigma * sigma)) / 2), 100, 0, Math.Sqrt(variance), 1).Price;
        }

        var settings = new Settings { Tolerance = 0.01, GreeksTolerance = 0.02, Sampling = Sampling.Sobol };
        Solution solution = new Solver(settings).Solve(file.With("sigma", "rho"));
        Truth.AssertSensitivity(Truth.Slope(sigma => Price(sigma, 0.4), 0.3), solution, 0, share: 0.02);
        Truth.AssertSensitivity(Truth.Slope(rho => Price(0.3, rho), 0.4), solution, 1, share: 0.02);
    }

    [Theory]
    [InlineData("american-put")]
    [InlineData("up-and-out-call")]
    [InlineData("autocall")]
    [InlineData("asian-call")]
    public void TheEquationTiesThetaToDeltaAndGamma(string example)
    {
        ProblemFile file = Repository.Example(example);
        Solution solution = new Solver(new Settings { GreeksTolerance = 1e-2 }).Solve(file.With());
        double carry = (file["r"] - (file.ParameterNames.Contains("q") ? file["q"] : 0)) * file["S0"];
        double halfVariance = Math.Pow(file["sigma"] * file["S0"], 2) / 2;
        double theta = (file["r"] * solution.Y0) - (carry * solution.Delta[0]) - (halfVariance * solution.Gamma[0]);
        double errors = (file["r"] * solution.Error!.Value) + (carry * solution.DeltaErrors![0])
            + (halfVariance * solution.GammaErrors![0]);
        Assert.Equal(theta, solution.Theta!.Value, errors + solution.ThetaError!.Value);
        Assert.InRange(errors + solution.ThetaError.Value, 0, 0.1 * Math.Abs(theta));
    }

    [Fact]
    public void InTwoDimensionsTheEquationHasTheCrossGammaToo()
    {
        ProblemFile file = Repository.Example("heston-call");
        Solution solution = Bsde.Solve(file.With(), 1e-3);
        (double spot, double variance, double noise) = (file["S0"], file["v0"], file["xi"]);
        double bend = (spot * spot * solution.Gamma[0]) + (noise * noise * solution.Gamma[1])
            + (2 * file["rho"] * noise * spot * solution.CrossGamma!.Value);
        double theta = -(file["kappa"] * (file["theta"] - variance) * solution.Delta[1]) - (variance * bend / 2);
        Assert.Equal(theta, solution.Theta!.Value, 0.005 * Math.Abs(theta));
    }

    [Fact]
    public void BucketsAddUpToTheParallelShift()
    {
        var solver = new Solver(new Settings { Tolerance = 1e-4 });
        Solution buckets = solver.Solve(Repository.Example("bucketed-risk").Problem);
        Solution parallel = solver.Solve(Repository.Example("american-put").With("r", "sigma"));
        Assert.Equal(40, buckets.Sensitivities.Count);
        foreach ((int curve, double[] points) in buckets.Sensitivities.Chunk(20).Index())
            Assert.Equal(parallel.Sensitivities[curve], points.Sum(), 1e-3 * Math.Abs(parallel.Sensitivities[curve]));
    }

    [Fact]
    public void AEuropeanHasRiskInThePointsAroundItsMaturityAlone()
    {
        Parameter[] rates = [0.02, 0.03, 0.035, 0.04];
        Curve curve = Curve.ZeroRates([0.5, 1, 2, 3], rates);
        var call = new Problem(new BlackScholes(100, curve, 0.2), 1, Payoff.Call(100), Driver.Discount(curve));
        Solution solution = new Solver(Tight).Solve(call.WithSensitivities(rates));
        Truth.AssertSensitivity(Exact.Call(100, 100, 0.03, 0.2, 1).Rho, solution, 1, Share);
        Assert.All([0, 2, 3], point => Assert.Equal(0, solution.Sensitivities[point], 1e-3));
    }

    [Fact]
    public void AParameterAtItsLimitHasTheSensitivityOfTheOtherSide()
    {
        var file = ProblemFile.Parse("""
            { "parameters": { "lambda": 0 }, "maturity": 1, "terminal": "max(x - 100, 0)",
              "model": { "type": "black-scholes", "spot": 100, "drift": 0, "volatility": 0.2,
                         "jumps": { "type": "normal", "intensity": "lambda", "mean": -0.1, "deviation": 0 } } }
            """);
        Solution solution = new Solver(Tight).Solve(file.With("lambda"));
        (double price, double delta, _, _, _) = Exact.Call(100, 100, 0, 0.2, 1);
        double afterJump = 100 * Math.Exp(-0.1);
        Truth.AssertSensitivity(Exact.Call(afterJump, 100, 0, 0.2, 1).Price - price - ((afterJump - 100) * delta), solution, 0, Share);
        Assert.Contains("that of a rise", Assert.Single(solution.Notes), StringComparison.Ordinal);
    }

    [Fact]
    public void AParameterThatMovesThePriceInJumpsHasNone()
    {
        Solution solution = Bsde.Solve(Repository.Example("swing-put").With("n"), 0.1);
        Assert.Equal(double.NaN, solution.Sensitivities[0]);
        Assert.Contains("only in jumps", Assert.Single(solution.Notes), StringComparison.Ordinal);
    }

    [Fact]
    public void WhereThePutIsExercisedAtOnceOnlyItsPayoffCounts()
    {
        ProblemFile file = Repository.Example("american-put");
        file["S0"] = 25;
        Solution solution = Bsde.Solve(file.With("K", "sigma", "r"), 1e-4);
        Assert.Equal([1, 0, 0, 0], [.. solution.Sensitivities, solution.Theta!.Value], (a, b) => Math.Abs(a - b) < 1e-6);
    }

    [Fact]
    public void ThereAreNoneUnlessTheyAreAskedFor()
    {
        ProblemFile file = Repository.Example("american-put");
        Solution solution = Bsde.Solve(file.With("r"), 1e-3);
        Assert.ThrowsAny<ArgumentException>(() => solution.SensitivityTo(file.GetParameter("sigma")));
        new Solver().Solve(file.Problem, solution);
        Assert.Empty(solution.Sensitivities);
        Assert.Null(solution.Theta);
    }

    [Fact]
    public void TooManyAreRefusedAtOnce()
    {
        Problem put = Repository.Example("american-put").Problem;
        IEnumerable<Parameter> many = Enumerable.Range(0, Limits.Sensitivities + 1).Select(i => new Parameter(i));
        Assert.Contains("2000", Assert.Throws<InvalidProblemException>(() => put.WithSensitivities(many)).Message.Replace(",", ""));
    }
}
