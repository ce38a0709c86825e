using FastBsde.Results;
using FastBsde.Spaces;

namespace FastBsde.Tests.Method;

/// <summary>A Bermudan right that is taken only on a stretch which is narrower than the first knots.</summary>
public sealed class PeakedOfferTests
{
    [Theory]
    [InlineData(79.6, 7.227, 2, true, 0)]
    [InlineData(96.56, 7.661, 12, true, 0)]
    [InlineData(144.9, 2.281, 4, false, 0)]
    [InlineData(101.6, 2.591, 2, false, 0)]
    [InlineData(101.6, 2.591, 4, false, 0.1)]
    public void AButterflyMatchesAFineGrid(double spot, double width, int dates, bool hasPut, double decay)
    {
        var market = new Market(spot, Rate: 0.03, Dividend: 0.01, Volatility: 0.4, Maturity: 1);
        double Offer(double x) => Math.Max(width - Math.Abs(x - 110), 0) + (hasPut ? Math.Max(100 - x, 0) : 0);
        double[] times = [.. Enumerable.Range(1, dates - 1).Select(date => (double)date / dates)];
        Reference PriceAt(double start) => new DatedGrid(
            market with { Spot = start },
            Anchor: 110,
            times,
            Offer,
            (date, x, after) => Math.Max(Math.Exp(-decay * times[date]) * Offer(x), after(x))).Solve();

        string offer = Invariant($"max({width} - abs(x - 110), 0)") + (hasPut ? " + max(100 - x, 0)" : "");
        string payoff = decay > 0 ? Invariant($", \"payoff\": \"exp(-{decay}*t)*({offer})\"") : "";
        Solution solution = Solve(Invariant($$"""
            { "model": { "type": "black-scholes", "spot": {{spot}}, "drift": 0.02, "volatility": 0.4 }, "maturity": 1,
              "terminal": "{{offer}}", "driver": "-0.03*y", "exercise": { "style": "bermudan", "dates": {{dates}}{{payoff}} } }
            """));

        Reference truth = PriceAt(spot);
        Assert.Equal(truth.Value, solution.Y0, solution.Error!.Value + truth.Uncertainty);
        Assert.Equal((PriceAt(spot + 0.05).Value - PriceAt(spot - 0.05).Value) / 0.1, solution.Delta[0], 1e-5);
    }

    // The value is that of a convolution on 80,000 nodes.
    [Fact]
    public void ANarrowRangeIsExercisedAtEveryDate()
    {
        Solution solution = Solve("""
            { "model": { "type": "black-scholes", "spot": 59.97, "drift": 0.00676, "volatility": 0.3824 }, "maturity": 2.585,
              "terminal": "abs(x - 100) < 2.32", "driver": "-0.009099*y", "exercise": { "style": "bermudan", "dates": 12 } }
            """);
        Assert.Equal(0.12645, solution.Y0, solution.Error!.Value + 1e-5);
        Assert.All(solution.ExerciseRegions.SkipLast(1), region =>
        {
            Interval taken = Assert.Single(region.Intervals);
            Assert.Equal(97.68, taken.Lower, 1e-5);
            Assert.Equal(102.32, taken.Upper, 1e-5);
        });
    }

    [Theory]
    [InlineData(0.995, true, 0.01)]
    [InlineData(0.9, false, 0.2)]
    [InlineData(1.3, false, 0.3)]
    public void APriceOutsideItsBoundsSaysSo(double price, bool isTrusted, double error)
    {
        var start = new StartValues { Y0 = price };
        Report report = new Report(new Outcome(start), Converged: true, Cautions.None, Error: 0.01, Bounds: null).Within(new(1, 1.1));
        Assert.Equal(isTrusted, report.Converged);
        Assert.Equal(isTrusted ? Cautions.None : Cautions.OutsideBounds, report.Cautions);
        Assert.Equal(error, report.Error!.Value, 1e-12);
    }

    private static Solution Solve(string file) => Bsde.Solve(ProblemFile.Parse(file).Problem, tolerance: 1e-3);
}
