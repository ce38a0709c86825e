using static FastBsde.Tests.Baskets.Files;
using static FastBsde.Tests.Contracts.UsualContract;
using static FastBsde.Tests.Equations.Checks;

namespace FastBsde.Tests.Equations;

/// <summary>Problems with further unknowns.</summary>
public sealed class SystemTests
{
    private const double Loss = 0.03;

    [Fact]
    public void ACloseOutAtTheCleanValueCostsTheExposureOverTheTimeOfDefault()
    {
        static double Clean(double spot) => spot - (105 * Math.Exp(-0.15));
        static double Owed(double spot, double time) => Exact.Call(spot, 105 * Math.Exp(-0.03 * (5 - time)), 0.03, 0.3, time).Price;
        static double Lost(double spot, double root) => 2 * root * 0.024 * Math.Exp(-0.04 * root * root) * Owed(spot, root * root);
        static double Risky(double spot) => Clean(spot) - Exact.Simpson(root => Lost(spot, root), 1e-9, Math.Sqrt(5), 400);
        Solution solution = Hedges.AssertRight(Repository.Example("close-out").Problem, Risky, 100, 30);
        Assert.Equal(Clean(100), solution.Unknowns[0], solution.UnknownErrors![0]);
    }

    // From explicit finite differences, extrapolated from 800 and 1,600 intervals.
    [Fact]
    public void TheAdjustmentsOfASwapAddUpToItsRiskyValue()
    {
        Solution solution = Bsde.Solve(Repository.Example("valuation-adjustments").Problem, 1e-4);
        Assert.All(
            ((double[])[-0.1126104, -0.638142, 0.283574, -0.209789]).Index(),
            truth => Assert.Equal(truth.Item, solution.Unknowns[truth.Index], solution.UnknownErrors![truth.Index] + 2e-6));
        Assert.All(solution.UnknownErrors!, error => Assert.InRange(error, 0, 1e-4));
        Assert.Equal(solution.Y0, solution.Unknowns.Sum(), 1e-5);
    }

    [Fact]
    public void TheBuiltInDriversMatchTheirFormulas()
    {
        var clean = new Unknown("clean", Payoff.Constant(0), Driver.Discount(0.03));
        var terms = new BilateralTerms
        {
            Rate = 0.03,
            CloseOut = clean,
            CounterpartyIntensity = 0.04,
            CounterpartyRecovery = 0.4,
            OwnIntensity = 0.02,
            OwnRecovery = 0.4,
            CollateralShare = 0.5,
            BorrowingSpread = 0.01,
            LendingSpread = 0.002,
        };
        Problem file = Repository.Example("valuation-adjustments").Problem;
        Problem builtIn = new Problem(file.Model, 3, Payoff.Constant(0), Driver.Bilateral(terms))
            .WithEvents(Event.Every(0.25).Pay(p => 0.25 * (p[0] - 105)))
            .WithUnknowns([clean, .. Adjustments(terms)[..3]]);
        AssertAlike(file, builtIn, steps: 24);
    }

    [Fact]
    public void FullCollateralLeavesOnlyItsOwnCost()
    {
        var clean = new Unknown("clean", Payoff.Call(100), Driver.Discount(Rate));
        var terms = new BilateralTerms
        {
            Rate = Rate,
            CloseOut = clean,
            CounterpartyIntensity = 0.1,
            CollateralShare = 1,
            CollateralSpread = 0.01,
        };
        Solution solution = Bsde.Solve(Call(Driver.Bilateral(terms)).WithUnknowns([clean, .. Adjustments(terms)]), 1e-5);
        double call = Exact.Call(100, 100, Rate, Volatility, 1).Price, cost = 0.01 * call * double.ExpM1(-0.1) / 0.1;
        Assert.Equal([call, 0, 0, 0, cost], solution.Unknowns, (truth, value) => Math.Abs(truth - value) < 1e-5);
        Assert.Equal(call + cost, solution.Y0, 1e-5);
    }

    [Fact]
    public void WithoutACloseOutADefaultSettlesAtTheRiskyValue() => Hedges.AssertRight(
        Call(Driver.Bilateral(new BilateralTerms
        {
            Rate = Rate,
            CounterpartyIntensity = 0.05,
            CounterpartyRecovery = 0.4,
            OwnIntensity = 0.02,
            BorrowingSpread = 0.01,
        })),
        spot => Math.Exp(-0.04) * Exact.Call(spot, 100, Rate, Volatility, 1).Price,
        100,
        100 * Volatility);

    [Theory]
    [InlineData(Scheme.RegressLater2, 1e-3)]
    [InlineData(Scheme.RegressNow, 0.03)]
    public void EachValueMakesItsOwnChoices(Scheme scheme, double tolerance)
    {
        var other = new Unknown("other", Payoff.Put(110), Driver.Discount(Rate));
        Solution solution = Solve(Plain(Payoff.Put(95), Exercise.Bermudan(4)).WithUnknowns(other), scheme, tolerance);
        static double Put(double strike) => Bsde.Solve(Plain(Payoff.Put(strike), Exercise.Bermudan(4)), 1e-5).Y0;
        Assert.Equal(Put(95), solution.Y0, tolerance);
        Assert.Equal(Put(110), solution.ValueOf(other), tolerance);
    }

    // A loss in proportion to the clean value, at any time until the contract ends.
    [Theory]
    [InlineData("barrier", null, 1e-4)]
    [InlineData("barrier", Scheme.RegressNow, 0.1)]
    [InlineData("average", null, 3e-3)]
    [InlineData("dates", null, 1e-4)]
    [InlineData("dates", Scheme.RegressNow, 0.05)]
    public void UnknownsFollowTheContract(string name, Scheme? scheme, double tolerance)
    {
        Problem Contract(Driver driver) => name switch
        {
            "barrier" => Call(driver).KnockOut(Event.Below(90)),
            "dates" => Call(driver).KnockOut(Event.OnEqualDates(4).When(p => p[0] < 90)),
            _ => Call(driver).OnAverage(Event.OnEqualDates(4)),
        };
        Problem plain = Contract(Driver.Discount(Rate));
        Unknown? clean = null;
        Driver Losing() => Driver.FromInputs(DriverNeeds.Unknowns, p => (-Rate * p.Y) - (Loss * p[clean!]));
        Problem risky = Contract(Losing());
        clean = new Unknown("clean", risky.Terminal, Driver.Discount(Rate));
        Solution solution = Solve(risky.WithUnknowns(clean, Unknown.Adjustment("loss", Losing())), scheme, tolerance);
        Solution truth = Bsde.Solve(plain, tolerance / 10);
        Assert.Equal([truth.Y0, -Loss * truth.Y0], solution.Unknowns, (wanted, value) => Math.Abs(wanted - value) < tolerance);
        Assert.Equal((1 - Loss) * truth.Y0, solution.Y0, tolerance);
        Assert.Equal((1 - Loss) * truth.Delta[0], solution.Delta[0], tolerance);
    }

    // The two values turn about each other, as the parts of a complex number do.
    [Theory]
    [InlineData(1, 1e-5)]
    [InlineData(2, 1e-4)]
    [InlineData(6, 5e-3)]
    public void ValuesMayReadEachOtherInAnyDimension(int dimension, double tolerance)
    {
        Problem problem = Parse($@"'model': {{'type': 'brownian', 'dimension': {dimension}}}, 'maturity': 1,
            'terminal': 'cos(sum(x)/sqrt({dimension}))', 'driver': '-0.7*other',
            'unknowns': {{'other': {{'terminal': 'sin(sum(x)/sqrt({dimension}))', 'driver': '0.7*value'}}}}").Problem;
        double size = Math.Exp(-0.5);
        Solution solution = AssertRight(problem, size * Math.Cos(0.7), -size * Math.Sin(0.7) / Math.Sqrt(dimension), tolerance);
        Assert.Equal(size * Math.Sin(0.7), solution.Unknowns[0], solution.UnknownErrors![0]);
    }

    [Fact]
    public void OneUnknownMayReadItsGammaAndAnotherNot()
    {
        var seller = new Unknown("seller", Payoff.Call(100), Driver.UncertainVolatility(Rate, 0.1, 0.4, Side.Issuer));
        var call = Exact.Call(100, 100, Rate, Volatility, 1);
        Solution solution = AssertRight(Plain(Payoff.Call(100)).WithUnknowns(seller), call.Price, call.Delta, 1e-3);
        Assert.Equal(Exact.Call(100, 100, Rate, 0.4, 1).Price, solution.ValueOf(seller), solution.UnknownErrors![0]);
    }

    [Fact]
    public void ASensitivityPassesThroughTheUnknowns()
    {
        ProblemFile file = Repository.Example("close-out");
        Solution solution = Bsde.Solve(Greeks.Truth.With(file, "recovery"), 1e-4);
        Greeks.Truth.AssertSensitivity((9.625662 - 7.252129) / 0.6, solution, 0, 0.01);
    }

    [Fact]
    public void ADriverCannotReadAnUnknownThatTheProblemLacks()
    {
        var stranger = new Unknown("stranger", Payoff.Call(100), Driver.Zero);
        AssertFails<InvalidProblemException>(Call(Driver.FromInputs(DriverNeeds.Unknowns, p => p[stranger])), "stranger");
    }

    private static Problem Call(Driver driver) => new(new BlackScholes(100, Rate, Volatility), 1, Payoff.Call(100), driver);

    private static Unknown[] Adjustments(BilateralTerms terms) =>
        [.. Enum.GetValues<BilateralPart>().Select(part => Unknown.Adjustment($"{part}", Driver.BilateralAdjustment(terms, part)))];
}
