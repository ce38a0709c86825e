namespace FastBsde.Tests.Kernels;

public sealed class VectorMathTests
{
    private static readonly double[] Special =
    [
        0, -0.0, 1, -1, 0.5, 2, -3, 1e-310, 1e-300, 1e300, -1e300, 709.7, 710, -745, -750, double.PositiveInfinity,
        double.NegativeInfinity, double.NaN,
    ];

    private delegate void Function(ReadOnlySpan<double> x, Span<double> destination);

    [Fact]
    public void ExpHasItsStatedError() => Check(VectorMath.Exp, Math.Exp, random => random.Between(-700, 700), _ => 5e-16);

    [Fact]
    public void LogHasItsStatedError() =>
        Check(VectorMath.Log, Math.Log, random => random.Next(2) == 0 ? random.Scale(1e-300, 1e300) : random.Between(0.5, 2), _ => 5e-16);

    [Fact]
    public void AtanHasItsStatedError() =>
        Check(VectorMath.Atan, Math.Atan, random => random.Between(-1, 1) * random.Scale(1e-5, 1e5), _ => 1e-15);

    [Fact]
    public void TanhHasItsStatedError() =>
        Check(VectorMath.Tanh, Math.Tanh, random => random.Between(-1, 1) * random.Scale(1e-9, 50), _ => 1e-15);

    [Fact]
    public void NormalCdfHasItsStatedError() =>
        Check(VectorMath.NormalCdf, Exact.Cdf, random => random.Between(-37, 9), x => 4e-15 * (1 + Math.Min(x * x, 1400)));

    [Fact]
    public void PowHasItsStatedErrorAndTheUsualSpecialCases()
    {
        var random = new Random(1);
        (double X, double Y)[] pairs =
        [
            .. Enumerable.Range(0, 20_000).Select(_ => (random.Scale(1e-6, 1e6), random.Between(-20, 20))),
            .. Special.SelectMany(x => Special.Select(y => (x, y))),
        ];
        double[] results = new double[pairs.Length];
        VectorMath.Pow([.. pairs.Select(pair => pair.X)], [.. pairs.Select(pair => pair.Y)], results);
        foreach (((double x, double y), double result) in pairs.Zip(results))
            AssertClose(Math.Pow(x, y), result, 5e-16 * (1 + double.MinNumber(Math.Abs(y * Math.Log(Math.Abs(x))), 750)), (x, y));
    }

    [Fact]
    public void QuantileInvertsTheDistribution()
    {
        double[] p = [1e-15, 1e-9, 1e-4, 0.1, 0.4999, 0.5, 0.8, 0.999], x = new double[8];
        Rows.Map(default(NormalQuantileOp), p, x);
        for (int i = 0; i < 8; i++)
            Assert.Equal(1, Exact.Cdf(x[i]) / p[i], 1e-12);
    }

    [Theory]
    [InlineData(1, 0)]
    [InlineData(0, 1)]
    [InlineData(0, 19)]
    public void APartlyOverlappingDestinationIsRefused(int source, int destination)
    {
        double[] memory = new double[40], other = new double[20];
        Assert.Throws<ArgumentException>(() => VectorMath.Exp(memory.AsSpan(source, 20), memory.AsSpan(destination, 20)));
        Assert.Throws<ArgumentException>(() => VectorMath.Pow(other, memory.AsSpan(source, 20), memory.AsSpan(destination, 20)));
        Assert.All(memory, value => Assert.Equal(0, value));
    }

    [Fact]
    public void ALongDestinationMayReachTheSourceWhereItIsNotWritten()
    {
        double[] memory = new double[40];
        VectorMath.Exp(memory.AsSpan(20), memory);
        Assert.Equal([.. Enumerable.Repeat(1.0, 20), .. new double[20]], memory);
    }

    private static void Check(Function function, Func<double, double> oracle, Func<Random, double> draw, Func<double, double> relativeError)
    {
        var random = new Random(1);
        double[] Draw(int length) => [.. Enumerable.Range(0, length).Select(_ => draw(random))];
        foreach (double[] x in Enumerable.Range(0, 200).Select(Draw).Append(Special))
        {
            double[] results = [.. x];
            function(results, results);
            foreach ((double argument, double result) in x.Zip(results))
                AssertClose(oracle(argument), result, relativeError(argument), argument);
        }
    }

    private static void AssertClose(double expected, double actual, double relativeError, object argument) =>
        Assert.True(
            expected.Equals(actual) || Math.Abs(expected - actual) <= (relativeError * Math.Abs(expected)) + 1e-307,
            $"{argument}: {actual} is not {expected}");
}
