using static FastBsde.Tests.Baskets.Files;
using static FastBsde.Tests.Equations.Checks;

namespace FastBsde.Tests.Equations;

/// <summary>Drivers that read gamma.</summary>
public sealed class GammaTests
{
    private const double Rate = 0.05, Low = 0.15, High = 0.25;

    private static readonly Payoff Butterfly = Payoff.Call(90) - (2 * Payoff.Call(100)) + Payoff.Call(110);

    [Theory]
    [InlineData(0)]
    [InlineData(0.02)]
    [InlineData(0.2)]
    [InlineData(2)]
    public void TheModelsOwnVolatilityCancels(double own)
    {
        var problem = new Problem(
            new BlackScholes(100, 0.1, own), 0.25, Butterfly, Driver.UncertainVolatility(0.1, Low, High, Side.Holder));
        Solution solution = AssertPrice(2.297688, problem, new Settings { Tolerance = 5e-4 });
        Solution usual = Bsde.Solve(Repository.Example("uncertain-volatility").Problem, 5e-4);
        Assert.Equal(usual.Delta[0], solution.Delta[0], 1e-4);
        Assert.Equal(100 * own * solution.Delta[0], solution.Z0[0], 1e-9);
    }

    [Theory]
    [InlineData(Side.Issuer, High)]
    [InlineData(Side.Holder, Low)]
    public void AConvexPayoffTakesOneEndOfTheRange(Side side, double volatility)
    {
        Solution solution = Hedges.AssertRight(
            Uncertain(Payoff.Call(105), side), spot => Exact.Call(spot, 105, Rate, volatility, 1).Price, 100, 100 * 0.2);
        Assert.Equal(Exact.Call(100, 105, Rate, volatility, 1).Gamma, solution.Gamma![0], 1e-5);
        Assert.Equal(Exact.Call(110, 105, Rate, volatility, 0.6).Delta, solution.Surface!.At(0.4, 110).Delta, 1e-3);
    }

    // Schemes that are not monotone converge to other values here (Pooley, Forsyth and Vetzal).
    [Fact]
    public void ADigitalHasItsViscositySolution() => AssertPrice(
        0.44187,
        new Problem(
            new BlackScholes(100, 0.1, High), 0.25, Payoff.From(x => x > 100 ? 1 : 0),
            Driver.UncertainVolatility(0.1, Low, High, Side.Holder)),
        new Settings { Tolerance = 3e-3 });

    // The seller fears that the spot stops wherever it reaches the strike, so this is a one-touch.
    [Fact]
    public void AVolatilityOfNothingTurnsADigitalIntoATouch() => AssertPrice(
        PathDependent.Touch(new Market(100, 0, 0, High, 1), 110),
        new Problem(
            new BlackScholes(100, 0, High), 1, Payoff.From(x => x > 110 ? 1 : 0), Driver.UncertainVolatility(0, 0, High, Side.Issuer)),
        new Settings { Tolerance = 0.02 });

    [Fact]
    public void AnAmericanPutStaysConvex()
    {
        var put = new AmericanPut(Rate, 0, High, 1);
        double Price(double spot) => 100 * put.Price(spot / 100).Value;
        AssertRight(Uncertain(Payoff.Put(100), Side.Issuer, Exercise.American()), Price(100), Greeks.Truth.Slope(Price, 100, 0.1), 2e-3);
    }

    [Fact]
    public void ARangeOfOneVolatilityGivesThePlainKnockOut() => Hedges.AssertRight(
        new Problem(new BlackScholes(100, Rate, 0.1), 1, Payoff.Call(105), Driver.UncertainVolatility(Rate, High, High, Side.Holder))
            .KnockOut(Event.Below(92)),
        spot => Exact.DownAndOutCall(spot, 105, 92, Rate, High, 1),
        100,
        100 * 0.1);

    [Fact]
    public void TheRangeMayBeCurves()
    {
        Curve high = Curve.ImpliedVolatilities([0.4, 1], [0.35, 0.3]), rate = Curve.ZeroRates([0.7, 1], [0.02, Rate]);
        Hedges.AssertRight(
            new Problem(new BlackScholes(100, rate, 0.2), 1, Payoff.Call(105), Driver.UncertainVolatility(rate, Low, high, Side.Issuer)),
            spot => Exact.Call(spot, 105, Rate, 0.3, 1).Price,
            100,
            100 * 0.2);
    }

    [Fact]
    public void ACallIsSensitiveToTheHighVolatilityAlone()
    {
        Parameter low = Low, high = High;
        var call = new Problem(
            new BlackScholes(100, Rate, 0.2), 1, Payoff.Call(105), Driver.UncertainVolatility(Rate, low, high, Side.Issuer));
        Solution solution = Bsde.Solve(call.WithSensitivities(high, low), 1e-3);
        Greeks.Truth.AssertSensitivity(Exact.Call(100, 105, Rate, High, 1).Vega, solution, 0, 0.01);
        Assert.Equal(0, solution.Sensitivities[1], 1e-3);
    }

    // Margrabe's formula. Against a negative correlation, both high volatilities are the worst.
    [Theory]
    [InlineData(Side.Issuer, High)]
    [InlineData(Side.Holder, Low)]
    public void TwoAssetsTakeTheBestPairOfVolatilities(Side side, double volatility)
    {
        var model = new BlackScholes(2, [100], [Rate], [0.2], Correlation.Uniform(-0.4));
        Payoff secondForFirst = Repository.Example("uncertain-correlation").Problem.Terminal;
        var problem = new Problem(model, 1, secondForFirst, Driver.UncertainVolatility(Rate, Low, High, side));
        var exchange = Exact.Call(100, 100, 0, volatility * Math.Sqrt(2.8), 1);
        Assert.Equal(exchange.Delta, AssertPrice(exchange.Price, problem, new Settings { Tolerance = 0.03 }).Delta[1], 1e-3);
    }

    // Merton's investor with a utility of 2 sqrt(x), and a market price of risk of 0.3.
    [Fact]
    public void TheDriverMayDivideByGamma() => AssertRight(
        Parse($@"'model': {{'type': 'black-scholes', 'spot': 1, 'drift': 0, 'volatility': 0.2}}, 'maturity': 1,
            'terminal': '2*sqrt(x)', 'driver': '-0.5*0.09*delta^2/gamma - 0.02*x^2*gamma'").Problem,
        2 * Math.Exp(0.045),
        Math.Exp(0.045),
        1e-4);

    // The model's own paths never come near the strike. The value is from explicit finite differences.
    [Fact]
    public void ATermThatOnlyAFarKinkSwitchesOnIsFound() => Assert.Equal(
        4.609,
        Bsde.Solve(Parse($@"'model': {{'type': 'black-scholes', 'spot': 100, 'drift': 0, 'volatility': 0.03}}, 'maturity': 1,
            'terminal': 'max(x - 160, 0)', 'driver': '0.125*x^2*max(gamma - 0.001, 0)'").Problem).Y0,
        3e-3);

    [Theory]
    [InlineData("2*exp(-((t - 0.37)/0.003)^2)", 0.010634723)]
    [InlineData("3*exp(-t/0.002)", 0.006)]
    public void ABurstInTheTermIsFollowedIntoItsTails(string variance, double total)
    {
        var call = Exact.Call(100, 100, 0, Math.Sqrt(0.04 + total), 1);
        AssertRight(
            Parse($@"'model': {{'type': 'black-scholes', 'spot': 100, 'drift': 0, 'volatility': 0.2}}, 'maturity': 1,
                'terminal': 'max(x - 100, 0)', 'driver': '0.5*x^2*max(gamma, 0)*{variance}'").Problem,
            call.Price,
            call.Delta,
            2e-3);
    }

    [Fact]
    public void ASwitchThatALambdaHidesInTheTermIsFound()
    {
        Driver driver = Driver.FromInputs(DriverNeeds.Gamma, p => p.Time is > 0.4 and < 0.41 ? p.X() * p.X() * Math.Max(p.Gamma(), 0) : 0);
        var call = Exact.Call(100, 100, 0, Math.Sqrt(0.06), 1);
        AssertRight(new Problem(new BlackScholes(100, 0, 0.2), 1, Payoff.Call(100), driver), call.Price, call.Delta, 1e-3);
    }

    // Terms like those of Barles and Soner, and of Frey. The values are from finite differences.
    [Theory]
    [InlineData("0.0025*x^2*max(gamma, 0)", 0.03, 1, 11.2386)]
    [InlineData("1/(1 - min(max(0.02*x*gamma, 0), 0.85))^2 - 1", 0, 0.5, 6.1059)]
    public void AVarianceMayRiseSteeplyWithGamma(string rise, double rate, double maturity, double price) => AssertPrice(
        price,
        $@"'model': {{'type': 'black-scholes', 'spot': 100, 'drift': {rate}, 'volatility': 0.2}}, 'maturity': {maturity},
            'terminal': 'max(x - 100, 0)', 'driver': '0.02*x^2*gamma*({rise}) - {rate}*y'",
        5e-3);

    // It is exercised on reaching the peak, if not before, so it is worth a put that ends there.
    [Fact]
    public void TheErrorCoversExerciseAtAPeak()
    {
        var model = new BlackScholes(110, 0.03, Low);
        Problem put = new Problem(model, 0.25, Payoff.Put(110), Driver.Discount(0.03), Exercise.American()).KnockOut(Event.Below(100), 10);
        var butterfly = new Problem(model, 0.25, Butterfly, Driver.UncertainVolatility(0.03, Low, High, Side.Holder), Exercise.American());
        Solution solution = new Solver(new Settings { Budget = 2 }).Solve(butterfly);
        Assert.Equal(Bsde.Solve(put, 1e-5).Y0, solution.Y0, solution.Error!.Value);
    }

    [Fact]
    public void ARangeInPerCentGetsAWarning()
    {
        var problem = new Problem(new BlackScholes(100, 0, 0.2), 0.01, Payoff.Put(100), Driver.UncertainVolatility(0, 15, 25, Side.Holder));
        Assert.Contains(Bsde.Solve(problem, 0.1).Warnings, warning => warning.Contains("fractions", StringComparison.Ordinal));
    }

    [Fact]
    public void TheBuiltInDriverAndALambdaMatchTheirFormulas()
    {
        AssertAlike(
            Repository.Example("uncertain-volatility").Problem,
            new Problem(new BlackScholes(100, 0.1, High), 0.25, Butterfly, Driver.UncertainVolatility(0.1, Low, High, Side.Holder)));
        Driver leland = Driver.FromInputs(DriverNeeds.Gamma, p => (0.2 * Math.Pow(0.2 * p.X(), 2) * Math.Abs(p.Gamma())) - (Rate * p.Y));
        AssertAlike(
            Repository.Example("transaction-costs").Problem, new Problem(new BlackScholes(100, Rate, 0.2), 1, Payoff.Call(100), leland));
    }

    [Theory]
    [InlineData(1.5)]
    [InlineData(-1.5)]
    public void ANegativeDiffusionIsAnError(double leland)
    {
        ProblemFile file = Repository.Example("transaction-costs");
        file["leland"] = leland;
        AssertFails<NumericalException>(file.Problem, "ill-posed", "gamma");
    }

    [Fact]
    public void ACorrelationAboveOneIsAnError()
    {
        ProblemFile file = Repository.Example("uncertain-correlation");
        file["low"] = -1.4;
        AssertFails<NumericalException>(file.Problem, "ill-posed", "correlation");
    }

    [Fact]
    public void ADriverThatAsksForAllButOneInputStillReadsNoGamma() => Assert.Equal(
        Math.Exp(-Rate), Bsde.Solve(new Problem(new Brownian(3, [0], [0], [1], null), 1, Payoff.Constant(1), new AllButDrift())).Y0, 1e-4);

    private static Problem Uncertain(Payoff payoff, Side side, Exercise? exercise = null) =>
        new(new BlackScholes(100, Rate, 0.2), 1, payoff, Driver.UncertainVolatility(Rate, Low, High, side), exercise);

    private sealed class AllButDrift : Driver
    {
        public override DriverNeeds Needs => ~DriverNeeds.Drift;

        public override void Evaluate(in DriverInputs inputs, Span<double> values)
        {
            for (int i = 0; i < inputs.Y.Length; i++)
                values[i] = -Rate * inputs.Y[i];
        }
    }
}
