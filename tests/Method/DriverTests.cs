using FastBsde.Problems;

namespace FastBsde.Tests.Method;

public sealed class DriverTests
{
    // A call's hedge always borrows, so under two rates its price is that at the borrowing rate.
    [Theory]
    [InlineData(0.05, 0.05)]
    [InlineData(0.12, 0.05)]
    [InlineData(0.12, 0.01)]
    public void AHedgeUnderHestonHoldsNoVariance(double drift, double lend)
    {
        static double Call(double spot) => new RandomVariance(0.04, 1.5, 0.04, 0.3, -0.7).Call(spot, 100, 0.05, 1);
        Driver driver = lend == 0.05 ? Driver.Hedging(0.05) : Driver.Funding(lend, 0.05);
        Solution solution = Bsde.Solve(
            new Problem(new Heston(100, drift, 0.04, 1.5, 0.04, 0.3, -0.7), 1, Payoff.Call(100, 0), driver), 5e-3);
        Assert.Equal(10.362, Call(100), 5e-4);
        Assert.Equal(Call(100), solution.Y0, 5e-3);
        Assert.Equal((Call(100.1) - Call(99.9)) / 0.2, solution.Delta[0], 3e-3);
    }

    [Theory]
    [InlineData("-r*y", true)]
    [InlineData("-(r + 0.01)*y/2 - y*r^2", true)]
    [InlineData("if(t < 1, -r*y, -x1*y) - sum(x*y)", true)]
    [InlineData("-r*y + 1", false)]
    [InlineData("-r*y + (t > 0.5)*(t < 0.5001)", false)]
    [InlineData("-r*y*y", false)]
    [InlineData("r/y", false)]
    [InlineData("-r*abs(y)", false)]
    [InlineData("if(y > 1e9, y, -r*y)", false)]
    [InlineData("-z1*y", false)]
    public void AFormulaDeclaresThatItOnlyDiscountsWhereItsFormProvesIt(string driver, bool isProven)
    {
        Traits traits = Read("""{ "type": "brownian", "dimension": 2 }""", "x1", driver).DriverFunction.Traits;
        Assert.Equal(isProven, traits.OnlyDiscounts == true);
    }

    [Theory]
    [InlineData("-r*y", 0.05)]
    [InlineData("-4*r*t*y", 0.1)]
    [InlineData("-(r + (x > -100)*0.02)*y", 0.07)]
    public void ADiscountIsAppliedInFull(string driver, double integratedRate)
    {
        Solution solution = Bsde.Solve(Read("""{ "type": "brownian" }""", "1 + x", driver), 1e-6);
        Assert.Equal(Math.Exp(-integratedRate), solution.Y0, 1e-6);
        Assert.Equal(Math.Exp(-integratedRate), solution.Z0[0], 1e-5);
    }

    [Fact]
    public void ADiscountRateThatIsNotANumberIsReported()
    {
        Problem problem = Read("""{ "type": "brownian" }""", "1 + x", "log(-r)*y");
        Assert.Contains("driver", Assert.Throws<NumericalException>(() => Bsde.Solve(problem)).Message, StringComparison.Ordinal);
    }

    private static Problem Read(string model, string terminal, string driver) => ProblemFile.Parse($$"""
        { "parameters": { "r": 0.05 }, "model": {{model}}, "maturity": 1, "terminal": "{{terminal}}", "driver": "{{driver}}" }
        """).Problem;
}
