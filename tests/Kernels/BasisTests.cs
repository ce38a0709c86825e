using MathNet.Numerics;

namespace FastBsde.Tests.Kernels;

public sealed class BasisTests : Padded
{
    private const int Functions = 8;

    [Theory]
    [MemberData(nameof(Lengths))]
    public void RecurrencesMatchTheExplicitPolynomials(int count)
    {
        var recurrence = new Recurrence(Arena, Functions);
        Row u = RandomRow(count, 3);
        RowBlock table = Arena.Take(Functions, count);
        foreach (double shape in new[] { double.PositiveInfinity, 9 })
        {
            recurrence.SetLaguerre(shape);
            recurrence.Tabulate(u, table);
            for (int i = 0; i < Functions * count; i++)
                Assert.Equal(Polynomial(shape, i / count, u[i % count]), table.All[i], 1e-9);
        }
    }

    [Theory]
    [MemberData(nameof(Lengths))]
    public void PowersGiveTheirPolynomialsAndSums(int count)
    {
        (Row u, Row first, Row second) = (RandomRow(count, 1.5), RandomRow(Powers.Count), RandomRow(Powers.Count));
        (Row values, Row others, Row weighted, Row sums) = (Arena.Take(count), Arena.Take(count), Arena.Take(8), Arena.Take(16));
        Powers.Evaluate(u, first, second, values, others);
        Powers.AddSums(u, values, weighted, sums);
        Powers.AddSums(u, values, weighted, powerSums: default);
        for (int i = 0; i < count; i++)
        {
            Assert.Equal(MathNet.Numerics.Polynomial.Evaluate(u[i], first.Span.ToArray()), values[i], 1e-12);
            Assert.Equal(MathNet.Numerics.Polynomial.Evaluate(u[i], second[..^1].Span.ToArray()), others[i], 1e-12);
        }

        for (int power = 0; power < Powers.Count; power++)
            Assert.Equal(2 * Enumerable.Range(0, count).Sum(i => values[i] * Math.Pow(u[i], power)), weighted[power], 1e-8);
        for (int power = 1; power < (2 * Powers.Count) - 1; power++)
            Assert.Equal(Enumerable.Range(0, count).Sum(i => Math.Pow(u[i], power)), sums[power], 1e-8);
    }

    [Fact]
    public void DerivativesAndTheChangeOfBasisMatchThePolynomials()
    {
        Recurrence laguerre = new(Arena, Functions), hermite = new(Arena, Functions);
        laguerre.SetLaguerre(9);
        hermite.SetHermite();
        RowBlock slopes = Arena.Take(8, 8), change = Arena.Take(8, 8);
        laguerre.Derivatives(slopes);
        laguerre.ExpressIn(hermite, change);
        foreach ((int n, double u) in Enumerable.Range(0, Functions).Select(n => (n, Random.Between(-2, 2))))
        {
            Assert.Equal(
                (Polynomial(9, n, u + 1e-4) - Polynomial(9, n, u - 1e-4)) / 2e-4,
                Enumerable.Range(0, 8).Sum(j => slopes[n][j] * Polynomial(9, j, u)),
                1e-6);
            Assert.Equal(
                Polynomial(9, n, u), Enumerable.Range(0, 8).Sum(j => change[n][j] * Polynomial(double.PositiveInfinity, j, u)), 1e-10);
        }
    }

    [Theory]
    [InlineData(5, double.PositiveInfinity)]
    [InlineData(10, double.PositiveInfinity)]
    [InlineData(10, 100)]
    public void TwoRowsGiveTheWholeGramMatrix(int functions, double shape)
    {
        const int Count = 1008;
        int order = NormalEquations.Order(functions);
        var recurrence = new Recurrence(Arena, functions);
        recurrence.SetLaguerre(shape);
        Row u = Arena.Take(Count), values = RandomRow(Count), side = Arena.Take(order);
        RowBlock table = Arena.Take(order, Count), gram = Arena.Take(order, order);
        NormalNumbers.Fill(1, 0, u);
        recurrence.Tabulate(u, table);
        NormalEquations.AddRightSideAndEdges(table, functions, values, side, gram);
        recurrence.CompleteGram(gram);
        for (int row = 0; row < functions; row++)
        {
            Assert.Equal(Rows.Dot(table[row], values), side[row], 1e-10);
            for (int column = 0; column <= row; column++)
                Assert.Equal(Rows.Dot(table[row], table[column]), gram[row][column], 1e-9);
        }
    }

    [Fact]
    public void HermiteExpectationsMatchQuadrature()
    {
        var hermite = new Recurrence(Arena, Functions);
        hermite.SetHermite();
        Row mean = RandomRow(8, 2), variance = RandomRow(8);
        RowBlock table = Arena.Take(8, 8);
        Rows.Affine(variance, 1, 1, variance);
        hermite.TabulateExpectations(mean, variance, table);
        foreach (int i in Enumerable.Range(0, 64).Where(i => i % 3 == 0))
            Assert.Equal(
                Exact.Mean(z => Polynomial(double.PositiveInfinity, i / 8, mean[i % 8] + (Math.Sqrt(variance[i % 8]) * z))),
                table.All[i],
                1e-10);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.05)]
    [InlineData(0.7)]
    [InlineData(4)]
    public void SplineExpectationsMatchQuadrature(double deviation)
    {
        const int Cells = 125, Cell = 60;
        Row coefficients = RandomRow(Cells + 3);
        Row mean = RandomRow(8);
        Row variance = Arena.Take(8);
        Row expected = Arena.Take(8);
        Row values = Arena.Take(8);
        Row taps = Arena.Take(256);
        Rows.Affine(mean, 0.5, Cell + 0.5, mean);
        variance.Fill(deviation * deviation);
        CubicSpline.Expect(coefficients, Cells, mean, variance, expected);
        CubicSpline.AddValues(coefficients, Cells, mean, 1, values);
        double Spline(double x) => Enumerable.Range((int)x, 4).Sum(j => coefficients[j] * Bell(x - j + 1));
        foreach (int i in Enumerable.Range(0, 8))
        {
            double oracle = Exact.Mean(z => Spline(mean[i] + (deviation * z)));
            int margin = (int)CubicSpline.Margin(deviation);
            CubicSpline.ExpectationTaps(mean[i] - Cell, deviation, margin, taps);
            Assert.Equal(Spline(mean[i]), values[i], 1e-13);
            Assert.Equal(oracle, expected[i], 1e-10);
            Assert.Equal(oracle, Enumerable.Range(0, 4 + (2 * margin)).Sum(j => taps[j] * coefficients[Cell - margin + j]), 1e-10);
        }
    }

    private static double Bell(double x) =>
        (Math.Pow(Math.Max(2 - Math.Abs(x), 0), 3) - (4 * Math.Pow(Math.Max(1 - Math.Abs(x), 0), 3))) / 6;

    private static double Polynomial(double shape, int n, double u)
    {
        double sum = 0;
        for (int j = 0; double.IsInfinity(shape) && 2 * j <= n; j++)
            sum += Math.Pow(-0.5, j) * Math.Pow(u, n - (2 * j)) * Math.Sqrt(
                SpecialFunctions.Factorial(n)) / (SpecialFunctions.Factorial(j) * SpecialFunctions.Factorial(n - (2 * j)));
        for (int j = 0; double.IsFinite(shape) && j <= n; j++)
        {
            double term = Math.Pow(-1, n - j) * SpecialFunctions.Binomial(n + (int)shape - 1, n - j) * Math.Pow(
                shape + (Math.Sqrt(shape) * u), j) / SpecialFunctions.Factorial(j);
            sum += term / Math.Sqrt(SpecialFunctions.Binomial(n + (int)shape - 1, n));
        }

        return sum;
    }
}
