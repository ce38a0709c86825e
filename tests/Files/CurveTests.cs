namespace FastBsde.Tests.Files;

public sealed class CurveTests
{
    [Fact]
    public void ForwardsAddUpToTheirQuotes()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 200; trial++)
        {
            double[] times = Ascending(random), rates = Array.ConvertAll(times, _ => random.Within(-0.02, 0.1));
            double[] variances = Ascending(random, times.Length), volatilities = [.. variances.Zip(times, (sum, t) => Math.Sqrt(sum / t))];
            Func<double, double, double> rate =
                Read($"\"kind\": \"zero-rates\", \"times\": {JsonList.Of(times)}, \"values\": {JsonList.Of(rates)}");
            Curve volatility = Curve.ImpliedVolatilities(Numbers(times), Numbers(volatilities));
            double interest = 0, variance = 0;
            for (int i = 0; i < times.Length; i++)
            {
                double length = times[i] - (i > 0 ? times[i - 1] : 0), inside = times[i] - (length * random.Within(0.01, 0.99));
                Assert.Equal(rates[i] * times[i], interest += length * rate(inside, 0), 1e-12);
                Assert.Equal(variances[i], variance += length * Math.Pow(volatility.At(inside), 2), 1e-12);
            }

            Assert.Equal(rate(times[^1] - 1e-6, 0), rate(times[^1] + 10, 0));
        }
    }

    [Fact]
    public void ATableIsBilinearAndFlatOutside()
    {
        static double Plane(double time, double state) => 1 + (2 * time) - (3 * state) + (time * state);
        var random = new Random(1);
        for (int trial = 0; trial < 200; trial++)
        {
            (double[] times, double[] states) = (Ascending(random), Ascending(random));
            double[][] rows = Array.ConvertAll(times, time => Array.ConvertAll(states, state => Plane(time, state)));
            string values = $"[{string.Join(", ", rows.Select(JsonList.Of))}]";
            Func<double, double, double> formula =
                Read($"\"times\": {JsonList.Of(times)}, \"states\": {JsonList.Of(states)}, \"values\": {values}", "t, x");
            (double t, double x) = (random.Within(0, 6), random.Within(-1, 6));
            double expected = Plane(Math.Clamp(t, times[0], times[^1]), Math.Clamp(x, states[0], states[^1]));
            Assert.Equal(expected, formula(t, x), 1e-11);
            Assert.Equal(expected, new CurveTable(Numbers(times), Numbers(states), rows.Select(Numbers)).At(t, x), 1e-11);
        }
    }

    [Theory]
    [InlineData("step", 0, 3)]
    [InlineData("step", 1, 3)]
    [InlineData("step", 1.5, 7)]
    [InlineData("step", 9, 7)]
    [InlineData("linear", 0.5, 3)]
    [InlineData("linear", 1.25, 4)]
    [InlineData("linear", 9, 7)]
    public void EachKindHasItsValueBetweenAndBeyondItsTimes(string kind, double time, double value) =>
        Assert.Equal(value, Read($"\"kind\": \"{kind}\", \"times\": [1, 2], \"values\": [3, 7]")(time, 0), 1e-14);

    [Theory]
    [InlineData(""" "times": [1, 3, 2], "values": [1, 2, 3] """, "out of order: number 3 is 2")]
    [InlineData(""" "times": [1, 2], "values": [1] """, "2 times, but 1 values")]
    [InlineData(""" "times": [-1, 2], "values": [1, 2] """, "before today")]
    [InlineData(""" "times": ["2026-01-01"], "values": [1] """, "times[1]: The date 2026-01-01 is before today")]
    [InlineData(""" "times": [1, 2], "states": [1, 2], "values": [[1, 2], [3]] """, "1 values in row 2")]
    [InlineData(""" "times": [1, 2], "states": [1, 2], "values": [[1, 2]] """, "1 rows")]
    [InlineData(""" "times": [1], "values": [[1, 2]] """, "no states")]
    [InlineData(""" "kind": "implied-volatilities", "times": [1, 2], "values": [0.3, 0.2] """, "0.09 at the time 1 to 0.08 at 2")]
    [InlineData(""" "kind": "zero-rate", "times": [1], "values": [1] """, "zero-rates")]
    public void ABadCurveIsRefusedWithItsCauseAndPlace(string keys, string cause) =>
        ToolRun.WithInput(File(keys, "t"), ["solve", "-"]).AssertRefused("curves.c", cause);

    [Fact]
    public void ACurveHasALimitOfPoints()
    {
        static string Counting(int count) => JsonList.Of(Enumerable.Range(1, count).Select(i => (double)i));
        static string Keys(int count) => $"\"times\": {Counting(count)}, \"values\": {Counting(count)}";
        Assert.Equal(777.5, Read(Keys(10_000))(777.5, 0));
        ToolRun.WithInput(File(Keys(10_001), "t"), ["solve", "-"]).AssertRefused("curves.c", "limit of 10000");
    }

    [Theory]
    [InlineData(""" "double-exponential", "intensity": 1, "upProbability": 0.5, "upRate": 1, "downRate": 2 """, "no finite mean")]
    [InlineData(""" "normal", "intensity": 1, "mean": 0, "deviation": 45 """, "no finite mean")]
    [InlineData(""" "normal", "intensity": -1, "mean": 0, "deviation": 1 """, "intensity")]
    [InlineData(""" "normal", "intensity": 1e5, "mean": 0, "deviation": 1e-3 """, "limit")]
    public void ABadJumpLawIsRefused(string keys, string cause) => ToolRun.WithInput(
        $$"""
        { "model": { "type": "black-scholes", "spot": 1, "drift": 0, "volatility": 0.2, "jumps": { "type": {{keys}} } },
          "maturity": 1, "terminal": "x" }
        """,
        ["solve", "-"]).AssertRefused("jumps", cause);

    private static double[] Ascending(Random random, int? count = null)
    {
        double last = 0;
        return [.. Enumerable.Range(0, count ?? random.Next(1, 10)).Select(_ => last += random.Within(0.01, 1))];
    }

    private static IEnumerable<Parameter> Numbers(double[] values) => values.Select(value => (Parameter)value);

    private static string File(string keys, string arguments) => $$"""
        { "today": "2026-12-21", "curves": { "c": { {{keys}} } }, "model": { "type": "brownian" }, "maturity": 1, "terminal": 0,
          "features": "c({{arguments}})" }
        """;

    private static Func<double, double, double> Read(string keys, string arguments = "t")
    {
        Feature feature = ProblemFile.Parse(File(keys, arguments)).Problem.Features[0];
        return (time, state) =>
        {
            double[] values = new double[8];
            var states = new ReadOnlyBlock([.. Enumerable.Repeat(state, 8)], 1);
            feature.Evaluate(new FeatureContext(time, 0, 1), states, values, new Block(new double[8], 1));
            return values[0];
        };
    }
}
