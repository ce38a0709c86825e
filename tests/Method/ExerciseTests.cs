namespace FastBsde.Tests.Method;

public sealed class ExerciseTests
{
    private const double Tolerance = 1e-3;

    // The tree's own error at its few thousand steps, for a spot of 100.
    private const double TreeError = 6e-3;

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 40)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void MoreRightsAreWorthMoreAndMatchATree(int seed)
    {
        var option = Option.Draw(seed);
        Solution european = Bsde.Solve(option.With(null), Tolerance);
        Solution bermudan = Bsde.Solve(option.With(Exercise.Bermudan(option.Dates)), Tolerance);
        Solution american = Bsde.Solve(option.With(Exercise.American()), Tolerance);
        Assert.True(bermudan.Converged && american.Converged);
        Assert.InRange(bermudan.Y0, european.Y0 - Tolerance, american.Y0 + Tolerance);
        Assert.InRange(american.Y0, option.Payoff(100), double.MaxValue);
        Assert.Equal(option.Tree(100, option.Dates), bermudan.Y0, Tolerance + TreeError);
        Assert.Equal(option.Tree(100.5, option.Dates) - option.Tree(99.5, option.Dates), bermudan.Delta[0], 5e-3);
        Assert.Equal(option.Tree(100, 4000), american.Y0, Tolerance + TreeError);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void BoundsHoldEvenWithAPoorBasis(int seed)
    {
        var option = Option.Draw(seed);
        Settings settings = (seed % 5) switch
        {
            0 => new() { Basis = Basis.Spline, Functions = 8, Paths = 32, Steps = 1 },
            1 => new() { Basis = Basis.Hermite, Functions = 3, Paths = 200, Steps = 1, Sampling = Sampling.Paths },
            2 => new() { Scheme = Scheme.RegressNow, Functions = 2, Paths = 500, Steps = 20 },
            3 => new() { Forward = Forward.Euler, Functions = 16, Paths = 64, Steps = 40 },
            _ => new(),
        };
        Interval bounds = new Solver(settings with { Bounds = true, Budget = 0.3 })
            .Solve(option.With(Exercise.Bermudan(option.Dates))).Bounds!.Value;
        Assert.InRange(option.Tree(100, option.Dates), bounds.Lower - TreeError, bounds.Upper + TreeError);
    }

    [Theory]
    [InlineData(60, 0.1)]
    [InlineData(100, 0.3)]
    [InlineData(250, 1)]
    public void ACallWithoutDividendsIsNeverExercisedEarly(double strike, double volatility)
    {
        var exact = Exact.Call(100, strike, 0.04, volatility, 2);
        Solution solution = Bsde.Solve(
            new Problem(new BlackScholes(100, 0.04, volatility), 2, Payoff.Call(strike), Driver.Discount(0.04), Exercise.American()), 1e-4);
        Assert.Equal(exact.Price, solution.Y0, 1e-4);
        Assert.Equal(exact.Delta, solution.Delta[0], 1e-4);
        Assert.All(solution.ExerciseRegions.SkipLast(1), region => Assert.Empty(region.Intervals));
    }

    [Fact]
    public void ADeepPutIsExercisedAtOnce()
    {
        Solution solution = Bsde.Solve(Put(20, Exercise.American()));
        Assert.Equal((20, 0), (solution.Y0, solution.Gamma[0]));
        Assert.Equal(-1, solution.Delta[0], 1e-9);
    }

    [Theory]
    [InlineData(32.6)]
    [InlineData(33)]
    [InlineData(33.3)]
    public void AStartBesideTheBoundaryIsRight(double spot)
    {
        Solution solution = Bsde.Solve(Put(spot, Exercise.American()), 2e-4);
        Assert.True(solution.Converged);
        Assert.Equal(Exact.Tree(x => Math.Max(40 - x, 0), spot, 0.06, 0, 0.2, 1, 20_000, 1), solution.Y0, 2.5e-4);
    }

    [Fact]
    public void TheBoundaryIsWhereHoldingAndExercisingAreEqual()
    {
        IReadOnlyList<ExerciseRegion> regions = Bsde.Solve(Put(36, Exercise.Bermudan([0.37, 1])), 1e-5).ExerciseRegions;
        Assert.Equal([0.37, 1], regions.Select(region => region.Time));
        double boundary = Assert.Single(regions[0].Intervals).Upper;
        Assert.Equal(40 - boundary, Exact.Call(boundary, 40, 0.06, 0.2, 0.63).Price - boundary + (40 * Math.Exp(-0.06 * 0.63)), 1e-4);
        Assert.Equal(40, Assert.Single(regions[1].Intervals).Upper, 1e-5);
    }

    [Fact]
    public void AnAmericanBoundaryIsWhereThePremiumEnds()
    {
        double boundary = Assert.Single(
            Bsde.Solve(Put(36, Exercise.American()), 1e-4).ExerciseRegions.First(region => region.Time >= 0.01).Intervals).Upper;
        double Premium(double spot) => Exact.Tree(x => Math.Max(40 - x, 0), spot, 0.06, 0, 0.2, 0.99, 8000, 1) - (40 - spot);
        Assert.Equal(0, Premium(boundary - 0.1), 1e-12);
        Assert.InRange(Premium(boundary + 0.1), 1e-5, 1e-2);
    }

    [Fact]
    public void AStraddleIsExercisedOnBothSides()
    {
        var problem = new Problem(
            new BlackScholes(100, 0, 0.2), 1, Payoff.Call(100) + Payoff.Put(100), Driver.Discount(0.08), Exercise.Bermudan(4));
        IReadOnlyList<Interval> intervals = Bsde.Solve(problem).ExerciseRegions[1].Intervals;
        Assert.Equal(2, intervals.Count);
        Assert.InRange(100, intervals[0].Upper, intervals[1].Lower);
    }

    [Fact]
    public void AnExercisePayoffMayDifferAndDependOnTime()
    {
        var chooser = new Problem(
            new Brownian(), 1, Payoff.From(x => x), exercise: Exercise.Bermudan([0.25], Payoff.From((t, _) => 2 * t)));
        Solution solution = Bsde.Solve(chooser, 1e-6);
        Assert.Equal(Exact.Mean(w => Math.Max(w / 2, 0.5)), solution.Y0, 1e-6);
        Assert.Equal(Exact.Cdf(-1), solution.Delta[0], 1e-5);
    }

    [Fact]
    public void TheSecondOrderHoldsAcrossExerciseDates()
    {
        var problem = new Problem(
            new BlackScholes(36, 0.06, 0.2), 1, Payoff.Put(40), Driver.From((_, _, y, _, _) => -0.02 * y * y), Exercise.Bermudan(4));
        double[] y =
        [
            .. Enumerable.Range(0, 3)
                .Select(i => new Solver(new Settings { Functions = 300, Paths = 1200, Steps = 16 << i }).Solve(problem).Y0),
        ];
        Assert.InRange(Math.Log2((y[0] - y[1]) / (y[1] - y[2])), 1.7, 2.4);
    }

    [Fact]
    public void BoundsHoldUnderARandomRate()
    {
        var problem = new Problem(
            new Diffusion(0.04, (_, x) => 0.4 * (0.05 - x), (_, _) => 0.02),
            3,
            100 * Payoff.Call(0.045),
            Driver.From((_, x, y, _, _) => -x * y),
            Exercise.Bermudan(6));
        Interval bounds = new Solver(new Settings { Bounds = true, Budget = 2 }).Solve(problem).Bounds!.Value;
        Assert.InRange(Bsde.Solve(problem, 1e-5).Y0, bounds.Lower, bounds.Upper);
        Assert.InRange(bounds.Upper - bounds.Lower, 0, 0.05);
    }

    [Theory]
    [InlineData("european-call", "no early exercise")]
    [InlineData("american-put", "American")]
    public void AProblemWithoutBoundsSaysWhy(string example, string reason) => ToolRun.Solve(example, "--bounds").AssertRefused(reason);

    [Fact]
    public void ADriverThatDoesMoreThanDiscountHasNoBounds()
    {
        var problem = new Problem(new BlackScholes(36, 0.06, 0.2), 1, Payoff.Put(40), Driver.Funding(0.06, 0.07), Exercise.Bermudan(4));
        Assert.Contains(
            "more than discount",
            Assert.Throws<InvalidProblemException>(() => new Solver(new Settings { Bounds = true }).Solve(problem)).Message,
            StringComparison.Ordinal);
    }

    private static Problem Put(double spot, Exercise exercise) =>
        new(new BlackScholes(spot, 0.06, 0.2), 1, Payoff.Put(40), Driver.Discount(0.06), exercise);

    private sealed record Option(double Sign, double Strike, double Rate, double Dividend, double Volatility, double Maturity, int Dates)
    {
        public static Option Draw(int seed)
        {
            var random = new Random(seed);
            return new(
                seed % 2 == 0 ? 1 : -1,
                random.Scale(40, 250),
                random.Between(-0.03, 0.1),
                random.Between(-0.03, 0.1),
                random.Between(0.1, 1),
                random.Scale(0.1, 3),
                random.Next(2, 21));
        }

        public double Payoff(double spot) => Math.Max(Sign * (spot - Strike), 0);

        public Problem With(Exercise? exercise) => new(
            new BlackScholes(100, Rate - Dividend, Volatility), Maturity, FastBsde.Payoff.From(Payoff), Driver.Discount(Rate), exercise);

        public double Tree(double spot, int dates) => Exact.Tree(Payoff, spot, Rate, Dividend, Volatility, Maturity, dates, 4000 / dates);
    }
}
