namespace FastBsde.Tests.Method;

/// <summary>The stated error covers the true one.</summary>
public sealed class HonestyTests
{
    private const string GeometricPut = """
        { "model": { "type": "black-scholes", "dimension": 5, "spot": 100, "drift": 0.0263, "volatility": 0.322, "correlation": 0.305 },
          "maturity": 1, "terminal": "max(110 - prod(x)^(1/5), 0)", "driver": "-0.0263*y",
          "exercise": { "style": "bermudan", "dates": 12 } }
        """;

    [Fact]
    [Trait("Category", "Sweep")]
    public void ASmallDrawFromEveryFamilyIsCovered()
    {
        Trial[] trials = [.. Family.All.SelectMany(family => HonestyReport.Try(family, draws: 5, seed: 1, budget: 0.2))];
        Assert.DoesNotContain(trials, trial => trial.IsFarOff);
        Assert.InRange(trials.Count(trial => trial.IsCovered), HonestyReport.LeastCoveredShare * trials.Length, trials.Length);
        Assert.InRange(trials.Select(trial => trial.Inflation).Order().ElementAt(trials.Length / 2), 1, 10);
    }

    // The value is that of the one-dimensional put on the mean.
    [Theory]
    [InlineData("\"features\": [\"x1\"]", "")]
    [InlineData("\"features\": [\"x1\"]", " + 1e-9*abs(y)")]
    [InlineData("\"solver\": {\"scheme\": \"regress-later-2\"}", "")]
    public void AnExerciseRulesShortfallIsCounted(string key, string moreDriver)
    {
        Solution solution = Solve(WithKey(GeometricPut, key).Replace("*y", "*y" + moreDriver), budget: 0.5);
        Assert.Equal(14.67549, solution.Y0, solution.Error!.Value);
        Assert.Contains("better exercise rule", solution.Warnings[0], StringComparison.Ordinal);
    }

    // The value solves a Riccati equation.
    [Theory]
    [InlineData("")]
    [InlineData("\"features\": [\"x1\"],")]
    public void ARunningCostThatThePayoffDoesNotShowIsCovered(string features)
    {
        Solution solution = Solve(
            $$"""
            { "model": { "type": "brownian", "dimension": 3, "start": 0.372 }, {{features}}
              "maturity": 1.35, "terminal": "x1^2/2", "driver": "0.743*sum(x^2) - sum(z^2)/2" }
            """,
            budget: 0.5);
        Assert.Equal(2.006977, solution.Y0, solution.Error!.Value);
    }

    // The value is that of finite differences on the weighted sum.
    [Fact]
    public void ASearchWhoseFinerSolvesAreUnstableKeepsWhatItHas()
    {
        Solution solution = Solve(
            """
            { "model": { "type": "brownian", "dimension": 3, "start": -0.06778 }, "maturity": 1.049,
              "solver": { "tolerance": 1e-4, "scheme": "regress-later-2" },
              "terminal": "1/(1 + ((-0.5194*x1 + 0.4294*x2 + 0.5533*x3)/0.7836)^2)", "driver": "0.5356*(y - y^3)" }
            """,
            budget: 10);
        Assert.Equal(0.789962, solution.Y0, solution.Error!.Value);
        Assert.Contains("unstable", solution.Warnings[0], StringComparison.Ordinal);
    }

    // The value is that of finite differences.
    [Fact]
    public void ADriverThatJumpsInYIsCovered()
    {
        Solution solution = Solve(
            """
            { "model": { "type": "black-scholes", "spot": 100, "drift": 0.03, "volatility": 0.25 }, "maturity": 1,
              "terminal": "x", "driver": "-0.03*y - 50*(t >= 0.698)*(t < 0.702)*(y > 100)" }
            """,
            budget: 1);
        Assert.Equal(99.902597, solution.Y0, solution.Error!.Value);
    }

    [Fact]
    public void APayoffThatNoPathReachesIsInTheError()
    {
        Solution solution = Solve(WithKey(FarPut(44.45), "\"solver\": {\"sampling\": \"paths\"}"), budget: 0.02);
        Assert.Equal(2.633694e-4, solution.Y0, solution.Error!.Value);
        Assert.InRange(solution.Error.Value, 0, 0.01);
        Assert.False(solution.Converged);
    }

    [Fact]
    public void APayoffThatNoTrialReachesIsSaidToBeSo()
    {
        Solution solution = Solve(FarPut(0.001), budget: 0.1);
        Assert.False(solution.Converged);
        Assert.Contains(solution.Warnings, warning => warning.Contains("Every path was paid the same", StringComparison.Ordinal));
    }

    // The value is that of QuantLib's fixed-point engine, to 1e-7.
    [Fact]
    public void AnAmericanPutWithoutCarryIsCoveredAtATightTolerance()
    {
        var problem = new Problem(new BlackScholes(100, 0, 0.25), 1, Payoff.Put(100), Driver.Discount(0.05), Exercise.American());
        Solution solution = Bsde.Solve(problem, 1e-6);
        Assert.True(solution.Converged);
        Assert.Equal(9.5694453, solution.Y0, solution.Error!.Value + 1e-7);
    }

    [Theory]
    [InlineData("max(x2 - {0}, 0)")]
    [InlineData("x2 > {0}")]
    public void AKinkOrAJumpBetweenThePlanesLinesIsCovered(string terminal)
    {
        foreach (int strike in Enumerable.Range(90, 25))
        {
            Solution solution = Solve(
                $$"""
                { "model": { "type": "black-scholes", "dimension": 2, "spot": 100, "drift": 0, "volatility": 0.2 },
                  "maturity": 1, "terminal": "{{terminal.Replace("{0}", Invariant($"{strike}"))}}" }
                """,
                budget: 0.02);
            double exact = terminal[0] == 'x' ? Exact.Digital(100, strike, 0, 0.2, 1) : Exact.Call(100, strike, 0, 0.2, 1).Price;
            Assert.Equal(exact, solution.Y0, solution.Error!.Value);
        }
    }

    // The terminal value is so low that the one date is always taken.
    [Theory]
    [InlineData("max(x - {0}, 0)")]
    [InlineData("x > {0}")]
    public void AKinkOrAJumpInsideTheExerciseRegionCostsNoAccuracy(string payoff)
    {
        foreach (int strike in Enumerable.Range(90, 25))
        {
            Solution solution = Solve(
                $$"""
                { "model": { "type": "black-scholes", "spot": 100, "drift": 0, "volatility": 0.2 }, "maturity": 2, "terminal": -5,
                  "exercise": { "style": "bermudan", "dates": [1], "payoff": "{{payoff.Replace("{0}", Invariant($"{strike}"))}}" },
                  "solver": { "tolerance": 1e-6 } }
                """,
                budget: 0.02);
            double Price(double spot) =>
                payoff[0] == 'x' ? Exact.Digital(spot, strike, 0, 0.2, 1) : Exact.Call(spot, strike, 0, 0.2, 1).Price;
            Assert.Equal(Price(100), solution.Y0, 1e-6);
            Assert.Equal((Price(100.01) - Price(99.99)) / 0.02, solution.Delta[0], 1e-5);
        }
    }

    private static string FarPut(double strike) => Invariant($$"""
        { "model": { "type": "black-scholes", "dimension": 30, "spot": 100, "drift": 0.03, "volatility": 0.333, "correlation": 0.523 },
          "maturity": 0.778, "terminal": "max({{strike}} - exp(mean(log(x))), 0)", "driver": "-0.03*y" }
        """);

    private static string WithKey(string file, string key) => file.Replace("\"maturity\"", key + ", \"maturity\"");

    private static Solution Solve(string text, double budget)
    {
        var file = ProblemFile.Parse(text);
        return new Solver(file.Settings with { Budget = budget }).Solve(file.Problem);
    }
}
