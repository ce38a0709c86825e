namespace FastBsde.Tests.Greeks;

public sealed class PlaneSurfaceTests
{
    private const double First = 0.2, Second = 0.3, Correlation = 0.4;

    private const string Exchange = """
        { "parameters": { "S1": 100, "S2": 95, "T": 1 },
          "model": { "type": "black-scholes", "dimension": 2, "spot": ["S1", "S2"], "drift": 0, "volatility": [0.2, 0.3],
                     "correlation": 0.4 },
          "maturity": "T", "terminal": "max(x1 - x2, 0)" }
        """;

    [Theory]
    [InlineData(0, 100, 95)]
    [InlineData(0.3, 92, 104)]
    [InlineData(0.77, 115, 100)]
    public void AnExchangeOptionHasTheSurfaceOfItsFormula(double time, double first, double second)
    {
        double volatility = Math.Sqrt((First * First) + (Second * Second) - (2 * Correlation * First * Second));
        (double price, double delta, double gamma, _, _) = Exact.Call(first, second, 0, volatility, 1 - time);
        (double otherDelta, double ratio) = ((price - (first * delta)) / second, first / second);
        PlanePoint point = Bsde.Solve(ProblemFile.Parse(Exchange).Problem, 1e-3).Plane!.At(time, first, second);

        Truth.AssertCovered(price, point.Y, point.Error, share: 1e-3);
        Truth.AssertCovered(delta, point.Delta.First, point.DeltaError.First, share: 0.01);
        Truth.AssertCovered(otherDelta, point.Delta.Second, point.DeltaError.Second, share: 0.01);
        Truth.AssertCovered(gamma, point.Gamma.First, point.GammaError.First, share: 0.05);
        Truth.AssertCovered(gamma * ratio * ratio, point.Gamma.Second, point.GammaError.Second, share: 0.05);
        Truth.AssertCovered(-gamma * ratio, point.CrossGamma, point.CrossGammaError, share: 0.05);
        (double ofFirst, double ofSecond) = (delta * First * first, otherDelta * Second * second);
        Assert.Equal(ofFirst + (Correlation * ofSecond), point.Z.First, 0.02);
        Assert.Equal(Math.Sqrt(1 - (Correlation * Correlation)) * ofSecond, point.Z.Second, 0.02);
    }

    [Theory]
    [InlineData("heston-american-put", 1e-3)]
    [InlineData("bates-put", 1e-2)]
    [InlineData("heston-no-touch", 1e-3)]
    public void ALaterPointIsWhatAFreshSolveGives(string example, double tolerance)
    {
        ProblemFile file = Repository.Example(example);
        PlanePoint point = Bsde.Solve(file.Problem, tolerance).Plane!.At(0.3 * file["T"], 1.03 * file["S0"], 1.2 * file["v0"]);
        (file["T"], file["S0"], file["v0"]) = (0.7 * file["T"], 1.03 * file["S0"], 1.2 * file["v0"]);
        Solution fresh = Bsde.Solve(file.Problem, tolerance);
        Assert.Equal(fresh.Y0, point.Y, fresh.Error!.Value + point.Error);
        Assert.Equal(fresh.Delta[0], point.Delta.First, fresh.DeltaErrors![0] + point.DeltaError.First);
        Assert.Equal(fresh.CrossGamma!.Value, point.CrossGamma, fresh.CrossGammaError!.Value + point.CrossGammaError);
        Assert.InRange(point.Error, 0, 10 * tolerance);
    }

    [Fact]
    public void AnAmericanPutOnAGeometricMeanIsCovered()
    {
        var file = ProblemFile.Parse("""
            { "model": { "type": "black-scholes", "dimension": 2, "spot": [95, 100], "drift": 0.05, "volatility": 0.3, "correlation": 0.3 },
              "maturity": 1, "terminal": "max(100 - sqrt(x1*x2), 0)", "driver": "-0.05*y", "exercise": { "style": "american" } }
            """);
        PlaneSurface plane = Bsde.Solve(file.Problem, 4e-3).Plane!;
        double variance = 0.09 * 0.65;
        foreach (double time in (double[])[0.5, 0.8])
        {
            var put = new AmericanPut(0.05, (0.09 - variance) / 2, Math.Sqrt(variance), 1 - time);
            foreach ((double first, double second) in ((double, double)[])[(100, 85), (100, 97), (118, 110)])
            {
                PlanePoint point = plane.At(time, first, second);
                Truth.AssertCovered(100 * put.Price(Math.Sqrt(first * second) / 100).Value, point.Y, point.Error, share: 0.01);
            }
        }
    }

    [Fact]
    public void APointOutsideIsRefused()
    {
        PlaneSurface plane = Bsde.Solve(ProblemFile.Parse(Exchange).Problem, 1e-2).Plane!;
        Assert.True(plane.Covers(0.5, 100, 95));
        (double Time, double First)[] outside = [(-0.1, 100), (1.1, 100), (0.5, 1e4), (0.5, double.NaN)];
        foreach ((double time, double first) in outside)
        {
            Assert.False(plane.Covers(time, first, 95));
            Assert.ThrowsAny<ArgumentException>(() => plane.At(time, first, 95));
        }
    }

    [Fact]
    public void OtherDimensionsHaveNoPlaneAndNoCrossGamma() => Assert.All(
        ["american-put", "weighted-basket"],
        example => Assert.True(Bsde.Solve(Repository.Example(example).Problem, 0.1) is { Plane: null, CrossGamma: null }));
}
