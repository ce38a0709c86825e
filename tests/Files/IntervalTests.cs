namespace FastBsde.Tests.Files;

public sealed class IntervalTests
{
    private static readonly Op[] OfOne =
        [Op.Abs, Op.Exp, Op.Log, Op.Sqrt, Op.Sin, Op.Cos, Op.Tan, Op.Atan, Op.Tanh, Op.Floor, Op.Ceiling, Op.Round];

    private static readonly Op[] OfSeveral =
    [
        Op.Add, Op.Subtract, Op.Multiply, Op.Divide, Op.Power, Op.Max, Op.Min,
        Op.Less, Op.AtMost, Op.Greater, Op.AtLeast, Op.Equal, Op.Unequal, Op.If,
    ];

    [Fact]
    public void AnIntervalHoldsEveryValueOfItsOperation()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 100_000; trial++)
        {
            Op op = random.Toss() ? random.Pick(OfOne) : random.Pick(OfSeveral);
            (Interval a, double x) = Draw(random);
            (Interval b, double y) = OfOne.Contains(op) ? (a, x) : Draw(random);
            (Interval c, double z) = Draw(random);
            double value = ScalarOps.Apply(op, x, y, z), rounding = 1e-14 * (1 + Math.Abs(value));
            Interval result = IntervalOps.Apply(op, a, b, c);
            Assert.True(
                !double.IsFinite(value) || (result.Lower - rounding <= value && value <= result.Upper + rounding),
                Invariant($"{op} of {x} in {a} and {y} in {b} is {value}, outside {result}."));
        }
    }

    [Fact]
    public void APaymentIsFoundHoweverShortAndHoweverItIsWritten()
    {
        var random = new Random(2);
        for (int trial = 0; trial < 60; trial++)
        {
            double middle = random.Between(0.05, 0.95), half = random.Scale(1e-6, 1e-2), from = middle - half, to = middle + half;
            string rate = Invariant(random.Pick<FormattableString>(
                $"(abs(t - {middle}) < {half})/{2 * half}",
                $"(t > {from})*(t <= {to})/{2 * half}",
                $"if(t < {from}, 0, if(t < {to}, 1/{2 * half}, 0))",
                $"((t - {middle})^2 < {half * half})/{2 * half}",
                $"max({half} - abs(t - {middle}), 0)/{half * half}",
                $"exp(-((t - {middle})/{half})^2)/{half * Math.Sqrt(Math.PI)}"));
            string file = $$"""{ "model": { "type": "brownian" }, "maturity": 1, "terminal": "x", "driver": "x + {{rate}}" }""";
            Solution solution = Bsde.Solve(ProblemFile.Parse(file).Problem, 1e-3);
            Assert.True(solution.Converged && Math.Abs(solution.Y0 - 1) <= 1e-3, Invariant($"{rate} pays {solution.Y0}."));
            Assert.Equal(2, solution.Delta[0], 1e-3);
        }
    }

    // Ends and points are often whole numbers, at which comparisons tie and powers change their kind.
    private static (Interval Range, double Point) Draw(Random random)
    {
        double End() => random.Toss() ? random.Next(-3, 4) : random.Between(-7, 7);
        (double first, double second) = (End(), End());
        var range = random.Next(4) == 0 ? new Interval(first, first) : new Interval(Math.Min(first, second), Math.Max(first, second));
        double inside = Math.Clamp(random.Between(range.Lower, range.Upper), range.Lower, range.Upper);
        return (range, random.Pick(range.Lower, range.Upper, inside, Math.Clamp(Math.Round(inside), range.Lower, range.Upper)));
    }
}
