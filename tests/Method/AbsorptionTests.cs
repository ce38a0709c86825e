namespace FastBsde.Tests.Method;

public sealed class AbsorptionTests
{
    [Theory]
    [InlineData(100, 90)]
    [InlineData(91, 90)]
    public void AStateThatIsHeldAtItsBoundKnocksOutACall(double spot, double bound)
    {
        var model = new Diffusion(spot, (_, x) => x > bound ? 0.05 * x : 0, (_, x) => x > bound ? 0.25 * x : 0, bound);
        Solution solution = Bsde.Solve(new Problem(model, 1, Payoff.Call(100), Driver.Discount(0.05)), 1e-3);
        double Price(double start) => Exact.DownAndOutCall(start, 100, bound, 0.05, 0.25, 1);
        double delta = (Price(spot + 0.01) - Price(spot - 0.01)) / 0.02;
        Assert.True(solution.Converged);
        Assert.Equal(Price(spot), solution.Y0, solution.Error!.Value);
        Assert.Equal(delta, solution.Delta[0], 2e-3);
        Assert.Equal(0.25 * spot * delta, solution.Z0[0], 0.05);
    }

    // By reflection, the chance of staying above 0 is that of ending above it less that of ending below.
    [Fact]
    public void TheBoundKeepsItsOwnValueWhereThePayoffJumps()
    {
        var model = new Diffusion(0.7, (_, _) => 0, (_, x) => x > 0 ? 1 : 0, 0);
        Solution solution = Bsde.Solve(new Problem(model, 1, Payoff.From(x => x > 0 ? 1 : 0)), 1e-3);
        Assert.Equal((2 * Exact.Cdf(0.7)) - 1, solution.Y0, solution.Error!.Value);
        Assert.Equal(2 * Exact.Density(0.7), solution.Delta[0], 5e-3);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    public void TheErrorCoversABoundOnOneOfSeveralComponents(int dimension)
    {
        string Listed(string first, string others) => string.Join(", ", Enumerable.Repeat(others, dimension - 1).Prepend(first));
        Problem problem = ProblemFile.Parse($$"""
            { "model": { "type": "diffusion", "start": 100, "drift": [{{Listed("\"0.05*x1*(x1 > 90)\"", "0")}}],
                "volatility": [{{Listed("\"0.25*x1*(x1 > 90)\"", "1")}}], "lowerBound": [{{Listed("90", "null")}}] },
              "maturity": 1, "terminal": "max(x1 - 100, 0)", "driver": "-0.05*y" }
            """).Problem;
        Solution solution = new Solver(new Settings { Budget = 1 }).Solve(problem);
        Assert.Equal(Exact.DownAndOutCall(100, 100, 90, 0.05, 0.25, 1), solution.Y0, solution.Error!.Value);
    }

    [Fact]
    public void AConstantElasticityPutIsRight()
    {
        double scale = 0.323 * Math.Pow(100, 0.9);
        var model = new Diffusion(100, (_, _) => 0, (_, x) => scale * Math.Pow(x, 0.1), 0);
        Solution solution = Bsde.Solve(new Problem(model, 4.61, Payoff.Put(72.8)));
        double Price(double spot) => Exact.CevPut(spot, 72.8, scale, 0.1, 4.61);
        Assert.Equal(Price(100), solution.Y0, solution.Error!.Value);
        Assert.Equal((Price(100.1) - Price(99.9)) / 0.2, solution.Delta[0], 1e-3);
    }

    // The components are independent, and each survives as the reflection principle says.
    [Theory]
    [InlineData("x1 > 0", 1, 0, 0)]
    [InlineData("x2 > 0", 0, 1, 0)]
    [InlineData("(x1 > 0)*(x2 > 0)", 0, 0, 1)]
    [InlineData("max(x) > 0", 1, 1, -1)]
    public void TheCornerOfTwoBoundsIsPaidItsOwnValue(string terminal, double ofFirst, double ofSecond, double ofBoth)
    {
        static double Survival(double start) => (2 * Exact.Cdf(start / (0.3 * Math.Sqrt(2)))) - 1;
        double Price(double start) => (ofFirst * Survival(start)) + (Survival(0.2) * (ofSecond + (ofBoth * Survival(start))));
        var file = ProblemFile.Parse($$"""
            { "model": { "type": "diffusion", "start": [0.3, 0.2], "drift": 0, "volatility": "if(x > 0, 0.3, 0)", "lowerBound": 0 },
              "maturity": 2, "terminal": "{{terminal}}" }
            """);
        Hedges.AssertRight(file.Problem, Price, 0.3, volatility: null);
    }

    [Fact]
    public void AStartOnTheBoundIsAlreadyAbsorbed()
    {
        var model = new Diffusion(90, (_, _) => 0, (_, x) => x > 90 ? 0.25 * x : 0, 90);
        Assert.Equal(1, Bsde.Solve(new Problem(model, 1, Payoff.From(x => x > 90 ? x - 80 : 1))).Y0, 1e-9);
    }
}
