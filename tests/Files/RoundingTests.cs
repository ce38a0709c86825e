namespace FastBsde.Tests.Files;

public sealed class RoundingTests
{
    private static readonly Op[] Roundings = [Op.Floor, Op.Ceiling, Op.Round];

    [Fact]
    public void RoundingAProductOfDecimalsGivesWhatDecimalArithmeticDoes()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 3000; trial++)
        {
            decimal factor = random.Pick(1, 12, 50, 100, 365, 1000);
            decimal[] numbers = [.. Enumerable.Range(0, random.Next(1, 20)).Select(_ => random.Next(-3000, 3000) / 1000m)];
            double[] row = Array.ConvertAll(numbers, number => (double)factor * (double)number), rounded = new double[row.Length];
            Op op = random.Pick(Roundings);
            double[] expected = Array.ConvertAll(numbers, number => (double)(op switch
            {
                Op.Floor => Math.Floor(factor * number),
                Op.Ceiling => Math.Ceiling(factor * number),
                _ => Math.Round(factor * number, MidpointRounding.AwayFromZero),
            }));
            RowOps.Apply(op, row, row, row, rounded);
            Assert.Equal(expected, rounded);
            Assert.Equal(expected, row.Select(number => ScalarOps.Apply(op, number, 0, 0)));
            Assert.DoesNotContain(rounded, whole => whole == 0 && double.IsNegative(whole));
        }
    }

    [Fact]
    public void LargeWholeNumbersAndInfinitiesStayAsTheyAre()
    {
        double[] row = [1e15 + 1, -1e15 - 1, 4503599627370497, double.MaxValue, 1e9, double.NaN, double.NegativeInfinity, 0, 1e13 + 1];
        Assert.All(Roundings, op =>
        {
            double[] rounded = new double[row.Length];
            RowOps.Apply(op, row, row, row, rounded);
            Assert.Equal(row, rounded);
        });
    }

    [Theory]
    [InlineData("""  "parameters": { "floor": 2.5 }, "terminal": "floor(floor) + floor"  """, 4.5)]
    [InlineData("""  "curves": { "floor": { "times": [0, 1], "values": [3, 4] } }, "terminal": "floor(0.5) + ceil(0.5)"  """, 4.5)]
    [InlineData("""  "memory": { "round": 1.5 }, "terminal": "round(round) + round"  """, 3.5)]
    [InlineData("""  "unknowns": { "ceil": { "terminal": "ceil(1.5)" } }, "terminal": 0, "driver": "ceil"  """, 2)]
    [InlineData("""  "parameters": { "a": 0.13, "n": "round(50*a)" }, "terminal": 0, "events": [{ "dates": "n", "pay": 1 }]  """, 7)]
    [InlineData("""  "terminal": 0, "events": [{ "dates": "ceil(48.5)", "pay": "floor(49*t)" }]  """, 49 * 25)]
    public void ARoundingStandsAnywhereAndAFilesOwnNameHidesIt(string keys, double expected)
    {
        Solution solution = Bsde.Solve(Parse(keys).Problem);
        Assert.True(solution.Converged);
        Assert.Equal(expected, solution.Y0, solution.Error!.Value);
    }

    [Theory]
    [InlineData("""  "terminal": "round(x, 2)"  """, "round takes 1 argument")]
    [InlineData("""  "terminal": "floor"  """, "needs brackets")]
    [InlineData("""  "terminal": "ceiling(x)"  """, "'ceil'")]
    [InlineData("""  "parameters": {"a": "ceil(1)"}, "curves": {"ceil": {"times": [1], "values": [3]}}, "terminal": 0  """, "a curve")]
    public void AMisusedRoundingIsRefused(string keys, string words) =>
        Assert.Contains(words, Assert.Throws<InvalidProblemException>(() => Parse(keys)).Message, StringComparison.Ordinal);

    [Fact]
    public void EveryStepInTimeIsFound()
    {
        var random = new Random(2);
        for (int trial = 0; trial < 30; trial++)
        {
            (string function, double shift) = random.Pick(("floor", 0), ("round", 0.5), ("ceil", 1));
            double steps = random.Toss() ? random.Next(1, 60) : random.Scale(1, 300);
            double Integral(double end) => Math.Floor(end) * (end - ((Math.Floor(end) + 1) / 2));
            Solution solution = Bsde.Solve(Parse(Invariant($"\"terminal\": \"x\", \"driver\": \"{function}({steps}*t)\"")).Problem);
            Assert.Equal((Integral(steps + shift) - Integral(shift)) / steps, solution.Y0, 1e-7);
        }
    }

    private static ProblemFile Parse(string keys) =>
        ProblemFile.Parse($$"""{ "model": { "type": "brownian" }, "maturity": 1, {{keys}} }""");
}
