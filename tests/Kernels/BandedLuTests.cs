using MathNet.Numerics.LinearAlgebra;

namespace FastBsde.Tests.Kernels;

public sealed class BandedLuTests
{
    [Theory]
    [InlineData(1, 1)]
    [InlineData(7, 3)]
    [InlineData(8, 8)]
    [InlineData(67, 3)]
    [InlineData(90, 9)]
    [InlineData(200, 40)]
    public void ASolveMatchesMathNetWhateverTheScaleOfEachRow(int order, int halfWidth)
    {
        var random = new Random(order);
        double[] scales = [.. Enumerable.Range(0, order).Select(_ => Math.Pow(10, random.Next(-6, 12)))];
        Matrix<double> matrix = Matrix<double>.Build.Dense(order, order, (row, column) =>
            row == column ? 2 * halfWidth : Math.Abs(row - column) <= halfWidth ? random.NextDouble() - 0.5 : 0);
        Vector<double> side = Vector<double>.Build.Dense(order, _ => random.NextDouble());
        var arena = new Arena();
        BandedLu factor = default;
        arena.Lay(order, (rows, size) => factor = new BandedLu(rows, size, halfWidth));

        factor.Clear();
        for (int row = 0; row < order; row++)
        {
            int first = Math.Max(row - halfWidth, 0), count = Math.Min(row + halfWidth + 1, order) - first;
            factor.Add(row, first, (scales[row] * matrix.Row(row, first, count)).ToArray());
            factor.Vector[row] = scales[row] * side[row];
        }

        factor.Factor();
        factor.Solve();
        Assert.Equal(0, (matrix.Solve(side) - Vector<double>.Build.Dense(order, row => factor.Vector[row])).InfinityNorm(), 1e-13);
        GC.KeepAlive(arena);
    }
}
