namespace FastBsde.Tests.Kernels;

public sealed unsafe class RowsTests : Padded
{
    [Theory]
    [MemberData(nameof(Lengths))]
    public void ElementWiseKernelsMatchScalarArithmetic(int count)
    {
        double* x = Row(count), y = Row(count), target = Row(count);
        void Check(Func<double, double, double> oracle)
        {
            for (int i = 0; i < count; i++)
                Assert.Equal(oracle(x[i], y[i]), target[i], 1e-14 * (1 + Math.Abs(target[i])));
            Assert.Equal(0, target[count]);
        }

        Rows.Affine(x, 3, -1, target, count);
        Check((a, _) => (3 * a) - 1);
        Rows.Mix(2, x, -5, y, target, count);
        Check((a, b) => (2 * a) - (5 * b));
        Rows.AddProduct(x, y, target, count);
        Check((a, b) => (2 * a) - (5 * b) + (a * b));
        Rows.Multiply(x, y, target, count);
        Check((a, b) => a * b);
        Rows.Divide(x, y, target, count);
        Check((a, b) => a / b);
        Rows.Max(x, y, target, count);
        Check(Math.Max);
        Rows.Clamp(x, -0.5, 0.25, target, count);
        Check((a, _) => Math.Clamp(a, -0.5, 0.25));
        Rows.WherePositive(x, y, target, count);
        Check((a, b) => a > 0 ? b : 0);
        Rows.Fill(target, -1, count);
        (double before, double after) = Rows.Deduct(target, 2, x, 3, y, count);
        Check((a, b) => -1 - (2 * a) - (3 * b));
        Assert.Equal(count, before);
        Assert.Equal(Enumerable.Range(0, count).Sum(i => Math.Abs(target[i])), after, 1e-10);
    }

    [Theory]
    [MemberData(nameof(Lengths))]
    public void SumsMatchScalarSums(int count)
    {
        double* x = Row(count), y = Row(count);
        Assert.Equal(Enumerable.Range(0, count).Sum(i => x[i] * y[i]), Rows.Dot(x, y, count), 1e-12);
        Assert.Equal(Enumerable.Range(0, count).Sum(i => Math.Abs(x[i])), Rows.Magnitude(x, count), 1e-11);
        x[count - 1] = double.NaN;
        Assert.Equal(double.NaN, Rows.Magnitude(x, count));
    }

    [Theory]
    [MemberData(nameof(Lengths))]
    public void FilterMatchesAConvolution(int count)
    {
        double* source = Row(count + 200), taps = Row(12), target = Row(count);
        foreach ((int tapCount, int stride) in Enumerable.Range(1, 12).SelectMany(n => new[] { (n, 1), (n, 13) }))
        {
            Rows.Filter(source, stride, taps, tapCount, target, count);
            for (int i = 0; i < count; i++)
                Assert.Equal(Enumerable.Range(0, tapCount).Sum(j => taps[j] * source[i + (j * stride)]), target[i], 1e-14);
        }
    }
}
