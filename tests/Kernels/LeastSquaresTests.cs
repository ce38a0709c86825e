using MathNet.Numerics.LinearAlgebra;

namespace FastBsde.Tests.Kernels;

public sealed class LeastSquaresTests : Padded
{
    [Theory]
    [InlineData(1, 8)]
    [InlineData(3, 24)]
    [InlineData(8, 256)]
    [InlineData(13, 72)]
    [InlineData(33, 128)]
    [InlineData(130, 512)]
    public void TheFitMatchesMathNet(int functions, int count)
    {
        (Matrix<double> table, Vector<double> values) = Sample(functions, count);
        (int dropped, double[] fit) = Fit(table, values);
        Assert.Equal(0, dropped);
        Assert.Equal(0, (table.Transpose().QR().Solve(values) - Vector<double>.Build.Dense(fit)).InfinityNorm(), 1e-11);
    }

    [Fact]
    public void ARankDeficientFitDropsWhatAddsNothing()
    {
        (Matrix<double> table, Vector<double> values) = Sample(9, 64);
        table.SetRow(3, (2 * table.Row(0)) - table.Row(2));
        table.ClearRow(6);
        (int dropped, double[] fit) = Fit(table, values);
        Assert.Equal((2, 0, 0), (dropped, fit[3], fit[6]));
        Vector<double> rest = Vector<double>.Build.Dense([.. fit.Where((_, i) => i is not (3 or 6))]);
        Assert.Equal(0, (table.RemoveRow(6).RemoveRow(3).Transpose().QR().Solve(values) - rest).InfinityNorm(), 1e-11);
    }

    [Theory]
    [InlineData(3)]
    [InlineData(4)]
    [InlineData(6)]
    [InlineData(7)]
    [InlineData(66)]
    [InlineData(67)]
    public void TheBandedSolveMatchesMathNet(int order)
    {
        Matrix<double> matrix = Matrix<double>.Build.Dense(order, order);
        var banded = new BandedCholesky(Arena, order);
        for (int row = 0; row < order; row++)
        {
            for (int column = Math.Max(row - 3, 0); column <= row; column++)
                banded.RowOf(row)[row - column] = matrix[row, column] = matrix[column, row] = row == column ? 7 : Random.Between(-1, 1);
        }

        Row single = RandomRow(order);
        RowBlock columns = Arena.Take(order, 8);
        for (int i = 0; i < order; i++)
            columns[i][5] = single[i];
        Vector<double> expected = matrix.Cholesky().Solve(Vector<double>.Build.Dense(order, i => single[i]));
        banded.Factor();
        banded.Solve(single);
        banded.SolveColumns(columns);
        for (int i = 0; i < order; i++)
        {
            Assert.Equal(expected[i], single[i], 1e-14);
            Assert.Equal(expected[i], columns[i][5], 1e-14);
        }
    }

    private (Matrix<double> Table, Vector<double> Values) Sample(int functions, int count) => (
        Matrix<double>.Build.DenseOfRowMajor(functions, count, RandomRow(functions * count).Span.ToArray()),
        Vector<double>.Build.Dense(RandomRow(count).Span.ToArray()));

    private (int Dropped, double[] Fit) Fit(Matrix<double> table, Vector<double> values)
    {
        int functions = table.RowCount;
        int count = table.ColumnCount;
        int order = NormalEquations.Order(functions);
        int stride = NormalEquations.Stride(count);
        RowBlock rows = Arena.Take(order, stride), gram = Arena.Take(order, order);
        Row y = Arena.Take(count), side = Arena.Take(order);
        foreach ((int row, int column, double value) in table.EnumerateIndexed())
            (rows[row][column], y[column]) = (value, values[column]);
        NormalEquations.AddGram(rows, functions, count, gram);
        NormalEquations.AddRightSide(rows, functions, y, side);
        var cholesky = new Cholesky(Arena, functions);
        int dropped = cholesky.Factor(gram);
        cholesky.Solve(side);
        return (dropped, side[..functions].Span.ToArray());
    }
}
