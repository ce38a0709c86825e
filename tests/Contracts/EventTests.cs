using static FastBsde.Tests.Contracts.UsualContract;

namespace FastBsde.Tests.Contracts;

/// <summary>Events at dates, and the memory that they set, on splines and on paths.</summary>
public sealed class EventTests
{
    public static TheoryData<Scheme?, double> Methods => new() { { null, 1e-4 }, { Scheme.RegressNow, 0.05 } };

    [Theory]
    [InlineData("funding-spread", 1e-4)]
    [InlineData("american-put", 1e-3)]
    [InlineData("bermudan-put", 1e-4)]
    [InlineData("cev-put", 1e-3)]
    [InlineData("merton-american-put", 1e-3)]
    [InlineData("heston-call", 1e-3)]
    [InlineData("max-call", 0.01)]
    [InlineData("geometric-basket", 0.05)]
    public void AnEventThatNeverFiresChangesNothing(string example, double tolerance)
    {
        Problem plain = Repository.Example(example).Problem;
        Solution without = Bsde.Solve(plain, tolerance);
        Solution with = Bsde.Solve(plain.WithEvents(Event.OnEqualDates(3).When(point => point[0] > 1e9).Pay(50).Stop()), tolerance);
        Assert.Equal(without.Y0, with.Y0, 2 * tolerance);
        Assert.Equal(without.Delta[0], with.Delta[0], 2 * tolerance);
    }

    [Theory]
    [InlineData("autocall", 1e-3)]
    [InlineData("convertible-bond", 1e-3)]
    [InlineData("cash-dividends", 1e-3)]
    [InlineData("asian-call", 2e-3)]
    [InlineData("worst-of-autocall", 0.2)]
    public void AFundingDriverWithEqualRatesIsDiscounting(string example, double tolerance)
    {
        ProblemFile file = Repository.Example(example);
        Problem plain = file.Problem;
        Problem funded = new Problem(plain.Model, plain.Maturity, plain.Terminal, Driver.Funding(file["r"], file["r"]), plain.Exercise)
            .WithEvents(plain.Events);
        (Solution expected, Solution actual) = (Bsde.Solve(plain, tolerance), Bsde.Solve(funded, tolerance));
        Assert.Equal(expected.Y0, actual.Y0, 2 * tolerance);
        Assert.Equal(expected.Delta[0], actual.Delta[0], tolerance);
    }

    // Until the strike is set the hedge needs no cash, and afterwards it always borrows.
    [Fact]
    public void AFundingSpreadOnAForwardStartIsTheBorrowingRate()
    {
        var strike = new Memory("strike", 0);
        Payoff payoff = Payoff.FromPoint(point => Math.Max(point.X - point[strike], 0));
        Problem problem = new Problem(new BlackScholes(100, 0.1, Volatility), 1, payoff, Driver.Funding(0.01, 0.07))
            .WithEvents(Event.On(0.4).Set(strike, Payoff.State(0)));
        Hedges.AssertRight(problem, spot => Exact.Call(spot, spot, 0.07, Volatility, 0.6).Price, 100, 100 * Volatility, 1e-3);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void AnAverageIsRight(Scheme? scheme, double tolerance) =>
        AssertPrice(
            PathDependent.PutOnSum(Usual, 6, 612).Value / 6, Plain(Payoff.Put(102)).OnAverage(Event.OnEqualDates(6)), scheme, tolerance);

    [Fact]
    public void PastFixingsAreInTheMemory()
    {
        Solution solution = Bsde.Solve(Plain(Payoff.Put(102)).OnAverage(Event.Every(0.25, from: -0.5, until: null), 210, 2), 1e-4);
        Assert.Equal(PathDependent.PutOnSum(Usual, 4, (7 * 102) - 310).Value / 7, solution.Y0, 1e-4);
        Assert.StartsWith("2 dates are before today", Assert.Single(solution.Notes), StringComparison.Ordinal);
        Assert.Empty(solution.Warnings);
    }

    [Fact]
    public void DeltaFollowsAFixingAtTimeZero()
    {
        Problem problem = Plain(Payoff.Put(102)).OnAverage(Event.Every(0.5, from: 0, until: null));
        Hedges.AssertRight(
            problem, spot => PathDependent.PutOnSum(Usual with { Spot = spot }, 2, 306 - spot).Value / 3, 100, 100 * Volatility);
        Assert.Contains(Solve(problem, Scheme.RegressNow, 0.2).Warnings, warning => warning.Contains("time 0", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(null, 0.0, 1e-4)]
    [InlineData(null, 0.5, 1e-4)]
    [InlineData(null, 1.0, 1e-4)]
    [InlineData(Scheme.RegressNow, 0.0, 0.02)]
    [InlineData(Scheme.RegressNow, 0.5, 0.02)]
    public void ASplitMovesTheStateFarFromItsStart(Scheme? scheme, double time, double tolerance)
    {
        Solution solution = Solve(Plain(Payoff.Call(10)).WithEvents(Event.On(time).SetState(x => x / 10)), scheme, tolerance);
        (double price, double delta, _, _, _) = Exact.Call(10, 10, Rate, Volatility, 1);
        Assert.Equal(price, solution.Y0, tolerance);
        Assert.Equal(delta / 10, solution.Delta[0], tolerance / 10);
    }

    [Fact]
    public void ADividendMayTakeAllOfTheSpot()
    {
        static double Later(double spot) => spot > 70 ? Exact.Put(spot - 70, 40, Rate, Volatility, 0.5) : 40 * Math.Exp(-Rate / 2);
        Solution solution = Bsde.Solve(Plain(Payoff.Put(40)).CashDividend(0.5, 70), 1e-4);
        double expected = PathDependent.StaysBetween(Usual with { Maturity = 0.5 }, 0, double.MaxValue, Later, kink: 70);
        Assert.Equal(expected, solution.Y0, solution.Error!.Value);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void EventsAtOneTimeComeInTheirOrderAndSeeTheOldValues(Scheme? scheme, double tolerance)
    {
        (var a, var b, Event date) = (new Memory("a", 1), new Memory("b", 10), Event.On(0.5));
        Problem problem = new Problem(new BlackScholes(100, 0, Volatility), 1, Payoff.Of(a)).WithEvents(
            date.Pay(Payoff.Of(a)).Set(a, Payoff.Of(b)).Set(b, Payoff.Of(a)),
            date.Pay(point => (100 * point[a]) + (1000 * point[b])),
            date.Stop(),
            date.Pay(1e6));
        AssertPrice(1 + 1000 + 1000, problem, scheme, tolerance);
    }

    // The put pays only between the level and its strike, so few states show that the value jumps in the memory.
    [Fact]
    public void AJumpInAContinuousMemoryGetsNodes()
    {
        var lowest = new Memory("lowest", 100);
        Problem problem = Plain(Payoff.FromPoint(point => point[lowest] > 80 ? Math.Max(92 - point.X, 0) : 0))
            .WithEvents(Event.OnEqualDates(4).Set(lowest, point => Math.Min(point[lowest], point.X)));
        AssertPrice(ContractFamilies.KnockOutAtDates(Usual, 4, 80, -1, x => Math.Max(92 - x, 0)).Value, problem, null, 1e-4);
    }

    [Theory]
    [InlineData(95, 110)]
    [InlineData(101.02, 101.3)]
    public void ACountMayGrowOnlyInANarrowRange(double from, double to)
    {
        var count = new Memory("count", 0);
        Problem problem = Plain(Payoff.Of(count))
            .WithEvents(Event.OnEqualDates(5).When(point => point.X > from && point.X < to).Set(count, point => point[count] + 1));
        double Chance(double time) =>
            Math.Exp(Rate * time) * (Exact.Digital(100, from, Rate, Volatility, time) - Exact.Digital(100, to, Rate, Volatility, time));
        AssertPrice(Math.Exp(-Rate) * Enumerable.Range(1, 5).Sum(date => Chance(date / 5.0)), problem, null, 1e-5);
    }

    // Each quarter's capped return is a call spread on a spot of 1.
    [Theory]
    [InlineData(null, 2e-3)]
    [InlineData(Scheme.RegressNow, 0.05)]
    public void SeveralContinuousMemoriesWorkTogether(Scheme? scheme, double tolerance)
    {
        (var total, var last) = (new Memory("total", 0), new Memory("last", 100));
        Problem cliquet = Plain(100 * Payoff.Of(total)).WithEvents(
            Event.OnEqualDates(4).Set(total, point => point[total] + Math.Clamp((point.X / point[last]) - 1, 0, 0.08))
                .Set(last, Payoff.State(0)));
        double spread = Exact.Call(1, 1, Rate, Volatility, 0.25).Price - Exact.Call(1, 1.08, Rate, Volatility, 0.25).Price;
        AssertPrice(400 * spread * Math.Exp(-0.75 * Rate), cliquet, scheme, tolerance);
    }

    [Fact]
    public void APlaneTakesAContinuousMemory()
    {
        Problem problem = new Problem(new Heston(100, Rate, 0.0625, 1, 0.0625, 1e-3, 0), 1, Payoff.Put(102), Driver.Discount(Rate))
            .OnAverage(Event.OnEqualDates(3));
        Solution solution = Bsde.Solve(problem, 5e-3);
        Assert.Equal(Basis.Spline, solution.Settings.Basis);
        Assert.Equal(PathDependent.PutOnSum(Usual, 3, 306).Value / 3, solution.Y0, 5e-3);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void ADriverMayReadTheMemory(Scheme? scheme, double tolerance)
    {
        var rate = new Memory("rate", 0.02);
        Problem problem = new Problem(
            new BlackScholes(100, 0, Volatility), 1, Payoff.Constant(100), Driver.FromPoint((p, y, _, _) => -p[rate] * y))
            .WithEvents(Event.On(0.5).When(point => point.X > 100).Set(rate, 0.2));
        double rises = Exact.Digital(100, 100, 0, Volatility, 0.5);
        AssertPrice(100 * Math.Exp(-0.01) * double.Lerp(Math.Exp(-0.01), Math.Exp(-0.1), rises), problem, scheme, tolerance);
    }

    [Fact]
    public void AFunctionNeedNotBeDefinedWhereItsEventDoesNotFire() => AssertPrice(
        Exact.Call(100, 100, Rate, Volatility, 0.5).Price,
        Plain(Payoff.Constant(0))
            .WithEvents(Event.On(0.5).When(point => point.X > 100).Pay(point => Math.Pow(Math.Sqrt(point.X - 100), 2))),
        null,
        1e-5);

    [Fact]
    public void ResultsDoNotDependOnTheThreads()
    {
        foreach ((string example, double tolerance) in new[] { ("heston-no-touch", 1e-3), ("worst-of-autocall", 0.3) })
        {
            double Price(int threads) =>
                new Solver(new Settings { Tolerance = tolerance, Threads = threads }).Solve(Repository.Example(example).Problem).Y0;
            Assert.Equal(Price(1), Price(4));
        }
    }
}
