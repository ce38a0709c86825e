namespace FastBsde.Tests.Solving;

public sealed class SurfaceTests
{
    private static readonly Problem Call = new(new BlackScholes(100, 0.1, 0.2), 1, Payoff.Call(100), Driver.Hedging(0.03));

    [Theory]
    [InlineData(Forward.Exact)]
    [InlineData(Forward.Euler)]
    public void TheSurfaceMatchesBlackAndScholesOverItsRange(Forward forward)
    {
        Surface surface = new Solver(new Settings { Tolerance = 1e-5, Forward = forward, Cover = new Interval(50, 180) })
            .Solve(Call).Surface!;
        Assert.True(surface.States(0).Contains(50) && surface.States(0).Contains(180));
        Assert.InRange(surface.Times.Upper, 0.9, 1);
        var random = new Random(1);
        for (int i = 0; i < 2000; i++)
        {
            double time = i % 10 == 0 ? 0 : random.Between(0, 0.9);
            double state = random.Scale(surface.States(time).Lower, surface.States(time).Upper);
            var exact = Exact.Call(state, 100, 0.03, 0.2, 1 - time);
            SurfacePoint point = surface.At(time, state);
            Assert.Equal(exact.Price, point.Y, 2e-5 * state);
            Assert.Equal(exact.Delta, point.Delta, 1e-3);
            Assert.Equal(0.2 * state * exact.Delta, point.Z, 2e-4 * state);
            Assert.Equal(exact.Gamma, point.Gamma, 1e-3);
        }
    }

    [Theory]
    [InlineData(true, false)]
    [InlineData(false, false)]
    [InlineData(false, true)]
    public void ZFollowsAJumpOrAKinkInTheVolatility(bool isKink, bool isFormula)
    {
        double Volatility(double x) => x * (isKink ? 0.15 + (0.01 * Math.Clamp(95 - x, 0, 20)) : x < 95 ? 0.35 : 0.15);
        Model model = !isFormula ? new Diffusion(100, (_, _) => 0, (_, x) => Volatility(x), 0) : ProblemFile.Parse("""
            { "model": { "type": "diffusion", "start": 100, "drift": 0, "volatility": "x*if(x < 95, 0.35, 0.15)", "lowerBound": 0 },
              "maturity": 1, "terminal": "x" }
            """).Problem.Model;
        Solution solution = new Solver(new Settings { Tolerance = 1e-2, Budget = 0.5 }).Solve(new Problem(model, 1, Payoff.Call(100)));
        Assert.DoesNotContain(solution.Warnings, warning => warning.Contains("surface", StringComparison.Ordinal));
        foreach (double state in Enumerable.Range(-100, 200).Select(i => 95 + (0.02 * i)).Append(Math.BitDecrement(95.0)))
        {
            SurfacePoint point = solution.Surface!.At(0.5, state);
            Assert.Equal(1, point.Z / (Volatility(state) * point.Delta), 2e-4);
        }
    }

    [Fact]
    public void AJumpThatMovesInAUsersVolatilityGetsAWarning()
    {
        var model = new Diffusion(100, (_, _) => 0, (t, x) => x * (x < 90 + (20 * t) ? 0.35 : 0.15), 0);
        Solution solution = new Solver(new Settings { Budget = 0.05 }).Solve(new Problem(model, 1, Payoff.Call(100)));
        Assert.Contains(solution.Warnings, warning => warning.Contains("surface's Z", StringComparison.Ordinal));
    }

    [Fact]
    public void ASmoothProblemIsCoveredToMaturity()
    {
        Surface surface = Bsde.Solve(Repository.Example("logistic").Problem, 1e-6).Surface!;
        Assert.Equal(new Interval(0, 1), surface.Times);
        foreach (double time in new[] { 0, 1e-4, 0.31, 0.999, 1 })
            Assert.Equal(1 / (1 + Math.Exp(-0.2 - time)), surface.At(time, 0.2).Y, 3e-6);
    }

    [Fact]
    public void WithExerciseTheSurfaceMatchesFreshSolves()
    {
        ProblemFile file = Repository.Example("american-put");
        SurfacePoint point = Bsde.Solve(file.Problem, 1e-4).Surface!.At(0.4, 38);
        (file["S0"], file["T"]) = (38, 0.6);
        Solution fresh = Bsde.Solve(file.Problem, 1e-4);
        Assert.Equal(fresh.Y0, point.Y, 3e-4);
        Assert.Equal(fresh.Delta[0], point.Delta, 1e-3);
    }

    [Fact]
    public void TheRightToExerciseLapsesJustAfterItsDate()
    {
        Surface surface = Bsde.Solve(
            new Problem(new BlackScholes(36, 0.06, 0.2), 1, Payoff.Put(40), Driver.Discount(0.06), Exercise.Bermudan(2))).Surface!;
        Assert.Equal(10, surface.At(0.5, 30).Y, 1e-3);
        Assert.Equal(Exact.Call(30, 40, 0.06, 0.2, 0.5).Price - 30 + (40 * Math.Exp(-0.03)), surface.At(0.500001, 30).Y, 1e-3);
    }

    [Theory]
    [InlineData(-0.1, 100)]
    [InlineData(1.1, 100)]
    [InlineData(double.NaN, 100)]
    [InlineData(0, 1000)]
    [InlineData(0.5, -1)]
    [InlineData(0.5, double.NaN)]
    public void OutsideTheRangeIsAnError(double time, double state) =>
        Assert.Contains(
            "covers",
            Assert.Throws<ArgumentOutOfRangeException>(() => Bsde.Solve(Call).Surface!.At(time, state)).Message,
            StringComparison.Ordinal);

    [Fact]
    public void AVeryNarrowRangeIncludesItsEnds()
    {
        var problem = new Problem(new Diffusion(1, (_, x) => 1 - x, (_, _) => 0, lowerBound: 0.9), 1e-12, Payoff.From(x => x));
        for (int functions = 20; functions <= 1280; functions *= 2)
        {
            var settings = new Settings { Functions = functions, Paths = 4 * functions, Steps = 2 };
            Surface surface = new Solver(settings).Solve(problem).Surface!;
            (double lower, double upper) = surface.States(0);
            Assert.All([lower, upper], state => Assert.Equal(state, surface.At(0, state).Y, 1e-9));
        }
    }

    [Fact]
    public void ASurfaceOutlivesTheNextSolveAndServesManyThreads()
    {
        var solver = new Solver();
        Surface surface = solver.Solve(Call).Surface!;
        double[] states = [95, 100, 110];
        SurfacePoint[] expected = [.. states.Select(state => surface.At(0.3, state))];
        solver.Solve(Repository.Example("digital").Problem);
        Parallel.For(0, 1000, _ =>
        {
            var points = new SurfacePoint[3];
            surface.At(0.3, states, points);
            Assert.Equal(expected, points);
        });
    }

    [Fact]
    public void BumpedRepricesGiveVegaAndRho()
    {
        Parameter volatility = 0.2, rate = 0.03;
        var solver = new Solver(new Settings { Tolerance = 1e-4 });
        Solution solution = solver.Solve(
            new Problem(new BlackScholes(100, 0.1, volatility), 1, Payoff.Call(103), Driver.Funding(0.01, rate)));
        double Slope(Parameter parameter, double bump)
        {
            parameter.Value += bump;
            double up = solver.Reprice(solution).Y0;
            parameter.Value -= bump;
            return (up - solver.Reprice(solution).Y0) / bump;
        }

        var exact = Exact.Call(100, 103, 0.03, 0.2, 1);
        foreach (double bump in new[] { 1e-5, 1e-7 })
        {
            Assert.Equal(exact.Vega, Slope(volatility, bump), 1e-2);
            Assert.Equal(exact.Rho, Slope(rate, bump), 1e-2);
        }

        Assert.Null(solution.Error);
    }

    [Fact]
    public void ExposureFollowsTheModelsOwnDrift()
    {
        var forward = new Problem(new BlackScholes(100, 0.08, 0.2), 1, Payoff.From(x => x - 100), Driver.Hedging(0));
        foreach (Exposure exposure in Bsde.Solve(forward).SimulateExposure([0.5, 1], [0.95], paths: 200_000))
        {
            double t = exposure.Time;
            Assert.Equal(Exact.Call(100, 100, 0.08, 0.2, t).Price * Math.Exp(0.08 * t), exposure.ExpectedPositive, 0.15);
            Assert.Equal((100 * Math.Exp((0.06 * t) + (0.2 * Math.Sqrt(t) * 1.644854))) - 100, exposure.Quantiles[0], 0.6);
        }
    }

    [Fact]
    public void ExposureKeepsAPathThatHasComeToRestOnItsBound()
    {
        // Seven paths in ten reach the bound within the year.
        var model = new Diffusion(100, (_, _) => 0, (_, x) => x > 90 ? 0.25 * x : 0, lowerBound: 90);
        Solution solution = new Solver(new Settings { Budget = 0.1 }).Solve(new Problem(model, 1, Payoff.From(x => x - 90)));
        Exposure late = solution.SimulateExposure([1], [0.5])[0];
        Assert.Equal(0, late.Quantiles[0], 1e-3);
    }

    [Fact]
    public void AnExercisedPathHasNoExposure()
    {
        ProblemFile file = Repository.Example("american-put");
        file["S0"] = 20;
        Assert.Equal([20, 0], Bsde.Solve(file.Problem).SimulateExposure([0, 0.5], []).Select(exposure => Math.Round(exposure.Mean, 3)));
    }
}
