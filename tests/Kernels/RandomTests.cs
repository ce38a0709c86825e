namespace FastBsde.Tests.Kernels;

public sealed class RandomTests : Padded
{
    private const int Count = 1 << 18, Streams = 16;

    [Fact]
    public void NormalNumbersHaveTheRightMomentsAndTails()
    {
        double[] row = new double[Count];
        List<double> x = [];
        for (int stream = 0; stream < Streams; stream++)
        {
            NormalNumbers.Fill(NormalNumbers.Key(1, stream), 0, row);
            x.AddRange(row);
        }

        void AssertMean(Func<double, double> function, double mean, double variance) =>
            Assert.Equal(mean, x.Average(function), 4 * Math.Sqrt(variance / x.Count));
        AssertMean(v => v, 0, 1);
        AssertMean(v => v * v, 1, 2);
        AssertMean(v => v * v * v, 0, 15);
        AssertMean(v => v * v * v * v, 3, 96);
        foreach (double level in new[] { 0.5, 1, 2, 3, 4 })
        {
            AssertMean(v => v > level ? 1 : 0, Exact.Cdf(-level), Exact.Cdf(-level));
            AssertMean(v => v < -level ? 1 : 0, Exact.Cdf(-level), Exact.Cdf(-level));
        }

        foreach (int lag in new[] { 1, 4, 8, 16, Count })
        {
            Assert.Equal(0, x.Zip(x.Skip(lag), (a, b) => a * b).Average(), 4 / Math.Sqrt(x.Count - lag));
            Assert.Equal(0, x.Zip(x.Skip(lag), (a, b) => ((a * a) - 1) * ((b * b) - 1)).Average(), 8 / Math.Sqrt(x.Count - lag));
        }
    }

    [Fact]
    public void NumbersThatAreMixedInAreTheSameNumbers()
    {
        (Row target, Row expected, Row numbers) = (RandomRow(96), Arena.Take(96), Arena.Take(96));
        NormalNumbers.Fill(7, 32, numbers);
        Rows.Mix(0.6, target, 0.8, numbers, expected);
        NormalNumbers.MixIn(7, 32, (Kept: 0.6, Fresh: 0.8), Arena.Take(96), target);
        Assert.Equal(expected.Span, target.Span);
    }

    [Fact]
    public void ANumberDependsOnItsKeyAndIndexAlone()
    {
        double[] whole = new double[256], part = new double[48];
        NormalNumbers.Fill(7, 0, whole);
        NormalNumbers.Fill(7, 64, part);
        Assert.Equal(whole[64..112], part);
    }

    [Fact]
    public void SobolPointsFillEveryStratumAndEveryPairOfTheFirstComponentsEvenly()
    {
        const int Points = 4096;
        RowBlock rows = Arena.Take(Sobol.MaxDimension, Points);
        for (int j = 0; j < Sobol.MaxDimension; j++)
        {
            Row row = rows[j];
            Sobol.Fill(j, 99, 0, row[..1000]);
            Sobol.Fill(j, 99, 1000, row[1000..]);
            Assert.Equal(Points, Enumerable.Range(0, Points).Select(i => (int)(row[i] * Points)).Distinct().Count());
            foreach (Row earlier in Enumerable.Range(0, j < 16 ? j : 0).Select(other => rows[other]))
            {
                var cells = Enumerable.Range(0, Points).CountBy(i => ((int)(row[i] * 8), (int)(earlier[i] * 8)));
                Assert.All(cells, cell => Assert.Equal(Points / 64, cell.Value));
            }
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(127)]
    [InlineData(5000)]
    public void ScrambledPointsFillEveryStratumInAnyPieces(int component)
    {
        const int Points = 1024;
        double[] whole = new double[Points], pieces = new double[Points];
        SobolNormals.Fill(component, 77, 0, whole);
        for (int first = 0; first < Points; first += SobolNormals.Group)
            SobolNormals.Fill(component, 77, first, pieces.AsSpan(first, SobolNormals.Group));
        Assert.Equal(whole, pieces);
        Assert.All(whole.Order().Index(), point => Assert.InRange(Exact.Cdf(point.Item) * Points, point.Index - 1e-3, point.Index + 1.001));
    }

    // A scramble whose parts depend on each other biases every mean, by far less than any one price shows.
    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(21)]
    public void OnePointIsNormalOverItsScrambles(int point)
    {
        const int Paths = 1 << 18, Bins = 64;
        double[] numbers = new double[Paths];
        SobolNormals.FillAcross(2, NormalNumbers.Key(1, 2), point, 0, numbers);
        double chiSquare = numbers.CountBy(x => (int)(Exact.Cdf(x) * Bins))
            .Sum(bin => Math.Pow(bin.Value - (Paths / Bins), 2)) * Bins / Paths;
        Assert.InRange(chiSquare, 0, Bins + (4 * Math.Sqrt(2 * Bins)));
        Assert.Equal(1, numbers.Average(x => x * x), 4 * Math.Sqrt(2.0 / Paths));
    }

    [Fact]
    public void TheQuickQuantileHoldsItsErrorIntoBothTails()
    {
        uint[] lower = [0, 1, 300, 70_000, 9_000_000, 500_000_000, 2_000_000_000, int.MaxValue];
        Assert.All(lower, digits =>
        {
            double exact = MathNet.Numerics.Distributions.Normal.InvCDF(0, 1, (digits + 0.5) / (1L << 32));
            static double Of(System.Numerics.Vector<uint> all) => QuickQuantile.Of(all, QuickQuantile.Depth(all))[0];
            Assert.Equal(exact, Of(new(digits)), 1e-6 * Math.Abs(exact));
            Assert.Equal(-exact, Of(new(~digits)), 1e-6 * Math.Abs(exact));
        });
    }
}
