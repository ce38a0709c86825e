namespace FastBsde.Tests.Kernels;

public sealed class RowsTests : Padded
{
    [Theory]
    [MemberData(nameof(Lengths))]
    public void ElementWiseKernelsMatchScalarArithmetic(int count)
    {
        Row x = RandomRow(count), y = RandomRow(count), target = RandomRow(count);
        void Check(Func<double, double, double> oracle)
        {
            for (int i = 0; i < count; i++)
                Assert.Equal(oracle(x[i], y[i]), target[i], 1e-14 * (1 + Math.Abs(target[i])));
        }

        Rows.Affine(x, 3, -1, target);
        Check((a, _) => (3 * a) - 1);
        Rows.Mix(2, x, -5, y, target);
        Check((a, b) => (2 * a) - (5 * b));
        Rows.AddProduct(x, y, target);
        Check((a, b) => (2 * a) - (5 * b) + (a * b));
        Rows.Multiply(x, y, target);
        Check((a, b) => a * b);
        Rows.Divide(x, y, target);
        Check((a, b) => a / b);
        Rows.Max(x, y, target);
        Check(Math.Max);
        Rows.Clamp(x, -0.5, 0.25, target);
        Check((a, _) => Math.Clamp(a, -0.5, 0.25));
        Rows.Min(x, y, target);
        Check(Math.Min);
        Rows.Select(x, y, x, target);
        Check((a, b) => a > 0 ? b : a);
        Rows.DifferenceWhere(x, y, x, target);
        Check((a, b) => a > 0 ? b - a : 0);
        target.Fill(-1);
        (double before, double after) = Rows.Deduct(target, 2, x, 3, y);
        Check((a, b) => -1 - (2 * a) - (3 * b));
        Assert.Equal(count, before);
        Assert.Equal(Enumerable.Range(0, count).Sum(i => Math.Abs(target[i])), after, 1e-10);
    }

    [Theory]
    [MemberData(nameof(Lengths))]
    public void SumsMatchScalarSums(int count)
    {
        Row x = RandomRow(count), y = RandomRow(count);
        Assert.Equal(Enumerable.Range(0, count).Sum(i => x[i] * y[i]), Rows.Dot(x, y), 1e-12);
        Assert.Equal(Enumerable.Range(0, count).Sum(i => Math.Abs(x[i])), Rows.Magnitude(x), 1e-11);
        x[count - 1] = double.NaN;
        Assert.Equal(double.NaN, Rows.Magnitude(x));
    }

    [Theory]
    [MemberData(nameof(Lengths))]
    public void FilterMatchesAConvolution(int count)
    {
        Row source = RandomRow(count + 200), taps = RandomRow(12), target = RandomRow(count);
        foreach ((int tapCount, int stride) in Enumerable.Range(1, 12).SelectMany(n => new[] { (n, 1), (n, 13) }))
        {
            Filters.Apply(source, stride, taps[..tapCount], target);
            for (int i = 0; i < count; i++)
                Assert.Equal(Enumerable.Range(0, tapCount).Sum(j => taps[j] * source[i + (j * stride)]), target[i], 1e-14);
        }
    }
}
