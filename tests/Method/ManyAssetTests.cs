namespace FastBsde.Tests.Method;

public sealed class ManyAssetTests
{
    [Theory]
    [InlineData(-0.6, Basis.Spline, 1e-4)]
    [InlineData(0.999, Basis.Spline, 1e-4)]
    [InlineData(1, Basis.Spline, 1e-4)]
    [InlineData(-1, Basis.Spline, 1e-4)]
    [InlineData(-0.6, Basis.Hermite, 1e-2)]
    public void TheExchangeOptionMatchesMargrabe(double correlation, Basis basis, double tolerance)
    {
        var model = new BlackScholes(2, [100, 90], [0.1, -0.05], [0.3, 0.15], correlation);
        var problem = new Problem(model, 1, Payoff.FromVector((_, x) => Math.Max(x[0] - x[1], 0)), Driver.Hedging(0.03));
        Solution solution = new Solver(new Settings { Tolerance = tolerance, Basis = basis }).Solve(problem);
        var exact = Exact.Call(100, 90, 0, Math.Sqrt(0.09 + 0.0225 - (0.09 * correlation)), 1);
        double second = (exact.Price - (100 * exact.Delta)) / 90;
        Assert.True(solution.Converged);
        Assert.Equal(exact.Price, solution.Y0, tolerance);
        Assert.Equal(exact.Delta, solution.Delta[0], tolerance);
        Assert.Equal(second, solution.Delta[1], tolerance);
        Assert.Equal(exact.Gamma, solution.Gamma[0], tolerance / 4);
        Assert.Equal(exact.Gamma * 1e4 / 8100, solution.Gamma[1], tolerance / 4);
        Assert.Equal((30 * exact.Delta) + (13.5 * correlation * second), solution.Z0[0], 50 * tolerance);
        Assert.Equal(13.5 * Math.Sqrt(1 - (correlation * correlation)) * second, solution.Z0[1], 50 * tolerance);
    }

    [Theory]
    [InlineData(2, null, 1e-4, 1e-4)]
    [InlineData(3, Scheme.RegressLater2, 1e-2, 1e-3)]
    [InlineData(4, null, 2e-2, 1e-2)]
    [InlineData(12, null, 2e-2, 5e-3)]
    public void TheGeometricBasketMatchesItsReduction(int d, Scheme? scheme, double tolerance, double deltaTolerance)
    {
        double[] volatilities = [.. Enumerable.Range(0, d).Select(j => 0.15 + (0.3 * j / d))];
        double correlation = -0.5 / d;
        double squares = volatilities.Sum(v => v * v);
        double variance = ((correlation * Math.Pow(volatilities.Sum(), 2)) + ((1 - correlation) * squares)) / (d * d);
        var file = ProblemFile.Parse(Invariant($$"""
            { "model": { "type": "black-scholes", "spot": 100, "drift": 0.08,
                "volatility": [{{string.Join(',', volatilities.Select(v => Invariant($"{v}")))}}], "correlation": {{correlation}} },
              "maturity": 1, "terminal": "max(prod(x)^(1/{{d}}) - 97, 0)", "driver": "-0.03*y - 0.05*sum(x*delta)" }
            """));
        Solution solution = new Solver(new Settings { Tolerance = tolerance, Scheme = scheme }).Solve(file.Problem);
        var exact = Exact.Call(100, 97, 0.03, Math.Sqrt(variance), 1, ((squares / d) - variance) / 2);
        Assert.True(solution.Converged);
        Assert.Equal(exact.Price, solution.Y0, tolerance);
        Assert.All(solution.Delta, delta => Assert.Equal(exact.Delta / d, delta, deltaTolerance));
    }

    [Theory]
    [InlineData(0.04, 2, 0.3, -0.7)]
    [InlineData(0.04, 0.5, 1, -0.9)]
    [InlineData(0, 1.5, 0.8, 0.3)]
    public void HestonMatchesItsIntegral(double variance, double reversion, double noise, double correlation)
    {
        double Price(double spot) => new RandomVariance(variance, reversion, 0.04, noise, correlation).Call(spot, 100, 0.03, 1);
        var problem = new Problem(
            new Heston(100, 0.03, variance, reversion, 0.04, noise, correlation), 1, Payoff.Call(100, component: 0), Driver.Discount(0.03));
        Solution solution = Bsde.Solve(problem, 1e-2);
        Assert.True(solution.Converged, $"{solution.Y0} with error {solution.Error}, not {Price(100)}");
        Assert.Equal(Price(100), solution.Y0, 1e-2);
        Assert.Equal((Price(100.1) - Price(99.9)) / 0.2, solution.Delta[0], 3e-3);
    }

    [Theory]
    [InlineData(2, 1e-3)]
    [InlineData(4, 1e-2)]
    public void AGeneralDiffusionHasCorrelatedDrivers(int d, double tolerance)
    {
        var file = ProblemFile.Parse(Invariant($$"""
            { "model": { "type": "diffusion", "dimension": {{d}}, "start": 1, "drift": "-x", "volatility": 0.5, "correlation": 0.4 },
              "maturity": 1, "terminal": "mean(x)^2" }
            """));
        Solution solution = Bsde.Solve(file.Problem, tolerance);
        Assert.Equal(Math.Exp(-2) + (0.125 * (1 - Math.Exp(-2)) * (0.4 + (0.6 / d))), solution.Y0, tolerance);
        Assert.All(solution.Delta, delta => Assert.Equal(2 * Math.Exp(-2) / d, delta, 2 * tolerance));
    }

    [Fact]
    public void ASingularCorrelationWorksInManyDimensions()
    {
        var problem = new Problem(new BlackScholes(5, [100], [0.03], [0.2], 1), 1, Payoff.Call(100, component: 3), Driver.Discount(0.03));
        Solution solution = Bsde.Solve(problem, 0.03);
        var exact = Exact.Call(100, 100, 0.03, 0.2, 1);
        Assert.Equal(exact.Price, solution.Y0, 0.03);
        Assert.Equal(20 * exact.Delta, solution.Z0[0], 0.2);
    }

    // The mean says nothing of the squared norm, so the fit's Z is useless, and only the error can save the user.
    [Fact]
    public void TheErrorShowsWhatFeaturesMiss()
    {
        Problem With(Feature feature) => new(
            new Brownian(10, [0], [0], [1], null), 1, Payoff.FromVector(
                (_, x) => System.Numerics.Tensors.TensorPrimitives.SumOfSquares(x) / 20),
            Driver.FromVector((_, _, _, z, _) => -System.Numerics.Tensors.TensorPrimitives.SumOfSquares(z) / 2), features: [feature]);
        var solver = new Solver(new Settings { Tolerance = 5e-3, Budget = 0.2 });
        Solution poor = solver.Solve(With(Feature.Mean)), good = solver.Solve(With(Feature.SquaredNorm));
        Assert.False(poor.Converged);
        Assert.Equal(5 * Math.Log(1.1), poor.Y0, poor.Error!.Value);
        Assert.Equal(5 * Math.Log(1.1), good.Y0, 5e-3);
    }

    [Fact]
    public void BoundsHoldInManyDimensions()
    {
        var file = ProblemFile.Parse("""
            { "model": { "type": "brownian", "dimension": 9 }, "maturity": 1, "terminal": "max(sum(x)/3, 0)",
              "driver": "-0.3*y", "exercise": { "style": "bermudan", "dates": 5 } }
            """);
        double exact = Bsde.Solve(new Problem(new Brownian(), 1, Payoff.Call(0), Driver.Discount(0.3), Exercise.Bermudan(5))).Y0;
        Solution solution = new Solver(new Settings { Tolerance = 3e-3, Bounds = true }).Solve(file.Problem);
        Assert.Equal(exact, solution.Y0, 3e-3);
        Assert.InRange(exact, solution.Bounds!.Value.Lower, solution.Bounds.Value.Upper);
    }

    [Theory]
    [InlineData("[[1, 0.5, 0], [0.4, 1, 0], [0, 0, 1]]", "not symmetric")]
    [InlineData("[[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]]", "not positive semidefinite")]
    [InlineData("-0.6", "not positive semidefinite")]
    public void ABadCorrelationIsRefusedByName(string correlation, string cause) => ToolRun
        .WithInput(
            $$"""{ "model": { "type": "brownian", "dimension": 3, "correlation": {{correlation}} }, "maturity": 1, "terminal": "x1" }""",
            ["solve", "-"])
        .AssertRefused("correlation", cause);
}
