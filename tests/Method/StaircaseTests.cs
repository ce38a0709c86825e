using FastBsde.Tests.Greeks;

namespace FastBsde.Tests.Method;

/// <summary>Formulas with many jumps, against sums of digitals.</summary>
public sealed class StaircaseTests
{
    private const double Rate = 0.03;

    [Theory]
    [InlineData(1, """  "terminal": "floor(x/h)"  """, 1, 12)]
    [InlineData(1, """  "terminal": 0, "events": [{ "dates": 3, "pay": "floor(x/h)" }]  """, 3, 6)]
    [InlineData(2, """  "terminal": "floor(x1/h)"  """, 1, 2)]
    [InlineData(2, """  "terminal": "floor(x2/h)"  """, 1, 2)]
    [InlineData(4, """  "terminal": "mean(floor(x/h))"  """, 1, 2)]
    public void TheErrorsOfAStaircaseCoverTheTruth(int dimension, string keys, int dates, int draws)
    {
        var random = new Random(1);
        for (int draw = 0; draw < draws; draw++)
        {
            (double spot, double volatility, double step) = (random.Between(60, 140), random.Between(0.1, 0.5), random.Scale(0.2, 10));
            double Price(double start) => Enumerable.Range(1, dates).Sum(date => Stairs(start, step, volatility, (double)date / dates));
            Solution solution = Bsde.Solve(Parse(spot, volatility, step, keys, dimension).Problem);
            Assert.True(solution.Converged);
            Assert.Equal(Price(spot), solution.Y0, solution.Error!.Value);
            Truth.AssertCovered(Truth.Slope(Price, spot), solution.Delta.Sum(), solution.DeltaErrors!.Sum(), share: 0.2);
        }
    }

    [Fact]
    public void TheSensitivityToTheWidthOfAStepIsCovered()
    {
        var random = new Random(2);
        for (int draw = 0; draw < 4; draw++)
        {
            (double spot, double volatility, double step) = (random.Between(60, 140), random.Between(0.05, 0.3), random.Scale(1, 20));
            Solution solution = Bsde.Solve(Parse(spot, volatility, step, """ "terminal": "floor(x/h)" """).With("h"));
            Truth.AssertSensitivity(Truth.Slope(width => Stairs(spot, width, volatility, 1), step), solution, 0, share: 1e-2);
        }
    }

    // The price has a kink wherever another step enters the year, and a wide bump would give the mean slope over several.
    [Fact]
    public void TheSensitivityToStepsInTimeIsThatBetweenTwoKinks()
    {
        var random = new Random(3);
        for (int draw = 0; draw < 4; draw++)
        {
            double count = random.Between(10, 60), whole = Math.Floor(count);
            Solution solution = Bsde.Solve(ProblemFile.Parse(Invariant($$"""
                { "parameters": { "half": {{count / 2}}, "n": "2*half" }, "model": { "type": "brownian" }, "maturity": 1,
                  "terminal": "x", "driver": "floor(n*t)" }
                """)).With("half"));
            Truth.AssertSensitivity(whole * (whole + 1) / (count * count), solution, 0, share: 1e-2);
        }
    }

    [Fact]
    public void ARoundedStrikeHasNoSlopeBetweenItsSteps()
    {
        const string Keys = """ "terminal": "max(x - round(h), 0)", "events": [{ "dates": 2, "pay": 1 }] """;
        Assert.Equal(0, Bsde.Solve(Parse(spot: 100, volatility: 0.2, step: 100.2, Keys).With("h")).Sensitivities[0]);
    }

    private static double Stairs(double spot, double step, double volatility, double time)
    {
        const double Deviations = 8;
        int steps = (int)(spot * Math.Exp(Deviations * volatility) / step);
        return Enumerable.Range(1, steps).Sum(k => Exact.Digital(spot, k * step, Rate, volatility, time));
    }

    private static ProblemFile Parse(double spot, double volatility, double step, string keys, int dimension = 1) =>
        ProblemFile.Parse(Invariant($$"""
            { "parameters": { "h": {{step}} }, "maturity": 1, "driver": "-{{Rate}}*y", {{keys}},
              "model": {
                "type": "black-scholes", "dimension": {{dimension}}, "spot": {{spot}}, "drift": {{Rate}}, "volatility": {{volatility}} } }
            """));
}
