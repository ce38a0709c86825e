namespace FastBsde.Tests.Method;

/// <summary>Each shortcut must give what the general way does. A term that is always 0, but cannot be proved so, forces that way.</summary>
public sealed class ShortcutTests
{
    private const double AmericanPut = 4.4866744;

    [Theory]
    [InlineData("max(100 - x, 0)", "'style': 'american'", 131)]
    [InlineData("max(x - 100, 0)", "'style': 'american'", 100)]
    [InlineData("abs(x - 100)", "'style': 'american'", 131)]
    [InlineData("max(100 - x, 0) + max(80 - x, 0)", "'style': 'bermudan', 'dates': 8", 131)]
    [InlineData("max(100 - x, 0) + 3*(x < 75)", "'style': 'bermudan', 'dates': 8", 203)]
    [InlineData("100 - x", "'style': 'bermudan', 'dates': 16", 77)]
    public void AFixedOfferIsSplicedInAsAProjectionWould(string payoff, string exercise, int functions)
    {
        var sizes = new Settings { Functions = functions, Paths = 3 * (functions - 3), Steps = 64 };
        Solution spliced = Solve(payoff, "-0.06*y", sizes, $", 'exercise': {{{exercise}, 'payoff': '{payoff}'}}");
        Solution projected = Solve(payoff, "-0.06*y", sizes, $", 'exercise': {{{exercise}, 'payoff': '{payoff} + 0*t'}}");
        AssertSame(projected, spliced, 2e-6);
        Assert.Equal(projected.ExerciseRegions.Count, spliced.ExerciseRegions.Count);
        foreach ((ExerciseRegion expected, ExerciseRegion actual) in projected.ExerciseRegions.Zip(spliced.ExerciseRegions))
        {
            Assert.Equal(expected.Intervals, actual.Intervals, (a, b) =>
                Math.Abs(a.Lower - b.Lower) < 1e-3 * a.Lower && Math.Abs(a.Upper - b.Upper) < 1e-3 * a.Upper);
        }
    }

    [Fact]
    public void AnOfferThatIsTakenAtItsPeakIsWorthWhatABarrierThereGives()
    {
        const string Peak = "max(15 - abs(x - 110), 0)";
        var settings = new Settings { Tolerance = 0.1 };
        Solution offered = Solve(Peak, "-0.06*y", settings, ", 'exercise': {'style': 'american'}");
        Solution touched = Solve(Peak, "-0.06*y", new Settings(), ", 'events': [{'above': 110, 'pay': 15, 'stop': true}]");
        Assert.Equal(touched.Y0, offered.Y0, offered.Error!.Value + touched.Error!.Value);
        Assert.Equal(touched.Delta[0], offered.Delta[0], offered.DeltaErrors![0] + touched.DeltaErrors![0]);
    }

    [Theory]
    [InlineData("-0.03*y - 0.2*z")]
    [InlineData("(x*delta - y)*0.04 - 0.01*delta*x/2")]
    [InlineData("-0.03*y + 0.001*x*z")]
    [InlineData("-0.03*y + 2*delta")]
    [InlineData("-0.03*y*t + 0.1*z")]
    [InlineData("-0.03*y + 0.001*y*z")]
    [InlineData("-0.03*y + 0.1*z + 1")]
    public void OnlyADriverThatIsLinearGoesUncalled(string driver)
    {
        var settings = new Settings { Tolerance = 1e-5 };
        AssertSame(Solve("max(x - 100, 0)", driver + " + 0*abs(y)", settings), Solve("max(x - 100, 0)", driver, settings), 2e-5);
    }

    [Fact]
    public void AReplicatingDriverIsCalledAgainOnceItsRatesDiffer()
    {
        Parameter borrow = 0.03;
        var problem = new Problem(new BlackScholes(100, 0.1, 0.2), 1, Payoff.Call(100), Driver.Funding(0.03, borrow));
        foreach (double rate in new[] { 0.03, 0.07 })
        {
            borrow.Value = rate;
            Hedges.AssertRight(problem, spot => Exact.Call(spot, 100, rate, 0.2, 1).Price, 100, 20);
        }
    }

    [Theory]
    [InlineData(Basis.Hermite, 8, 70_001)]
    [InlineData(Basis.Laguerre, 8, 5000)]
    [InlineData(Basis.Hermite, 3, 777)]
    public void PowerSumsFitAsTheBasisItselfWould(Basis basis, int functions, int paths)
    {
        // The driver's fit of a polynomial that the basis holds is that polynomial, on any sample.
        Driver driver = Driver.From((_, _, y, z, _) => (0.2 * z) - (0.1 * y));
        var problem = new Problem(new Brownian(0.3, 0, 1), 1, Payoff.From(x => x * x), driver);
        var settings = new Settings
        {
            Scheme = Scheme.RegressLater,
            Basis = basis,
            Sampling = Sampling.Paths,
            Functions = functions,
            Paths = paths,
            Steps = 10,
        };
        AssertSame(new Solver(settings with { Functions = 9 }).Solve(problem), new Solver(settings).Solve(problem), 1e-9);
    }

    [Fact]
    public void ATightAmericanSearchLeapsToTheStepsThatItNeeds()
    {
        var passes = new HashSet<int>();
        Solution solution = new Solver(new Settings { Tolerance = 1e-6 })
            .Solve(Workloads.Example("american-put"), progress: new Reporter(progress => passes.Add(progress.Pass)));
        Assert.True(solution.Converged);
        Assert.Equal(AmericanPut, solution.Y0, solution.Error!.Value);
        Assert.Equal(-0.696806, solution.Delta[0], 2e-6);

        // One coarse solve and three rungs, with two sweeps each.
        Assert.Equal(8, passes.Count);
    }

    private static Solution Solve(string terminal, string driver, Settings settings, string more = "") => new Solver(settings).Solve(
        ProblemFile.Parse($$"""
            { 'model': { 'type': 'black-scholes', 'spot': 100, 'drift': 0.01, 'volatility': 0.25 },
              'maturity': 1, 'terminal': '{{terminal}}', 'driver': '{{driver}}'{{more}} }
            """.Replace('\'', '"')).Problem);

    private static void AssertSame(Solution expected, Solution actual, double tolerance)
    {
        Assert.Equal(expected.Y0, actual.Y0, tolerance);
        Assert.Equal(expected.Delta[0], actual.Delta[0], tolerance);
        Assert.Equal(expected.Z0[0], actual.Z0[0], 25 * tolerance);
    }
}
