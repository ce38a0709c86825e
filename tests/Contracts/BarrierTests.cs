using static FastBsde.Tests.Contracts.UsualContract;

namespace FastBsde.Tests.Contracts;

/// <summary>Barriers that are watched continuously.</summary>
public sealed class BarrierTests
{
    public static TheoryData<string> Models => ["black-scholes", "curves", "merton", "kou", "cev", "heston", "bates"];

    [Theory]
    [InlineData(80)]
    [InlineData(99)]
    [InlineData(99.95)]
    public void AKnockOutIsRightHoweverCloseItsBarrierIs(double level) => Hedges.AssertRight(
        Plain(Payoff.Call(105)).KnockOut(Event.Below(level), rebate: 2),
        spot => Exact.DownAndOutCall(spot, 105, level, Rate, Volatility, 1) + (2 * PathDependent.Touch(Usual with { Spot = spot }, level)),
        100,
        100 * Volatility,
        1e-5);

    [Fact]
    public void AKnockInIsThePlainOptionLessTheKnockOut() => Hedges.AssertRight(
        Plain(Payoff.Call(105)).KnockIn(Event.Below(92)),
        spot => Exact.Call(spot, 105, Rate, Volatility, 1).Price - Exact.DownAndOutCall(spot, 105, 92, Rate, Volatility, 1),
        100,
        100 * Volatility,
        1e-5);

    [Theory]
    [MemberData(nameof(Models))]
    public void InPlusOutIsPlain(string name)
    {
        Model model = ModelNamed(name);
        var plain = new Problem(model, 0.5, Payoff.Put(100, component: 0), Driver.Discount(Rate));
        double tolerance = model.Dimension == 1 ? 1e-4 : 3e-3;
        Event barrier = Event.Below(85, component: 0);
        (Solution whole, Solution knockIn, Solution knockOut) =
            (Bsde.Solve(plain, tolerance), Bsde.Solve(plain.KnockIn(barrier), tolerance), Bsde.Solve(plain.KnockOut(barrier), tolerance));
        Assert.InRange(knockOut.Y0, 0.05, whole.Y0 / 2);
        Assert.Equal(whole.Y0, knockIn.Y0 + knockOut.Y0, 2 * tolerance);
        Assert.Equal(whole.Delta[0], knockIn.Delta[0] + knockOut.Delta[0], tolerance);
    }

    // A call's hedge always borrows, so its price is the plain one at the borrowing rate.
    [Theory]
    [InlineData(90)]
    [InlineData(99.9)]
    public void ADriverKeepsItsSecondOrderBesideABarrier(double level)
    {
        Problem problem = new Problem(new BlackScholes(100, 0.1, Volatility), 1, Payoff.Call(100), Driver.Funding(0.01, 0.09))
            .KnockOut(Event.Below(level));
        double ErrorWith(int steps) =>
            new Solver(new Settings { Functions = 400, Paths = 1200, Steps = steps }).Solve(problem).Y0
            - Exact.DownAndOutCall(100, 100, level, 0.09, Volatility, 1);
        Assert.InRange(Math.Log2(Math.Abs(ErrorWith(16) / ErrorWith(64))) / 2, 1.8, 3.5);
    }

    // A call is never below 0, so this driver only makes it grow. A path that has just been knocked out must not upset its weight.
    [Fact]
    public void OnPathsADriverMayRaiseTheValueBesideABarrier()
    {
        Driver growth = Driver.FromInputs(DriverNeeds.None, p => 0.05 * Math.Abs(p.Y));
        Problem problem = new Problem(new BlackScholes(100, 0, Volatility), 1, Payoff.Call(100), growth).KnockOut(Event.Below(90));
        AssertPrice(Math.Exp(0.05) * Exact.DownAndOutCall(100, 100, 90, 0, Volatility, 1), problem, Scheme.RegressNow, 0.1);
    }

    // Without a drift, only the total variance matters.
    [Fact]
    public void AVolatilityCurveIsAChangeOfTime() => Hedges.AssertRight(
        new Problem(new BlackScholes(100, Curve.Flat(0), Curve.Step([0.3, 1], [0.4, 0.15])), 1, Payoff.Call(100)).KnockOut(Event.Below(95)),
        spot => Exact.DownAndOutCall(spot, 100, 95, 0, Math.Sqrt((0.3 * 0.16) + (0.7 * 0.0225)), 1),
        100,
        40,
        1e-5);

    // The Laplace transform of the first passage (Kou and Wang). The rate is so high that maturity does not matter.
    [Fact]
    public void AJumpMayPassABarrier()
    {
        const double Discount = 1.5, Intensity = 2, Up = 0.4, UpRate = 9, DownRate = 6, Noise = 0.2;
        static double Moment(double power) => (Up * UpRate / (UpRate - power)) + ((1 - Up) * DownRate / (DownRate + power)) - 1;
        static double Excess(double power) =>
            (power * (Rate - (Noise * Noise / 2) - (Intensity * Moment(1)))) + (Noise * Noise * power * power / 2)
                + (Intensity * Moment(power)) - Discount;
        double first = MathNet.Numerics.FindRoots.OfFunction(Excess, 0, UpRate - 1e-6);
        double second = MathNet.Numerics.FindRoots.OfFunction(Excess, UpRate + 1e-6, 100);
        double Touch(double spot) =>
            (((UpRate - first) * second * Math.Pow(spot / 115, first)) + ((second - UpRate) * first * Math.Pow(spot / 115, second)))
            / (UpRate * (second - first));
        BlackScholes model = new BlackScholes(100, Rate, Noise).WithJumps(Jumps.DoubleExponential(Intensity, Up, UpRate, DownRate));
        Hedges.AssertRight(
            new Problem(model, 9, Payoff.Constant(0), Driver.Discount(Discount)).KnockOut(Event.Above(115), 1), Touch, 100, 100 * Noise);
    }

    [Theory]
    [InlineData(2, 1e-3)]
    [InlineData(3, 0.05)]
    public void ABarrierMayWatchAnotherAsset(int assets, double tolerance)
    {
        var model = new BlackScholes(assets, [100], [Rate], [Volatility], correlation: 0);
        double survives = PathDependent.StaysBetween(Usual, 85, double.MaxValue, _ => 1, 100) * Math.Exp(Rate);
        Hedges.AssertRight(
            new Problem(model, 1, Payoff.Call(100, component: 0), Driver.Discount(Rate)).KnockOut(Event.Below(85, component: 1)),
            spot => survives * Exact.Call(spot, 100, Rate, Volatility, 1).Price,
            100,
            volatility: null,
            tolerance);
    }

    [Theory]
    [InlineData(null, 1e-4)]
    [InlineData(Scheme.RegressNow, 0.05)]
    public void AConditionOfTheTimeMakesAWindow(Scheme? scheme, double tolerance)
    {
        Market late = Usual with { Maturity = 0.6 };
        double Later(double spot) => spot > 95 ? Exact.DownAndOutCall(spot, 100, 95, Rate, Volatility, late.Maturity) : 0;
        double expected = PathDependent.StaysBetween(Usual with { Maturity = 0.4 }, 0, double.MaxValue, Later, kink: 95);
        Problem problem = Plain(Payoff.Call(100)).KnockOut(Event.Below(95).When(point => point.Time >= 0.4));
        Assert.Equal(expected, Solve(problem, scheme, tolerance).Y0, tolerance);
    }

    [Theory]
    [InlineData(null, 1e-5)]
    [InlineData(Scheme.RegressNow, 0.02)]
    public void ABarrierThatDoesNotStopFiresOnce(Scheme? scheme, double tolerance)
    {
        Problem ladder = Plain(Payoff.Constant(0)).WithEvents(Event.Above(110).Pay(1), Event.Above(130).Pay(point => point.X / 65));
        double expected = PathDependent.Touch(Usual, 110) + (2 * PathDependent.Touch(Usual, 130));
        Assert.Equal(expected, Solve(ladder, scheme, tolerance).Y0, tolerance);
    }

    [Theory]
    [InlineData(100)]
    [InlineData(140)]
    public void ABarrierThatTheStartIsAtOrPastFiresAtOnce(double level)
    {
        Solution ended = Bsde.Solve(Plain(Payoff.Call(90), Exercise.American()).KnockOut(Event.Below(level), rebate: 3));
        Assert.Equal((3, true), (ended.Y0, ended.Converged));
        Assert.Equal(
            Exact.Call(100, 90, Rate, Volatility, 1).Price, Bsde.Solve(Plain(Payoff.Call(90)).KnockIn(Event.Below(level)), 1e-4).Y0, 1e-4);
    }

    // The call is never exercised but to escape its barrier, so it is the European one with that payoff as a rebate.
    [Fact]
    public void AmericanExerciseIsOpenJustBeforeABarrier() => Hedges.AssertRight(
        Plain(Payoff.Call(100), Exercise.American()).KnockOut(Event.Above(120)),
        spot => PathDependent.StaysBetween(Usual with { Spot = spot }, 0, 120, x => Math.Max(x - 100, 0), 100)
            + (20 * PathDependent.Touch(Usual with { Spot = spot }, 120)),
        100,
        100 * Volatility);

    [Fact]
    public void ADividendMayTakeTheSpotPastABarrier()
    {
        double Later(double spot) => spot - 8 > 90 ? Exact.DownAndOutCall(spot - 8, 100, 90, Rate, Volatility, 0.5) : 0;
        Hedges.AssertRight(
            Plain(Payoff.Call(100)).KnockOut(Event.Below(90)).CashDividend(0.5, 8),
            spot => PathDependent.StaysBetween(Usual with { Spot = spot, Maturity = 0.5 }, 90, double.MaxValue, Later, kink: 98),
            100,
            100 * Volatility);
    }

    [Theory]
    [InlineData(100)]
    [InlineData(95)]
    public void DeltaOnPathsFeelsANearBarrier(double start)
    {
        var model = new BlackScholes(3, [start], [Rate], [Volatility], correlation: 0);
        Hedges.AssertRight(
            new Problem(model, 1, Payoff.Call(100, component: 0), Driver.Discount(Rate)).KnockOut(Event.Below(90, component: 0)),
            spot => Exact.DownAndOutCall(spot, 100, 90, Rate, Volatility, 1),
            start,
            volatility: null,
            0.03);
    }

    [Fact]
    public void AWindowMayOpenAtMaturity() => Hedges.AssertRight(
        Plain(Payoff.Call(100)).KnockOut(Event.Below(110).When(point => point.Time >= 1)),
        spot => Exact.Call(spot, 110, Rate, Volatility, 1).Price + (10 * Exact.Digital(spot, 110, Rate, Volatility, 1)),
        100,
        100 * Volatility);

    private static Model ModelNamed(string name) => name switch
    {
        "black-scholes" => new BlackScholes(100, Rate, Volatility),
        "curves" => new BlackScholes(100, Curve.Linear([0, 1], [0.01, 0.09]), Curve.Step([0.2, 1], [0.35, 0.2])),
        "merton" => new BlackScholes(100, Rate, 0.15).WithJumps(Jumps.Normal(0.8, -0.15, 0.2)),
        "kou" => new BlackScholes(100, Rate, 0.15).WithJumps(Jumps.DoubleExponential(3, 0.3, 20, 10)),
        "cev" => new Diffusion(100, (_, x) => Rate * x, (_, x) => 2.5 * Math.Sqrt(x), 0),
        "heston" => new Heston(100, Rate, 0.06, 2, 0.05, 0.5, -0.6),
        _ => new Heston(100, Rate, 0.04, 2, 0.04, 0.25, -0.5).WithJumps(Jumps.Normal(0.2, -0.3, 0.2)),
    };
}
