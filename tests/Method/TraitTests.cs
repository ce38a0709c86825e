namespace FastBsde.Tests.Method;

/// <summary>What a function does for a short time, or in a small region, is not lost.</summary>
public sealed class TraitTests
{
    private static readonly BlackScholes Driftless = new(100, 0, 0.2);

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void AnInstalmentMakesTheRightToGiveUpWorthSomething(bool isFormula)
    {
        Problem problem = isFormula
            ? ProblemFile.Parse("""
                { "model": { "type": "black-scholes", "spot": 100, "drift": 0, "volatility": 0.2 }, "maturity": 1,
                  "terminal": "max(x - 100, 0)", "driver": "-800*(abs(t - 0.5) < 0.005)",
                  "exercise": { "style": "bermudan", "dates": [0.4], "payoff": 0 } }
                """).Problem
            : new Problem(
                Driftless,
                1,
                Payoff.Call(100),
                Driver.From((t, _, _, _, _) => Math.Abs(t - 0.5) < 0.005 ? -800 : 0),
                Exercise.Bermudan([0.4], Payoff.From(_ => 0)));
        static double Price(double spot) =>
            Exact.Mean(w => Math.Max(Exact.Call(spot * Math.Exp((0.2 * Math.Sqrt(0.4) * w) - 0.008), 100, 0, 0.2, 0.6).Price - 8, 0));
        Solution solution = Bsde.Solve(problem, 1e-4);
        Assert.Equal(Price(100), solution.Y0, 1e-4);
        Assert.Equal((Price(100.1) - Price(99.9)) / 0.2, solution.Delta[0], 1e-3);
    }

    [Theory]
    [InlineData("100*(abs(t - 0.125) < 0.0001)")]
    [InlineData("(x > 170)*(t > 0.9)")]
    public void BoundsRefuseAFormulaThatDoesMoreThanDiscount(string extra)
    {
        Problem problem = ProblemFile.Parse($$"""
            { "model": { "type": "black-scholes", "spot": 100, "drift": 0, "volatility": 0.2 }, "maturity": 1,
              "terminal": "max(x - 100, 0)", "driver": "-0.05*y + {{extra}}",
              "exercise": { "style": "bermudan", "dates": 4 } }
            """).Problem;
        AssertBoundsRefuse(problem);
    }

    [Fact]
    public void BoundsRefuseALambdaThatDoesMoreThanDiscountFarFromTheStart() =>
        AssertBoundsRefuse(new Problem(
            Driftless,
            1,
            Payoff.Call(100),
            Driver.From((_, x, y, _, _) => (-0.05 * y) + (x > 210 ? 50 : 0)),
            Exercise.Bermudan(4)));

    [Theory]
    [InlineData(105, 110)]
    [InlineData(0, 60)]
    [InlineData(150, 160)]
    public void ALambdasShortPaymentIsFoundWhereOnlySomeStatesGetIt(double low, double high)
    {
        const double From = 0.69, To = 0.72;
        Driver accrual = Driver.From((t, x, _, _, _) => t is >= From and < To && x > low && x < high ? 260 : 0);
        double Price(double spot) => 260 * Exact.Simpson(
            time => Exact.Digital(spot, Math.Max(low, 1e-9), 0, 0.2, time) - Exact.Digital(spot, high, 0, 0.2, time), From, To, 100);
        Solution solution = Bsde.Solve(new Problem(Driftless, 1, Payoff.From(_ => 0), accrual), 1e-4);
        Assert.Equal(Price(100), solution.Y0, 1e-4);
        Assert.Equal((Price(100.1) - Price(99.9)) / 0.2, solution.Delta[0], 1e-4);
        AssertBoundsRefuse(new Problem(Driftless, 1, Payoff.Call(100), accrual, Exercise.Bermudan(1)));
    }

    // So short a fee is the value of a call on Y, which is X, to first order in its size.
    [Fact]
    public void ALambdasShortFeeIsFoundWhereOnlySomeValuesPayIt()
    {
        Driver fee = Driver.From((t, _, y, _, _) => t is >= 0.698 and < 0.702 ? -0.5 * Math.Max(y - 90, 0) : 0);
        Solution solution = Bsde.Solve(new Problem(Driftless, 1, Payoff.From(x => x), fee), 1e-5);
        Assert.Equal(100 - (0.002 * Exact.Call(100, 90, 0, 0.2, 0.7).Price), solution.Y0, 1e-4);
    }

    [Fact]
    public void BoundsSayWhenTheyRestOnTrialsOfTheDriver()
    {
        Driver discount = Driver.From((_, _, y, _, _) => -0.05 * y);
        static IReadOnlyList<string> Warnings(Driver driver) =>
            new Solver(new Settings { Bounds = true, Budget = 0.1 })
                .Solve(new Problem(Driftless, 1, Payoff.Put(100), driver, Exercise.Bermudan(4))).Warnings;
        Assert.Contains("DriverTraits.OnlyDiscounts", Assert.Single(Warnings(discount)), StringComparison.Ordinal);
        Assert.Empty(Warnings(discount.With(new DriverTraits { OnlyDiscounts = true })));
    }

    [Fact]
    public void DeclaredTimesBringInAChangeOfMinutes()
    {
        const double From = 0.3, To = 0.30001, Length = To - From;
        static bool IsOn(double time) => time is >= From and < To;
        Driver coupon = Driver.From((t, _, _, _, _) => IsOn(t) ? 1 / Length : 0).With(new DriverTraits { JumpTimes = [From, To] });
        Assert.Equal(101, Bsde.Solve(new Problem(Driftless, 1, Payoff.From(x => x), coupon), 1e-4).Y0, 1e-4);

        Model shocked = new Diffusion(0, (t, _) => IsOn(t) ? 1 / Length : 0, (_, _) => 1).WithJumpTimes([From, To]);
        Solution solution = Bsde.Solve(new Problem(shocked, 1, Payoff.From(x => x * x)), 1e-3);
        Assert.Equal(2, solution.Y0, 1e-3);
        Assert.Equal(2, solution.Z0[0], 1e-3);
    }

    [Fact]
    public void ADeclaredTimeMovesWithItsParameter()
    {
        Parameter start = 0.25;
        Driver income = Driver.From((t, _, _, _, _) => t >= start.Value ? 1 : 0).With(new DriverTraits { JumpTimes = [start] });
        var solver = new Solver(new Settings { Tolerance = 1e-6 });
        Solution solution = solver.Solve(new Problem(new Brownian(), 1, Payoff.From(x => x), income));
        start.Value = 0.4321;
        Assert.Equal(1 - 0.4321, solver.Reprice(solution).Y0, 1e-6);
    }

    [Fact]
    public void TrueDeclarationsSaveCallsAndChangeNoPrice()
    {
        long calls = 0;
        Driver discount = Driver.From((_, _, y, _, _) =>
        {
            calls++;
            return -0.05 * y;
        });
        Payoff put = Payoff.From(x => Math.Max(100 - x, 0));
        (double Price, long Calls) Solve(Payoff payoff, Driver driver)
        {
            calls = 0;
            var problem = new Problem(new BlackScholes(100, 0.05, 0.2), 1, payoff, driver, Exercise.Bermudan(4));
            return (new Solver(new Settings { Tolerance = 1e-4, Threads = 1 }).Solve(problem).Y0, calls);
        }

        var guessed = Solve(put, discount);
        var declared = Solve(
            put.With(new PayoffTraits { CanBeNegative = false }), discount.With(new DriverTraits { OnlyDiscounts = true, JumpTimes = [] }));
        Assert.Equal(guessed.Price, declared.Price, 1e-4);
        Assert.InRange(declared.Calls, 1, guessed.Calls - 1);
    }

    [Theory]
    [InlineData(true, 0.137)]
    [InlineData(false, -0.61)]
    public void ADriverThatJumpsInTheStateIsIntegratedAcrossTheJump(bool isFormula, double level)
    {
        string file = Invariant($$"""{ "model": { "type": "brownian" }, "maturity": 1, "terminal": 0, "driver": "x > {{level}}" }""");
        Problem problem = isFormula
            ? ProblemFile.Parse(file).Problem
            : new Problem(new Brownian(), 1, Payoff.From(_ => 0), Driver.From((_, x, _, _, _) => x > level ? 1 : 0));
        Solution solution = Bsde.Solve(problem, 1e-4);

        // The integrals are over the root of the time.
        Assert.Equal(Exact.Simpson(root => 2 * root * Exact.Cdf(-level / root), 1e-9, 1), solution.Y0, solution.Error!.Value);
        Assert.Equal(Exact.Simpson(root => 2 * Exact.Density(level / root), 1e-9, 1), solution.Z0[0], 5e-3);
        Assert.True(solution.Converged);
    }

    private static void AssertBoundsRefuse(Problem problem) => Assert.Contains(
        "discount",
        Assert.Throws<InvalidProblemException>(() => new Solver(new Settings { Bounds = true, Budget = 0.2 }).Solve(problem)).Message,
        StringComparison.Ordinal);
}
