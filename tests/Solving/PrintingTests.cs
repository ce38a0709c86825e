using System.Globalization;

namespace FastBsde.Tests.Solving;

public sealed class PrintingTests
{
    private static readonly Problem Spread = new(
        new BlackScholes(100, 0.05, 0.2), 0.25, Payoff.Call(95) - (2 * Payoff.Call(105)), Driver.Funding(0.01, 0.06));

    [Fact]
    public void NothingFollowsTheCulture()
    {
        CultureInfo own = CultureInfo.CurrentCulture;
        try
        {
            CultureInfo.CurrentCulture = new CultureInfo("") { NumberFormat = { NumberDecimalSeparator = ",", NegativeSign = "~" } };
            Assert.Matches(@"^price 2\.958\d*, error \d\.\de-\d, delta 0\.027\d*$", Bsde.Solve(Spread, 1e-4).ToString());
            Assert.Equal(
                "BlackScholes(spot 100, drift 0.05, volatility 0.2), dimension 1, maturity 0.25, terminal Call(95) - 2 * Call(105), "
                + "driver Funding(lend 0.01, borrow 0.06)",
                Spread.ToString());
            Assert.Equal(
                "Settings { Tolerance = 0.001, Basis = Spline, Times = [0.1, 0.2], Seed = -7, Cover = 0.5 to 2 }",
                new Settings { Tolerance = 1e-3, Basis = Basis.Spline, Times = [0.1, 0.2], Seed = -7, Cover = new(0.5, 2) }.ToString());
            Assert.Equal("rate = -0.5", new Parameter(-0.5) { Name = "rate" }.ToString());
        }
        finally
        {
            CultureInfo.CurrentCulture = own;
        }
    }

    [Fact]
    public void EverySettingPrintsOnceItIsSet()
    {
        Assert.Equal("Settings { all defaults }", new Settings().ToString());
        string all = new Settings
        {
            Tolerance = 1,
            GreeksTolerance = 1,
            Scheme = 0,
            Basis = 0,
            Sampling = 0,
            Forward = 0,
            Functions = 1,
            Paths = 1,
            Steps = 1,
            Times = [],
            Seed = 2,
            Threads = 1,
            Bounds = true,
            Cover = default(Interval),
            MemoryLimit = 1,
            Budget = 1,
        }.ToString();
        Assert.All(typeof(Settings).GetProperties(), setting => Assert.Contains($" {setting.Name} = ", all, StringComparison.Ordinal));
    }

    [Fact]
    public void ASolutionShowsWhyToDistrustIt()
    {
        Solution missed = new Solver(new Settings { Tolerance = 1e-12, Budget = 0.001 }).Solve(Spread);
        Assert.Contains($", NOT CONVERGED{Environment.NewLine}warning: {missed.Warnings[0]}", missed.ToString(), StringComparison.Ordinal);
        Assert.Throws<NumericalException>(() => new Solver().Solve(new Problem(new Brownian(), 1, Payoff.From(_ => double.NaN)), missed));
        Assert.StartsWith("no result", missed.ToString(), StringComparison.Ordinal);
    }

    [Fact]
    public void AProblemListsItsTerms() => Assert.Equal(
        "Brownian(start 0, drift 0, volatility 1), dimension 1, maturity 1, Bermudan exercise on 4 dates, 1 event, "
            + "memory touched = 0, unknowns riskless",
        new Problem(new Brownian(), 1, Payoff.From(x => x), exercise: Exercise.Bermudan(4))
            .KnockIn(Event.Below(-1)).WithUnknowns(new Unknown("riskless", Payoff.Call(0), Driver.Discount(0))).ToString());

    [Fact]
    public void PrintingNeitherThrowsNorRecursesWithoutEnd()
    {
        Assert.Equal("Put(unreadable)", Payoff.Put(Parameter.Derived(() => throw new InvalidOperationException())).ToString());
        Payoff deep = Enumerable.Range(0, 100_000).Aggregate(Payoff.Call(0), (sum, strike) => sum + Payoff.Call(strike));
        Assert.EndsWith("+ Call(99999)", deep.ToString(), StringComparison.Ordinal);
        Assert.Equal("0.5 * (Put(1) - (Put(2) + 3))", ((Payoff.Put(1) - (Payoff.Put(2) + Payoff.Constant(3))) * 0.5).ToString());
    }

    [Fact]
    public void EveryKindOfNumberMultipliesAPayoff()
    {
        Payoff call = Payoff.Call(1);
        Assert.All([2 * call, call * 2, 2.0 * call, call * 2.0, 2L * call, 2f * call, (short)2 * call, new Parameter(2) * call], twice =>
        {
            double[] value = [0];
            twice.Evaluate(0, new ReadOnlyBlock([4.0], 1), value);
            Assert.Equal(6, value[0]);
        });
    }
}
