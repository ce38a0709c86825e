using static FastBsde.Tests.Contracts.UsualContract;

namespace FastBsde.Tests.Contracts;

/// <summary>The holder's and the issuer's choices, and their bounds.</summary>
public sealed class ChoiceTests
{
    public static TheoryData<Scheme?, double> Methods => new() { { null, 1e-4 }, { Scheme.RegressNow, 0.1 } };

    [Fact]
    public void ExerciseIsTheHoldersChoiceToStop()
    {
        Problem Chosen(Event trigger) => Plain(Payoff.Put(105)).WithEvents(trigger.Pay(Payoff.Put(105)).Stop());
        Solution bermudan = Bsde.Solve(Plain(Payoff.Put(105), Exercise.Bermudan(8)), 1e-5);
        Assert.Equal(bermudan.Y0, Bsde.Solve(Chosen(Event.OnEqualDates(8).ChosenBy(Side.Holder)), 1e-5).Y0, 2e-5);
        Solution american = Bsde.Solve(Chosen(Event.Always(Side.Holder)), 2e-3);
        Assert.Equal(105 * new AmericanPut(Rate, 0, Volatility, 1).Price(100.0 / 105).Value, american.Y0, american.Error!.Value);
    }

    [Fact]
    public void ASwitchThatIsAlwaysOpenWaitsForMaturity()
    {
        var isCall = new Memory("isCall", 0);
        Problem chooser = Plain(Payoff.FromPoint(point => Math.Max(point[isCall] > 0 ? point.X - 100 : 100 - point.X, 0)))
            .WithEvents(Event.Always(Side.Holder).Set(isCall, 1));
        Solution solution = Bsde.Solve(chooser, 2e-3);
        double straddle = Exact.Call(100, 100, Rate, Volatility, 1).Price + Exact.Put(100, 100, Rate, Volatility, 1);
        Assert.Equal(straddle, solution.Y0, solution.Error!.Value);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void ARightForEveryDateIsAStripOfOptions(Scheme? scheme, double tolerance) => AssertPrice(
        Enumerable.Range(1, 4).Sum(date => Exact.Put(100, 100, Rate, Volatility, date / 4.0)),
        Swing(rights: 4, dates: 4),
        scheme,
        tolerance);

    [Fact]
    public void PathsAgreeWithSplinesOnSeveralRights() =>
        AssertPrice(Bsde.Solve(Swing(rights: 3, dates: 10), 1e-4).Y0, Swing(rights: 3, dates: 10), Scheme.RegressNow, 0.2);

    [Theory]
    [MemberData(nameof(Methods))]
    public void AChoiceMayChangeTheContract(Scheme? scheme, double tolerance)
    {
        var side = new Memory("side", 1);
        Problem chooser = Plain(Payoff.FromPoint(point => Math.Max(point[side] * (point.X - 100), 0)))
            .WithEvents(Event.On(0.4).ChosenBy(Side.Holder).Set(side, -1));
        double expected = Exact.Call(100, 100, Rate, Volatility, 1).Price
            + Exact.Put(100, 100 * Math.Exp(-0.6 * Rate), Rate, Volatility, 0.4);
        AssertPrice(expected, chooser, scheme, tolerance);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void BothSidesChooseAtOneDate(Scheme? scheme, double tolerance)
    {
        Event dates = Event.On(0.25, 0.5, 0.75);
        Problem problem = Plain(Payoff.Put(105), Exercise.Bermudan(4)).Coupon(dates, 1).IssuerCall(dates, 14);
        static double Payoff105(double state) => Math.Max(105 - state, 0);
        var grid = new DatedGrid(
            Usual, 105, [0.25, 0.5, 0.75], Payoff105, (_, x, after) => 1 + Math.Min(14, Math.Max(Payoff105(x), after(x))));
        AssertPrice(grid.Solve().Value, problem, scheme, tolerance);
    }

    // The issuer ends it as soon as the spot is high enough, which makes it a barrier that no node sees.
    [Fact]
    public void AChoiceThatIsAlwaysOpenIsTakenAtTheEdgeOfItsCondition() => AssertPrice(
        PathDependent.StaysBetween(Usual, 0, 120, x => Math.Max(x - 100, 0), 100),
        Plain(Payoff.Call(100)).WithEvents(Event.Always(Side.Issuer).When(point => point.X >= 120).Stop()),
        null,
        5e-3);

    [Theory]
    [InlineData(null, Side.Holder, 0.1)]
    [InlineData(null, Side.Issuer, 0.1)]
    [InlineData(Scheme.RegressNow, Side.Holder, 0.6)]
    [InlineData(Scheme.RegressNow, Side.Issuer, 0.6)]
    public void BoundsHoldOneSidesChoices(Scheme? scheme, Side side, double width)
    {
        Event dates = Event.On(0.25, 0.5, 0.75);
        Problem problem = Plain(Payoff.Call(100)).Coupon(dates, 1)
            .WithEvents(dates.When(point => point.X <= 80).Stop(), dates.ChosenBy(side).Pay(12).Stop());
        double Before(int date, double x, Func<double, double> after) =>
            1 + ((1 + Math.Sign(x - 80)) / 2.0 * (side == Side.Holder ? Math.Max(12, after(x)) : Math.Min(12, after(x))));
        double expected = new DatedGrid(Usual, 80, [0.25, 0.5, 0.75], x => Math.Max(x - 100, 0), Before).Solve().Value;
        Interval bounds = new Solver(new Settings { Scheme = scheme, Bounds = true, Tolerance = 0.05, Budget = 2 }).Solve(problem)
            .Bounds!.Value;
        Assert.InRange(expected, bounds.Lower, bounds.Upper);
        Assert.InRange(bounds.Upper - bounds.Lower, 0, width);
    }

    [Theory]
    [InlineData("swing-put", "events[1]", "goes on")]
    [InlineData("game-put", "events[1]", "any time")]
    [InlineData("convertible-bond", "exercise", "one side")]
    [InlineData("autocall", "no bounds", "no early exercise")]
    public void BoundsRefuseTheRestByName(string example, string name, string cause) =>
        ToolRun.Solve(example, "--bounds").AssertRefused(name, cause);

    [Fact]
    public void ARepriceSaysWhenExerciseBetweenDatesHasBegunToPay()
    {
        ProblemFile file = Repository.Example("cash-dividends");
        var solver = new Solver();
        Solution solution = solver.Solve(file.Problem);
        file["side"] = -1;
        Assert.False(solver.Reprice(solution).Converged);
        Assert.Contains("exercised between dates", solution.Warnings[0], StringComparison.Ordinal);
    }

    private static Problem Swing(int rights, int dates)
    {
        var left = new Memory("rights", rights);
        return Plain(Payoff.Constant(0)).WithEvents(
            Event.OnEqualDates(dates).When(Payoff.Of(left)).ChosenBy(Side.Holder).Pay(point => 100 - point.X)
                .Set(left, point => point[left] - 1));
    }
}
