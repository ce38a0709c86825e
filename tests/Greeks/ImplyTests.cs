namespace FastBsde.Tests.Greeks;

public sealed class ImplyTests
{
    [Theory]
    [InlineData(41, 0.12, 0.6)]
    [InlineData(41, 0.35, 0.05)]
    [InlineData(41, 1.2, 0.2)]
    [InlineData(25, 0.41, 0.2)]
    public void AnAmericanPutGivesBackItsVolatility(double spot, double truth, double guess)
    {
        ProblemFile file = Repository.Example("american-put");
        (file["S0"], file["sigma"]) = (spot, guess);
        double price = 40 * new AmericanPut(0.06, 0, truth, 1).Price(spot / 40).Value;
        Implied implied = new Solver(new Settings { Tolerance = 1e-4 }).Imply(file.Problem, file.GetParameter("sigma"), price);
        Truth.AssertCovered(truth, implied.Value, implied.Error!.Value, share: 1e-3);
        Assert.Equal(price, implied.Solution.Y0, 1e-4);
        Assert.Equal(implied.Value, file["sigma"]);
    }

    [Fact]
    public void SeededCallsGiveBackAnyOfTheirParameters()
    {
        var random = new Random(1);
        var solver = new Solver(new Settings { Tolerance = 1e-4 });
        for (int trial = 0; trial < 40; trial++)
        {
            Parameter[] at = [random.Between(85, 120), 100, random.Between(0, 0.08), random.Between(0.15, 0.6), random.Scale(0.3, 4)];
            var call = new Problem(new BlackScholes(at[0], at[2], at[3]), at[4], Payoff.Call(at[1]), Driver.Discount(at[2]));
            double price = Exact.Call(at[0].Value, at[1].Value, at[2].Value, at[3].Value, at[4].Value).Price;
            (Parameter unknown, double truth) = (at[trial % 5], at[trial % 5].Value);
            unknown.Value *= random.Scale(0.5, 2);
            Implied implied = solver.Imply(call, unknown, price);
            Assert.Equal(truth, implied.Value, implied.Error!.Value + 1e-9);
        }
    }

    [Theory]
    [InlineData(250, 0.47, 0.05)]
    [InlineData(100, 3.4, 0.27)]
    public void ACallsVolatilityIsFoundFromFarAway(double strike, double truth, double guess)
    {
        Parameter volatility = guess;
        var call = new Problem(new BlackScholes(103, 0.04, volatility), 0.8, Payoff.Call(strike), Driver.Discount(0.04));
        Implied implied = new Solver().Imply(call, volatility, Exact.Call(103, strike, 0.04, truth, 0.8).Price);
        Truth.AssertCovered(truth, implied.Value, implied.Error!.Value, share: 1e-3);
    }

    [Fact]
    public void OfTwoRootsTheOneNearTheGuessIsFound()
    {
        ProblemFile file = Repository.Example("up-and-out-call");
        double RootFrom(double guess)
        {
            file["sigma"] = guess;
            Implied implied = new Solver().Imply(file.Problem, file.GetParameter("sigma"), 3.5);
            Assert.Equal(3.5, Bsde.Solve(file.Problem, 1e-4).Y0, 2e-3);
            return implied.Value;
        }

        Assert.InRange(RootFrom(0.2), 0.1, 0.2);
        Assert.InRange(RootFrom(0.02), 0.02, 0.06);
    }

    [Fact]
    public void AFairCouponPricesTheNoteAtPar()
    {
        ProblemFile file = Repository.Example("autocall");
        double PriceAt(double coupon)
        {
            file["coupon"] = coupon;
            return Bsde.Solve(file.Problem, 1e-3).Y0;
        }

        // The price is linear in the coupon.
        double fair = 10 * (100 - PriceAt(0)) / (PriceAt(10) - PriceAt(0));
        Assert.Equal(fair, new Solver().Imply(file.Problem, file.GetParameter("coupon"), 100).Value, 0.02);
    }

    [Theory]
    [InlineData("american-put", 3.9, "from 4 ")]
    [InlineData("american-put", 41, "to 37.0")]
    [InlineData("european-call", 0.5, "from 0.995")]
    [InlineData("european-call", 200, "to 95.4")]
    [InlineData("up-and-out-call", 5, "to 4.5")]
    public void APriceOutOfReachIsRefusedWithTheRange(string example, double price, string range)
    {
        ProblemFile file = Repository.Example(example);
        double guess = file["sigma"];
        var refusal = Assert.Throws<InvalidProblemException>(() => new Solver().Imply(file.Problem, file.GetParameter("sigma"), price));
        Assert.Contains("No value of sigma gives the price", refusal.Message, StringComparison.Ordinal);
        Assert.Contains(range, refusal.Message, StringComparison.Ordinal);
        Assert.Equal(guess, file["sigma"]);
    }

    [Fact]
    public void APriceThatSaysLittleOfTheParameterIsWarnedOf()
    {
        ProblemFile file = Repository.Example("american-put");
        file["S0"] = 25;
        Implied implied = new Solver().Imply(file.Problem, file.GetParameter("sigma"), 15);
        Assert.Contains(implied.Solution.Warnings, warning => warning.Contains("moves so little", StringComparison.Ordinal));
    }
}
