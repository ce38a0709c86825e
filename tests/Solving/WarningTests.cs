using System.Globalization;
using System.Text.RegularExpressions;

namespace FastBsde.Tests.Solving;

public sealed class WarningTests
{
    private static readonly BlackScholes Asset = new(36, 0.06, 0.2);

    [Theory]
    [InlineData(10, true)]
    [InlineData(4096, false)]
    public void FewPathsForTheFunctionsAreASlip(int paths, bool warns)
    {
        var settings = new Settings { Sampling = Sampling.Paths, Functions = 6, Paths = paths, Steps = 50 };
        Assert.Equal(warns, Says(new Solver(settings).Solve(Repository.Example("american-put").Problem), "too few paths"));
    }

    [Theory]
    [InlineData(0.05, 30, true)]
    [InlineData(5, 0.3, true)]
    [InlineData(0.05, 1.5, false)]
    public void ARateInPerCentIsASlip(double drift, double volatility, bool warns)
    {
        Model[] models = [new BlackScholes(100, drift, volatility), new Diffusion(100, (_, x) => drift * x, (_, x) => volatility * x, 0)];
        var solver = new Solver(new Settings { Budget = 0.01 });
        Assert.All(models, model => Assert.Equal(warns, Says(solver.Solve(new Problem(model, 0.01, Payoff.Put(100))), "fractions")));
    }

    [Fact]
    public void ADiscountRateInPerCentIsASlip() =>
        Assert.True(Says(Bsde.Solve(new Problem(Asset, 1, Payoff.Put(40), Driver.Discount(6))), "fractions"));

    [Fact]
    public void AYearAsTheMaturityIsASlipAndGivesNoConvergedNonsense()
    {
        var problem = new Problem(new BlackScholes(100, 0.03, 0.2), 2027, Payoff.Call(100), Driver.Discount(0.03));
        Solution solution = new Solver(new Settings { Budget = 0.1 }).Solve(problem);
        Assert.True(Says(solution, "not a date"));
        Assert.True(!solution.Converged || Math.Abs(solution.Y0 - 100) <= Math.Min(solution.Error!.Value, 10));
    }

    [Fact]
    public void AValueThatLiesBeyondTheSamplesReachIsNotConverged()
    {
        var solver = new Solver(new Settings { Tolerance = 0.1, Budget = 1 });
        Problem tilted = ProblemFile.Parse("""
            { "model": { "type": "brownian", "dimension": 40 }, "maturity": 1, "terminal": "x1", "driver": "0.7*sum(z)*tanh(3*x1)" }
            """).Problem;
        Assert.All([new Problem(new BlackScholes(100, 0, 15), 1, Payoff.Call(100)), tilted], problem =>
        {
            Solution solution = solver.Solve(problem);
            Assert.True(Says(solution, "further out than the sample") && !solution.Converged);
        });
    }

    [Fact]
    public void ACurveInPerCentIsASlip()
    {
        Curve rates = Curve.ZeroRates([0.25, 1], [0.5, 3]);
        Assert.True(Says(Bsde.Solve(new Problem(new BlackScholes(100, rates, 0.2), 1, Payoff.Put(100))), "fractions"));
    }

    [Fact]
    public void ABoundThatStopsReflectingIsBeyondTheError()
    {
        var model = new Diffusion(0.3, (_, _) => 0, (t, x) => x > 0 || t < 0.8 ? 0.3 : 0, 0);
        Solution solution = Bsde.Solve(new Problem(model, 2, Payoff.Call(0.1)));
        Assert.True(Says(solution, "part of the time") && !solution.Converged);
    }

    [Fact]
    public void ANormalVolatilityOf30IsNoSlip() =>
        Assert.Empty(Bsde.Solve(new Problem(new Brownian(100, 0, 30), 1, Payoff.Call(100))).Warnings);

    [Fact]
    public void ExerciseOfAPayoffThatIsNeverPositiveIsASlip()
    {
        var solver = new Solver(new Settings { Tolerance = 0.01, Budget = 0.1 });
        bool Warns(Payoff payoff) => Says(
            solver.Solve(new Problem(Asset, 1, payoff, Driver.Discount(0.06), Exercise.American())), "short position");
        Assert.True(Warns(-1 * Payoff.Put(40)));
        Assert.True(Warns(Payoff.From(x => Math.Min(x - 40, 0))));
        Assert.False(Warns(Payoff.Put(40) - Payoff.Call(30)));
    }

    [Fact]
    public void TheBudgetThatAWarningAsksForBuysAFinerSolve()
    {
        Problem problem = Repository.Example("american-put").Problem;
        Solution stopped = new Solver(new Settings { Tolerance = 1e-6, Budget = 0.01 }).Solve(problem);
        Match advice = Regex.Match(Assert.Single(stopped.Warnings), @"raise the budget to ([\d.]+)");
        double budget = double.Parse(advice.Groups[1].Value, CultureInfo.InvariantCulture);
        Solution resumed = new Solver(new Settings { Tolerance = 1e-6, Budget = budget }).Solve(problem);
        Assert.InRange(resumed.Error!.Value, 0, stopped.Error!.Value / 2);
    }

    [Fact]
    public void AWarningNamesWhatStoppedTheSearch()
    {
        Problem put = Repository.Example("american-put").Problem;
        Assert.True(Says(new Solver(new Settings { Tolerance = 1e-6, Steps = 8, Budget = 1e3 }).Solve(put), "were given"));
        Assert.True(Says(new Solver(new Settings { Tolerance = 1e-7, MemoryLimit = 2 << 20 }).Solve(put), "memory limit"));
    }

    [Fact]
    public void MoreSwitchesThanStepsCanFollowAreNotConverged()
    {
        Problem problem = ProblemFile.Parse("""
            { "model": { "type": "brownian" }, "maturity": 1, "terminal": "x", "driver": "sin(100000*t) > 0" }
            """).Problem;
        Solution solution = new Solver(new Settings { Budget = 0.1 }).Solve(problem);
        Assert.True(Says(solution, "switches at more times") && !solution.Converged);
    }

    [Fact]
    public void ARowWithAVolatilityInPointsShowsItsWarning()
    {
        string[] statuses = ToolRun.Batch("american-put", "sigma\n0.3\n30\n", "--budget", "0.05").Column("status");
        Assert.Equal("ok", statuses[0]);
        Assert.Contains("30% a year is 0.3", statuses[1], StringComparison.Ordinal);
    }

    private static bool Says(Solution solution, string words) =>
        solution.Warnings.Any(warning => warning.Contains(words, StringComparison.Ordinal));
}
