using static FastBsde.Tests.Contracts.UsualContract;

namespace FastBsde.Tests.Contracts;

/// <summary>The surface, the regions and the exposure of a contract with events.</summary>
public sealed class ContractSurfaceTests
{
    [Theory]
    [InlineData(0, 100)]
    [InlineData(0.37, 90.01)]
    [InlineData(0.8, 120)]
    public void TheSurfaceFollowsEachMemory(double time, double state)
    {
        Surface surface = Bsde.Solve(Plain(Payoff.Call(100)).KnockIn(Event.Below(90))).Surface!;
        double Call(double spot) => Exact.Call(spot, 100, Rate, Volatility, 1 - time).Price;
        double Untouched(double spot) => Call(spot) - Exact.DownAndOutCall(spot, 100, 90, Rate, Volatility, 1 - time);
        SurfacePoint point = surface.At(time, state);
        double delta = (Untouched(state + 1e-3) - Untouched(state - 1e-3)) / 2e-3;
        Assert.Equal(Untouched(state), point.Y, 1e-3);
        Assert.Equal(delta, point.Delta, 1e-3);
        Assert.Equal(delta * Volatility * state, point.Z, 0.03);
        Assert.Equal(Call(state), surface.At(time, state, [1]).Y, 1e-3);
        Assert.Equal(Call(85), surface.At(time, 85).Y, 1e-3);
    }

    [Fact]
    public void ALookUpNeedsAMemoryThatTheContractCanHave()
    {
        Surface surface = Bsde.Solve(Plain(Payoff.Put(102)).OnAverage(Event.OnEqualDates(4))).Surface!;
        Market rest = Usual with { Spot = 97, Maturity = 0.5 };
        Assert.Equal(PathDependent.PutOnSum(rest, 2, 408 - 105 - 97).Value / 4, surface.At(0.5, 97, [105, 1]).Y, 1e-3);
        Assert.False(surface.Covers(0.5, []));
        Assert.Contains(
            "starting memory", Assert.Throws<ArgumentOutOfRangeException>(() => surface.At(0.5, 97)).Message, StringComparison.Ordinal);
        Assert.Throws<ArgumentOutOfRangeException>(() => surface.At(0.5, 97, [105, 3]));
        Assert.Throws<ArgumentException>(() => surface.At(0.5, 97, [105]));
    }

    [Fact]
    public void BesideADatesJumpALookUpIsRightOrRefused()
    {
        Surface surface = Bsde.Solve(Plain(Payoff.Constant(0)).WithEvents(Event.On(0.5).When(point => point.X > 100).Pay(1))).Surface!;
        Assert.Equal((0, 1), (surface.At(0.5, 99.99).Y, surface.At(0.5, 100.01).Y));
        foreach (double wait in new[] { 0.3, 0.1, 0.03, 0.01, 3e-3, 1e-3, 1e-4 })
        {
            foreach (double state in new[] { 80, 97, 99.5, 101, 130 })
            {
                bool mayBeRefused = wait < 0.01 && state < 130;
                if (mayBeRefused && Record.Exception(() => surface.At(0.5 - wait, state)) is ArgumentOutOfRangeException)
                    continue;
                Assert.Equal(Exact.Digital(state, 100, Rate, Volatility, wait), surface.At(0.5 - wait, state).Y, 2e-3);
            }
        }
    }

    [Fact]
    public void TheSurfaceKeepsTheParametersThatItWasSolvedWith()
    {
        Parameter level = 90;
        Solution solution = Bsde.Solve(Plain(Payoff.Call(100)).KnockOut(Event.Below(level)), 1e-4);
        level.Value = 99;
        Assert.Equal(solution.Y0, solution.Surface!.At(0, 100).Y, 1e-4);
    }

    [Fact]
    public void ASurfaceIsRefusedIfALambdaHasChangedSince()
    {
        Parameter coupon = 1;
        Solution solution = Bsde.Solve(Plain(Payoff.Call(100)).WithEvents(Event.On(0.5).Pay(_ => coupon.Value)));
        coupon.Value = 2;
        Assert.Throws<InvalidOperationException>(() => solution.Surface!.At(0, 100));
    }

    [Fact]
    public void EachChoiceHasItsRegion()
    {
        Solution solution = Bsde.Solve(Plain(Payoff.Call(100), Exercise.Bermudan([0.5], Payoff.Constant(3))).IssuerCall(Event.On(0.5), 20));
        static double SpotAt(double price) =>
            MathNet.Numerics.FindRoots.OfFunction(spot => Exact.Call(spot, 100, Rate, Volatility, 0.5).Price - price, 50, 200);
        Assert.Equal([(Side.Issuer, 0), (Side.Holder, null)], solution.ExerciseRegions.Select(region => (region.Side, region.EventIndex)));
        Assert.Equal(SpotAt(20), Assert.Single(solution.ExerciseRegions[0].Intervals).Lower, 1e-3);
        Assert.Equal(SpotAt(3), Assert.Single(solution.ExerciseRegions[1].Intervals).Upper, 1e-3);
    }

    [Fact]
    public void ARegionDependsOnTheRightsLeft()
    {
        Solution solution = Bsde.Solve(Repository.Example("swing-put").Problem, 0.01);
        double Boundary(double rights) => solution.ExerciseRegionsAt([rights]).First(region => region.Time >= 0.5).Intervals[0].Upper;
        Assert.InRange(Boundary(5) - Boundary(1), 0.5, 10);
    }

    [Fact]
    public void AmericanRegionsMatchThoseWithoutEvents()
    {
        Problem put = Plain(Payoff.Put(100), Exercise.American());
        double Boundary(Problem problem) => Bsde.Solve(problem, 1e-3).ExerciseRegions[0].Intervals[0].Upper;
        Assert.Equal(Boundary(put), Boundary(put.KnockOut(Event.Above(400))), 0.3);
    }

    // The discounted value is a martingale but for what has been paid.
    [Fact]
    public void ExposureCarriesTheMemoryAndEndsWithTheContract()
    {
        Problem problem = Plain(Payoff.Put(105)).OnAverage(Event.OnEqualDates(4)).KnockOut(Event.Above(115)).Coupon(Event.On(0.3), 2);
        Solution solution = Bsde.Solve(problem, 0.01);
        double coupon = 2 * PathDependent.StaysBetween(Usual with { Maturity = 0.3 }, 0, 115, _ => 1, 100);
        IReadOnlyList<Exposure> exposures = solution.SimulateExposure([0, 0.3, 0.6, 1], [0.05], paths: 40_000);
        Assert.All(exposures, exposure =>
            Assert.Equal(solution.Y0 - (exposure.Time > 0.3 ? coupon : 0), exposure.Mean * Math.Exp(-Rate * exposure.Time), 0.15));
        Assert.Equal(0, exposures[1].Quantiles[0]);
    }

    [Fact]
    public void RegionsThatPassTheMemoryLimitDoNotCostThePrice()
    {
        ToolRun run = ToolRun.Solve("swing-put", "--memory 1");
        Assert.Equal(48.32, run.Number("y0"), 0.01);
        Assert.Contains("regions are left out", run.Output, StringComparison.Ordinal);
    }

    [Fact]
    public void ProfileDrawsBothSidesBoundaries()
    {
        using var scratch = new Scratch();
        string prefix = Path.Combine(Path.GetDirectoryName(scratch.Write("empty", ""))!, "bond");
        Assert.Equal(0, ToolRun.Of("profile", Repository.ExamplePath("convertible-bond"), "--output", prefix).Code);
        Assert.Contains("issuer acts above", File.ReadAllText(prefix + "-boundary.csv"), StringComparison.Ordinal);
    }
}
