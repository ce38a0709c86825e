using static FastBsde.Tests.Saved.Saving;

namespace FastBsde.Tests.Saved;

/// <summary>Loaded exercise rules, on paths that the tests simulate themselves. Prices are from reference-values.tsv.</summary>
public sealed class SavedRuleTests
{
    private const double Rate = 0.06, Volatility = 0.2, Strike = 40;

    private static readonly Lazy<SavedSolution> American = new(() => ThroughFile(Repository.Example("american-put").Problem));

    [Fact]
    public void ABermudanRuleEarnsTheKnownPrice()
    {
        SavedSolution saved = ThroughFile(Repository.Example("bermudan-put").Problem);
        AssertMean(4.477811, allowance: 0, mostNoise: 0.005, paths: 12_000, random => FollowPut(saved, random, steps: 50));
        foreach ((double time, double date, double spot) in ((double, double, double)[])[(0.1744, 0.18, 33.7), (0.8953, 0.9, 40.38)])
        {
            // Between dates, the value is the discounted mean of that at the next.
            double wait = date - time, drift = (Rate - (Volatility * Volatility / 2)) * wait;
            double Weighed(double z) => Exact.Density(z) * saved.At(date, [spot * Math.Exp(drift + (Volatility * Math.Sqrt(wait) * z))]).Y;
            SavedPoint point = saved.At(time, [spot]);
            AssertWithin(Math.Exp(-Rate * wait) * Exact.Simpson(Weighed, -8, 8, intervals: 800), point.Y, point.Error, "Y");
        }

        Assert.Equal(50, saved.Choices.Single().Dates.Count);
        Assert.Equal(default, saved.Decide(0.51, [25]));
        Assert.True(saved.Decide(0.5000004, [25]) is { IsOpen: true, Exercise: true, Doubt: 0 });
        Assert.False(saved.Decide(0, [30]).IsOpen);
        Assert.False(saved.Decide(1, [30]).IsOpen);
        Assert.Equal(10, saved.At(1, [30]).Y, 1e-4);
        Assert.Throws<ArgumentOutOfRangeException>(() => saved.Decide(0.5, [1]));
    }

    // Paths that look only 73 times cannot earn all of the American price, but earn more than the Bermudan's with 50 dates.
    [Fact]
    [Trait("Category", "Sweep")]
    public void AnAmericanRuleWorksOffTheSolversTimes() => AssertMean(
        4.486674, allowance: 4.486674 - 4.477811, mostNoise: 0.005, paths: 12_000, random => FollowPut(American.Value, random, steps: 73));

    [Theory]
    [InlineData(0)]
    [InlineData(0.437)]
    [InlineData(0.99)]
    public void AnAmericanPutHasKimsValuesAndBoundary(double time)
    {
        var put = new AmericanPut(Rate, 0, Volatility, 1 - time);
        double boundary = Strike * put.BoundaryAtStart, early = Volatility * boundary * Math.Sqrt(American.Value.Choices[0].Step!.Value);
        for (double spot = 25; spot < 55; spot += 0.37)
        {
            SavedPoint point = American.Value.At(time, [spot]);
            AssertWithin(Strike * put.Price(spot / Strike).Value, point.Y, point.Error, Invariant($"Y at {spot}"));
            Assert.False(point.IsRough);
        }

        for (double spot = 20; spot < 60; spot += 0.01)
            Assert.True(American.Value.Decide(time, [spot]).Exercise == spot < boundary || (spot > boundary && spot < boundary + early));
    }

    // All of this value comes from paths that dip below the start before the drift takes them away. It is the perpetual put's.
    [Fact]
    [Trait("Category", "Sweep")]
    public void AThinLayerAtTheStartKeepsItsValueAsAContractAndInAFile()
    {
        const double Perpetual = 0.000122626, Tolerance = 1e-6;
        var put = new Problem(new BlackScholes(40, Rate, 0.001), 1, Payoff.Put(Strike), Driver.Discount(Rate), Exercise.American());
        Assert.Equal(Perpetual, Bsde.Solve(put.Coupon(Event.On(1), 0), Tolerance).Y0, Tolerance);
        SavedPoint start = ThroughFile(put, new Settings { Tolerance = Tolerance }).At(0, [40]);
        AssertWithin(Perpetual, start.Y, start.Error, "Y");
        Assert.False(start.IsRough);
    }

    [Fact]
    public void EachSideHasItsOwnDecision()
    {
        // A bond that pays 100 in the end, which the issuer can call for 104 and the holder can turn into the share, at half time only.
        var bond = new Problem(
            new BlackScholes(100, 0.03, 0.3).WithDividend(0.1), 1, Payoff.Constant(100) + Payoff.Call(100), Driver.Discount(0.03),
            Exercise.Bermudan([0.5], Payoff.State(0)));
        SavedSolution saved = ThroughFile(bond.IssuerCall(Event.On(0.25), 104).IssuerCall(Event.On(0.75), 104));
        Assert.Equal([Side.Issuer, Side.Issuer, Side.Holder], saved.Choices.Select(choice => choice.Side));
        Assert.Throws<ArgumentException>(() => saved.Decide(0.5, [100]));
        for (double spot = 70; spot < 140; spot += 0.1)
        {
            double held = (100 * Math.Exp(-0.03 / 4)) + Exact.Call(spot, 100, 0.03, 0.3, 0.25, dividend: 0.1).Price;
            Assert.True(saved.Decide(0.75, [spot], choice: 1).Exercise == held > 104 || Math.Abs(held - 104) < saved.Tolerance);
            Assert.False(saved.Decide(0.75, [spot], choice: 0).IsOpen || saved.Decide(0.75, [spot], choice: 2).IsOpen);
        }

        Assert.Equal((false, true), (saved.Decide(0.5, [95], choice: 2).Exercise, saved.Decide(0.5, [110], choice: 2).Exercise));
    }

    [Fact]
    [Trait("Category", "Sweep")]
    public void ASwingsRuleReadsTheRightsThatAreLeft()
    {
        const int Dates = 6;
        var rights = new Memory("rights", 2);
        Event use = Event.OnEqualDates(Dates).When(p => p[rights] > 0).ChosenBy(Side.Holder)
            .Pay(p => 100 - p.X).Set(rights, p => p[rights] - 1);
        SavedSolution saved = ThroughFile(
            new Problem(new BlackScholes(100, 0.05, 0.3), 1, Payoff.Constant(0), Driver.Discount(0.05)).WithEvents(use));
        AssertMean(saved.Y0, allowance: 0, mostNoise: 0.15, paths: 4000, random =>
        {
            (double spot, double left, double total) = (100, 2, 0);
            for (int date = 1; date <= Dates; date++)
            {
                double time = (double)date / Dates, earlier = time - (1.0 / Dates), from = spot;
                double delta = saved.At(earlier + 1e-5, [spot], [left]).Delta();
                spot = random.Step(spot, 0.05, 0.3, 1.0 / Dates);
                total -= delta * ((Math.Exp(-0.05 * time) * spot) - (Math.Exp(-0.05 * earlier) * from));
                if (saved.Decide(time, [spot], [left]).Exercise)
                    (total, left) = (total + (Math.Exp(-0.05 * time) * (100 - spot)), left - 1);
            }

            return total;
        });
    }

    [Theory]
    [InlineData(2, 13.902)]
    [InlineData(3, 18.69)]
    [Trait("Category", "Sweep")]
    public void ABestOfCallsRuleEarnsTheKnownPrice(int assets, double price)
    {
        const int Dates = 9;
        const double Tolerance = 0.1;
        ProblemFile file = Repository.Example("max-call");
        file["d"] = assets;
        SavedSolution saved = ThroughFile(file.Problem, new Settings { Tolerance = Tolerance, Budget = assets == 2 ? 0.5 : 1 });
        Assert.Equal((assets == 2, assets > 2), (saved.HasValues, saved.NeedsProblem));
        saved = saved.NeedsProblem ? saved.With(file.Problem) : saved;
        AssertMean(price, Tolerance, mostNoise: 0.08, paths: 30_000, random =>
        {
            // What each asset's European call is worth, discounted, has a known mean at any stopping time, and takes out much noise.
            double[] spots = [.. Enumerable.Repeat(100.0, assets)];
            double Control(double time) => Math.Exp(-0.05 * time)
                * spots.Sum(spot => time < 3 ? Exact.Call(spot, 100, 0.05, 0.2, 3 - time, dividend: 0.1).Price : Math.Max(spot - 100, 0));
            double atStart = Control(0);
            for (int date = 1; ; date++)
            {
                double time = 3.0 * date / Dates;
                for (int j = 0; j < assets; j++)
                    spots[j] = random.Step(spots[j], 0.05 - 0.1, 0.2, 3.0 / Dates);
                if (date == Dates || saved.Decide(time, spots).Exercise)
                    return (Math.Exp(-0.05 * time) * Math.Max(spots.Max() - 100, 0)) - Control(time) + atStart;
            }
        });
    }

    [Fact]
    public void AFittedAmericanRuleWorksBetweenItsFits()
    {
        // The geometric mean of three assets is one lognormal asset, here that of the American put.
        double volatility = Volatility * Math.Sqrt(3), drift = Rate + ((volatility * volatility) - (Volatility * Volatility)) / 2;
        var problem = new Problem(
            new BlackScholes(3, [36], [drift], [volatility]), 1,
            Payoff.FromVector((_, x) => Math.Max(Strike - Math.Cbrt(x[0] * x[1] * x[2]), 0)),
            Driver.Discount(Rate), Exercise.American());
        var sizes = new Settings { Functions = 16, Paths = 8192, Steps = 16 };
        SavedSolution saved = ThroughFile(problem, sizes).With(problem);
        Assert.InRange(saved.TableError, 0, 1e-9);
        Assert.True(saved.Decide(0, [36, 36, 36]) is { IsOpen: true, Exercise: false });
        Assert.Equal(Coverage.StateOutside, saved.CoverageAt(0, [30, 36, 36]));
        Assert.Equal(Coverage.StateOutside, saved.CoverageAt(0.5, [1e-3, 1e-3, 1e-3]));
        double[][] states = [[28, 31, 33], [38, 41, 40], [50, 45, 52]];
        foreach (double time in (double[])[0.21, 0.53, 0.97])
            Assert.Equal([true, false, false], states.Select(state => saved.Decide(time, state).Exercise));

        // Exercise is right at all of these, and the fit has few paths at most of them.
        IEnumerable<Decision> deep = Enumerable.Range(15, 16).Select(spot => saved.Decide(0.5, [spot, spot, spot]));
        Assert.All(deep, decision => Assert.True(decision.Exercise || decision.IsRough));
        Assert.Equal([true, false], [saved.Decide(0.5, [20, 20, 20]).IsRough, saved.Decide(0.5, [34, 35, 36]).IsRough]);
    }

    [Fact]
    public void BesideAnAmericanBoundaryTheGreeksErrorsCoverEitherSide()
    {
        const double Time = 0.4, Bump = 1e-3;
        var truth = new AmericanPut(Rate, 0, Volatility, 1 - Time);
        double Price(double spot) => Strike * truth.Price(spot / Strike).Value;
        foreach (double spot in Enumerable.Range(1, 20).Select(i => (Strike * truth.BoundaryAtStart) + (0.02 * i)))
        {
            SavedPoint point = American.Value.At(Time, [spot]);
            (double above, double below) = (Price(spot + Bump), Price(spot - Bump));
            AssertWithin((above - below) / (2 * Bump), point.Delta(), point.DeltaError(), "delta");
            AssertWithin((above - (2 * Price(spot)) + below) / (Bump * Bump), point.Gamma(), point.GammaError(), "gamma");
        }
    }

    [Fact]
    public void AFittedRuleTakesOnlyItsOwnProblem()
    {
        SavedSolution loaded = SavedSolution.Load(SamplePath("rule-1"));
        Assert.Throws<InvalidOperationException>(() => loaded.Decide(1, [100, 100, 100]));
        Assert.Throws<InvalidOperationException>(() => loaded.At(1, [100, 100, 100]));
        foreach ((string name, double value, string fault) in
            ((string, double, string)[])[("K", 101, "its exercise payoff"), ("d", 4, "4 components"), ("T", 2, "its maturity")])
        {
            ProblemFile file = Repository.Example("max-call");
            (file["d"], file[name]) = (3, value);
            Assert.Matches(fault, Assert.Throws<InvalidProblemException>(() => loaded.With(file.Problem)).Message);
        }
    }

    [Fact]
    public void LookUpsAllocateNothingAndShareNothing()
    {
        ProblemFile file = Repository.Example("max-call");
        file["d"] = 3;
        (SavedSolution put, SavedSolution rule) = (American.Value, SavedSolution.Load(SamplePath("rule-1")).With(file.Problem));
        double LookUp(int seed)
        {
            double sum = 0;
            for (int i = 0; i < 300; i++)
            {
                double time = ((seed * 37) + i) % 100 / 100.0, spot = 28 + (i % 20);
                sum += put.At(time, [spot]).Z() + (put.Decide(time, [spot]).Exercise ? 1 : 0) + (int)put.CoverageAt(time, [spot]);
                sum += rule.Decide(1 + (i % 2), [4 * spot, 100, 90 + seed]).Exercise ? i : 0;
            }

            return sum;
        }

        double[] alone = [.. Enumerable.Range(0, 8).Select(LookUp)];
        long before = GC.GetAllocatedBytesForCurrentThread();
        LookUp(0);
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.Equal(alone, Enumerable.Range(0, 8).AsParallel().AsOrdered().Select(LookUp));
    }

    // The European put's value at the moment of exercise has a known mean, and takes out most of the noise.
    private static double FollowPut(SavedSolution saved, Random random, int steps)
    {
        double spot = 36, european = Exact.Put(spot, Strike, Rate, Volatility, 1);
        for (int step = 1; step < steps; step++)
        {
            double time = (double)step / steps;
            spot = random.Step(spot, Rate, Volatility, 1.0 / steps);
            if (saved.Decide(time, [spot]).Exercise)
                return european + (Math.Exp(-Rate * time) * (Strike - spot - Exact.Put(spot, Strike, Rate, Volatility, 1 - time)));
        }

        return european;
    }
}
