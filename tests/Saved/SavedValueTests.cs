using static FastBsde.Tests.Saved.Saving;

namespace FastBsde.Tests.Saved;

/// <summary>Loaded values against closed forms. Each must be within the error that its own look-up states.</summary>
public sealed class SavedValueTests
{
    private const double Rate = 0.03, Volatility = 0.25;

    private static readonly Lazy<SavedSolution> Call = new(() => ThroughFile(Option(Payoff.Call(100))));

    [Fact]
    public void ACallHasBlackAndScholessValueAndHedge()
    {
        var random = new Random(1);
        for (int i = 0; i < 500; i++)
        {
            double time = random.Between(0, 0.99), spot = random.Step(100, Rate, Volatility, time + 0.1);
            SavedPoint point = Call.Value.At(time, [spot]);
            (double price, double delta, double gamma, _, _) = Exact.Call(spot, 100, Rate, Volatility, 1 - time);
            AssertWithin(price, point.Y, point.Error, "Y");
            AssertWithin(delta, point.Delta(), point.DeltaError(), "delta");
            AssertWithin(gamma, point.Gamma(), point.GammaError(), "gamma");
            AssertWithin(Volatility * spot * delta, point.Z(), point.ZError(), "Z");
            Assert.True(point is { IsRough: false, Error: < 2e-3 } && point.DeltaError() < 2e-3, Invariant($"{time} {spot}: {point}"));
        }

        Assert.InRange(Call.Value.TableError, 1e-12, Call.Value.Tolerance / 4);
    }

    [Fact]
    public void BesideAJumpTheErrorSaysSo()
    {
        SavedSolution digital = ThroughFile(Option(Payoff.Digital(100)));
        SavedSolution noTouch = ThroughFile(new Problem(new Brownian(100, 0, 25), 1, Payoff.Constant(1)).KnockOut(Event.Below(96.9)));
        foreach (double left in (double[])[1e-2, 1e-3, 1e-4, 1e-5])
        {
            for (double spot = 97; spot < 103; spot += 0.13)
            {
                SavedPoint point = digital.At(1 - left, [spot]);
                AssertWithin(Exact.Digital(spot, 100, Rate, Volatility, left), point.Y, point.Error, Invariant($"Y at {spot}, {left}"));
                point = noTouch.At(1 - left, [spot]);
                double survives = (2 * Exact.Cdf((spot - 96.9) / (25 * Math.Sqrt(left)))) - 1;
                AssertWithin(survives, point.Y, point.Error, Invariant($"The no-touch at {spot}, {left} before"));
            }
        }

        Assert.True(digital.At(1 - 1e-5, [100.1]).IsRough);
        Assert.True(digital.At(1, [100]).IsRough);
        Assert.Equal((0, 1), (Math.Round(digital.At(1, [99.999]).Y, 5), Math.Round(digital.At(1, [100.001]).Y, 5)));
    }

    [Fact]
    public void AKnockInFollowsItsMemory()
    {
        SavedSolution saved = ThroughFile(Option(Payoff.Call(100)).KnockIn(Event.Below(85)));
        Assert.Equal(["touched"], saved.MemoryNames);
        var random = new Random(1);
        for (int i = 0; i < 200; i++)
        {
            double time = random.Between(0.01, 0.98), spot = random.Between(75, 130);
            double call = Exact.Call(spot, 100, Rate, Volatility, 1 - time).Price;
            double knockedOut = spot > 85 ? Exact.DownAndOutCall(spot, 100, 85, Rate, Volatility, 1 - time) : 0;
            (SavedPoint before, SavedPoint after) = (saved.At(time, [spot]), saved.At(time, [spot], [1]));
            AssertWithin(call - knockedOut, before.Y, before.Error, "Y before the touch");
            AssertWithin(call, after.Y, after.Error, "Y after it");
            Assert.InRange(before.Error + after.Error, 0, 5e-3);
        }

        Assert.Equal(Coverage.MemoryOutside, saved.CoverageAt(0.5, [100], [0.5]));
    }

    [Fact]
    public void ARunningTotalIsAnAxis()
    {
        // After the first fixing, the call on the average of two is half of a call struck at what is still missing.
        SavedSolution saved = ThroughFile(Option(Payoff.Call(100)).OnAverage(Event.OnEqualDates(2)), new Settings { Budget = 1 });
        var random = new Random(1);
        for (int i = 0; i < 200; i++)
        {
            double time = random.Between(0.51, 0.95), spot = random.Between(80, 125), total = random.Between(85, 115);
            SavedPoint point = saved.At(time, [spot], [total, 1]);
            AssertWithin(Exact.Call(spot, 200 - total, Rate, Volatility, 1 - time).Price / 2, point.Y, point.Error, "Y");
            Assert.InRange(point.Error, 0, 0.05);
        }

        Assert.Equal(Coverage.MemoryOutside, saved.CoverageAt(0.8, [100], [100, 0]));
        Assert.Equal(Coverage.MemoryOutside, saved.CoverageAt(0.8, [100], [1e6, 1]));
    }

    [Fact]
    public void APlaneHasMargrabesValueAndHedge()
    {
        const double First = 0.2, Second = 0.3, Correlation = 0.4;
        double spread = Math.Sqrt((First * First) + (Second * Second) - (2 * Correlation * First * Second));
        var assets = new BlackScholes(2, [100, 90], [Rate], [First, Second], Correlation);
        SavedSolution saved = ThroughFile(
            new Problem(assets, 1, Payoff.FromVector((_, x) => Math.Max(x[0] - x[1], 0)), Driver.Discount(Rate)),
            new Settings { Budget = 0.5 });
        var random = new Random(1);
        for (int i = 0; i < 200; i++)
        {
            double time = random.Between(0, 0.8), first = random.Between(80, 125), second = random.Between(70, 115);
            (double price, double delta, double gamma, _, _) = Exact.Call(first, second, 0, spread, 1 - time);
            double other = (price - (first * delta)) / second;
            SavedPoint point = saved.At(time, [first, second]);
            AssertWithin(price, point.Y, point.Error, "Y");
            AssertWithin(delta, point.Delta(0), point.DeltaError(0), "the first delta");
            AssertWithin(other, point.Delta(1), point.DeltaError(1), "the second delta");
            AssertWithin(gamma, point.Gamma(0), point.GammaError(0), "the first gamma");
            AssertWithin(-gamma * first / second, point.CrossGamma, point.CrossGammaError, "the cross-gamma");
            AssertWithin((First * first * delta) + (Correlation * Second * second * other), point.Z(0), point.ZError(0), "the first Z");
            AssertWithin(Math.Sqrt(1 - (Correlation * Correlation)) * Second * second * other, point.Z(1), point.ZError(1), "the second Z");
            Assert.True(!point.IsRough && point.DeltaError(0) < 0.02, Invariant($"{time} {first} {second}: {point}"));
        }
    }

    [Theory]
    [InlineData(-0.01, 100, Coverage.TimeOutside)]
    [InlineData(1.01, 100, Coverage.TimeOutside)]
    [InlineData(double.NaN, 100, Coverage.TimeOutside)]
    [InlineData(0.5, 1e4, Coverage.StateOutside)]
    [InlineData(0.5, -5, Coverage.StateOutside)]
    [InlineData(0.5, double.NaN, Coverage.StateOutside)]
    public void APointThatIsNotCoveredThrows(double time, double spot, Coverage expected)
    {
        Assert.Equal(expected, Call.Value.CoverageAt(time, [spot]));
        Assert.Throws<ArgumentOutOfRangeException>(() => Call.Value.At(time, [spot]));
    }

    [Fact]
    public void AWrongQuestionIsRefused()
    {
        Assert.Throws<ArgumentException>(() => Call.Value.At(0.5, [100, 100]));
        Assert.Throws<ArgumentException>(() => Call.Value.At(0.5, [100], [1]));
        Assert.Throws<ArgumentException>(() => Call.Value.Decide(0.5, [100]));
        Assert.Throws<ArgumentOutOfRangeException>(() => Call.Value.At(0.5, [100]).Delta(1));
        Assert.Throws<InvalidOperationException>(() => Call.Value.With(Option(Payoff.Call(100))));
    }

    [Fact]
    public void TheSolvesVerdictIsCarried()
    {
        Solution solution = new Solver(new Settings { Tolerance = 1e-12, Budget = 0.002 }).Solve(Option(Payoff.Call(100)));
        SavedSolution saved = Load(BytesOf(solution.ToSaved()));
        Assert.False(solution.Converged);
        Assert.Equal((solution.Y0, solution.Error, false), (saved.Y0, saved.Error, saved.Converged));
        Assert.Equal(solution.Warnings, saved.Warnings.Take(Math.Max(solution.Warnings.Count, 1)));
        Assert.Contains("NOT CONVERGED", saved.ToString(), StringComparison.Ordinal);
    }

    [Fact]
    public void AChangeSinceTheSolveIsRefusedEvenIfThePriceIsTheSame()
    {
        Parameter volatility = 0.2;
        var solver = new Solver(new Settings { Threads = 1 });
        Solution solution = solver.Solve(
            new Problem(new BlackScholes(10, 0.06, volatility), 1, Payoff.Put(40), Driver.Discount(0.06), Exercise.American()));
        volatility.Value = 0.25;
        Assert.Matches("has changed", Assert.Throws<InvalidOperationException>(() => solution.ToSaved()).Message);

        double strike = 100;
        Solution ofLambda = solver.Solve(Option(Payoff.From(x => Math.Max(x - strike, 0))));
        strike = 101;
        Assert.Throws<InvalidOperationException>(() => ofLambda.ToSaved());
    }

    [Fact]
    public void WhatHasNoSurfaceAndNoRuleIsRefused()
    {
        var papers = new Settings { Basis = Basis.Hermite, Sampling = Sampling.Paths, Functions = 4, Paths = 256, Steps = 2 };
        Assert.Throws<InvalidProblemException>(() => new Solver(papers).Solve(Option(Payoff.Call(100))).ToSaved());
        Assert.Throws<InvalidProblemException>(() => Bsde.Solve(new Problem(new Brownian(), 0, Payoff.Call(0))).ToSaved());
    }

    private static Problem Option(Payoff payoff) => new(new BlackScholes(100, Rate, Volatility), 1, payoff, Driver.Discount(Rate));
}
