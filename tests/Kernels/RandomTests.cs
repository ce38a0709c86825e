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
}
