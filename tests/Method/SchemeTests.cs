namespace FastBsde.Tests.Method;

public sealed class SchemeTests
{
    private static readonly BlackScholes Stock = new(100, 0.12, 0.2);

    public static TheoryData<Scheme, Basis, Sampling, Forward> Methods()
    {
        TheoryData<Scheme, Basis, Sampling, Forward> methods = [];
        var all = from scheme in Enum.GetValues<Scheme>()
                  from basis in Enum.GetValues<Basis>()
                  from sampling in Enum.GetValues<Sampling>()
                  from forward in Enum.GetValues<Forward>()
                  where sampling != (scheme == Scheme.RegressNow ? Sampling.Wide : Sampling.Sobol)
                  where (basis, sampling) != (Basis.Laguerre, Sampling.Sobol)
                  where forward != Forward.Generator || (basis, sampling) == (Basis.Spline, Sampling.Wide)
                  select (scheme, basis, sampling, forward);
        foreach ((Scheme scheme, Basis basis, Sampling sampling, Forward forward) in all)
            methods.Add(scheme, basis, sampling, forward);
        return methods;
    }

    // With the drift far from the rate, a wrong Z moves the price by several units.
    [Theory]
    [MemberData(nameof(Methods))]
    public void EveryMethodPricesAndHedgesACall(Scheme scheme, Basis basis, Sampling sampling, Forward forward)
    {
        int functions = basis == Basis.Spline ? (sampling == Sampling.Wide ? 40 : 10) : 6;
        var settings = new Settings
        {
            Scheme = scheme,
            Basis = basis,
            Sampling = sampling,
            Forward = forward,
            Functions = functions,
            Paths = 65_001,
            Steps = 24,
        };
        Solution solution = new Solver(settings).Solve(new Problem(Stock, 1, Payoff.Call(100), Driver.Hedging(0.03)));
        var exact = Exact.Call(100, 100, 0.03, 0.2, 1);
        double noise = scheme == Scheme.RegressNow ? 3 : 1;
        Assert.Equal(exact.Price, solution.Y0, 0.1 * noise);
        Assert.Equal(exact.Delta, solution.Delta[0], 0.012 * noise);
        Assert.Equal(20 * solution.Delta[0], solution.Z0[0], 1e-10);
        Assert.Equal(exact.Gamma, solution.Gamma[0], 0.002 * noise);
        Assert.Null(solution.Error);
    }

    [Theory]
    [InlineData(Scheme.RegressLater, Basis.Hermite, 1)]
    [InlineData(Scheme.RegressLater, Basis.Spline, 1)]
    [InlineData(Scheme.RegressLater2, Basis.Hermite, 2)]
    [InlineData(Scheme.RegressLater2, Basis.Spline, 2)]
    public void ASchemeHasItsOrderInTheTimeStep(Scheme scheme, Basis basis, int order) =>
        AssertOrder(
            order,
            Repository.Example("logistic").Problem,
            new Settings { Scheme = scheme, Basis = basis, Functions = basis == Basis.Spline ? 80 : 24, Paths = 4096, Steps = 32 },
            (0.5, 0.25));

    [Fact]
    public void RegressNowIsOfFirstOrder()
    {
        var problem = new Problem(new Brownian(), 1, Payoff.From(_ => 1), Driver.Discount(1));
        double ErrorAt(int steps) => new Solver(new Settings { Scheme = Scheme.RegressNow, Functions = 2, Paths = 256, Steps = steps })
            .Solve(problem).Y0 - Math.Exp(-1);
        Assert.Equal(1, Math.Log2(ErrorAt(32) / ErrorAt(64)), 0.05);
    }

    [Theory]
    [InlineData(Scheme.RegressLater, 1)]
    [InlineData(Scheme.RegressLater2, 2)]
    public void AGeneralDiffusionReachesTheSchemesOrder(Scheme scheme, int order)
    {
        var problem = new Problem(
            new Diffusion(0.02, (_, x) => 0.5 * (0.06 - x), (_, _) => 0.02),
            5,
            Payoff.From(_ => 1),
            Driver.From((_, x, y, _, _) => -x * y));
        AssertOrder(
            order,
            problem,
            new Settings { Scheme = scheme, Functions = 80, Paths = 320, Steps = 128 },
            Exact.VasicekBond(0.02, 0.5, 0.06, 0.02, 5));
    }

    [Theory]
    [InlineData(Scheme.RegressLater, Sampling.Paths, 1e-2)]
    [InlineData(Scheme.RegressLater2, Sampling.Wide, 1e-7)]
    public void PutCallParityHolds(Scheme scheme, Sampling sampling, double tolerance)
    {
        var solver = new Solver(new Settings
        {
            Scheme = scheme,
            Sampling = sampling,
            Functions = sampling == Sampling.Wide ? 128 : 7,
            Paths = 20_000,
            Steps = 200,
        });
        Solution call = solver.Solve(new Problem(Stock, 1, Payoff.Call(95), Driver.Hedging(0.03)));
        Solution put = solver.Solve(new Problem(Stock, 1, Payoff.Put(95), Driver.Hedging(0.03)));
        Assert.Equal(100 - (95 * Math.Exp(-0.03)), call.Y0 - put.Y0, tolerance);
        Assert.Equal(1, call.Delta[0] - put.Delta[0], tolerance / 10);
    }

    [Fact]
    public void AUsersTimeGridIsTheOneThatIsSolvedOn()
    {
        var settings = new Settings { Scheme = Scheme.RegressLater, Functions = 2, Paths = 64, Times = [0.1, 0.5] };
        Solution solution = new Solver(settings).Solve(new Problem(new Brownian(), 1, Payoff.From(_ => 1), Driver.Discount(1)));
        Assert.Equal(0.9 * 0.6 * 0.5, solution.Y0, 1e-12);
    }

    [Fact]
    public void ARankDeficientFitIsReported()
    {
        Solution solution = new Solver(
            new Settings { Sampling = Sampling.Paths, Basis = Basis.Hermite, Functions = 40, Paths = 500, Steps = 2 })
            .Solve(new Problem(new Brownian(), 1, Payoff.From(x => x + 1)));
        Assert.Contains(solution.Warnings, warning => warning.Contains("rank deficient", StringComparison.Ordinal));
        Assert.True(double.IsFinite(solution.Y0));
    }

    [Fact]
    public void BuiltInDriversAgreeWithTheirFormulas()
    {
        var funding = new Problem(
            new BlackScholes(100, 0.05, 0.2), 0.25, Payoff.Call(95) - (2 * Payoff.Call(105)), Driver.Funding(0.01, 0.06));
        var forward = new Problem(
            new BlackScholes(100, 0.02, 0.3), 5, Payoff.Call(110) + -Payoff.Put(110), Driver.CounterpartyDefault(0.02, 0.04, 0.4));
        var digital = new Problem(new BlackScholes(100, 0.03, 0.25), 1, Payoff.Digital(105), Driver.Discount(0.03));
        (Problem, string)[] pairs = [(funding, "funding-spread"), (forward, "counterparty-risk"), (digital, "digital")];
        foreach ((Problem problem, string example) in pairs)
        {
            Solution builtIn = Bsde.Solve(problem), formula = Bsde.Solve(Repository.Example(example).Problem);
            Assert.Equal(formula.Y0, builtIn.Y0, 1e-9);
            Assert.Equal(formula.Delta[0], builtIn.Delta[0], 1e-9);
        }
    }

    private static void AssertOrder(int order, Problem problem, Settings settings, (double Y0, double Delta) exact)
    {
        Solution coarse = new Solver(settings).Solve(problem);
        Solution fine = new Solver(settings with { Steps = 2 * settings.Steps }).Solve(problem);
        Assert.Equal(order, Math.Log2((coarse.Y0 - exact.Y0) / (fine.Y0 - exact.Y0)), 0.2);
        Assert.Equal(order, Math.Log2((coarse.Delta[0] - exact.Delta) / (fine.Delta[0] - exact.Delta)), 0.2);
    }
}
