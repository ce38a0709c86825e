namespace FastBsde.Simd;

/// <summary>L D L' for a positive definite matrix with three bands below the diagonal, as cubic splines have.</summary>
internal readonly unsafe struct BandedCholesky
{
    // Entry (i, i - back) is at 4 * i + back. After factorising, back = 0 holds 1 / D. Three zero rows follow the last.
    private readonly Row _bands;
    private readonly int _order;

    public BandedCholesky(Arena arena, int order)
    {
        _order = order;
        _bands = arena.Take(4L * (order + 3));
    }

    public void Add(int row, int column, double value) => _bands[(4 * row) + row - column] += value;

    [MethodImpl(Lanes.Kernel)]
    public void Factor()
    {
        for (int i = 0; i < _order; i++)
        {
            double* row = _bands.Slice(4 * i, 16).Start;
            double inverse = row[0] = 1 / row[0];
            double a = row[5], b = row[10], c = row[15];
            (row[5], row[10], row[15]) = (a * inverse, b * inverse, c * inverse);
            row[4] -= a * row[5];
            row[9] -= a * row[10];
            row[14] -= a * row[15];
            row[8] -= b * row[10];
            row[13] -= b * row[15];
            row[12] -= c * row[15];
        }
    }

    /// <summary>Solves in place. The nearest band comes last, so that each element waits for one multiply-add only.</summary>
    [MethodImpl(Lanes.Kernel)]
    public void Solve(Row rightSide)
    {
        Extent.Require(!_bands.IsEmpty);
        double* row = _bands.Start, x = rightSide[.._order].Start;
        double x1 = 0, x2 = 0, x3 = 0;
        for (double* value = x, end = x + _order; value < end; value++, row += 4)
        {
            double farBands = double.MultiplyAddEstimate(-row[2], x2, double.MultiplyAddEstimate(-row[3], x3, *value));
            (x3, x2, x1) = (x2, x1, double.MultiplyAddEstimate(-row[1], x1, farBands));
            *value = x1 * row[0];
        }

        x1 = x2 = x3 = 0;
        for (double* value = x + _order - 1; value >= x; value--, row -= 4)
        {
            double farBands = double.MultiplyAddEstimate(-row[6], x2, double.MultiplyAddEstimate(-row[11], x3, *value));
            (x3, x2, x1) = (x2, x1, double.MultiplyAddEstimate(-row[1], x1, farBands));
            *value = x1;
        }
    }

    /// <summary>Solves for every column of a matrix.</summary>
    public void SolveColumns(RowBlock matrix)
    {
        for (int i = 1; i < _order; i++)
        {
            for (int back = 1; back <= Math.Min(3, i); back++)
                Rows.AddScaled(-_bands[(4 * i) + back], matrix[i - back], matrix[i]);
        }

        for (int i = _order - 1; i >= 0; i--)
        {
            Rows.Scale(matrix[i], _bands[4 * i], matrix[i]);
            for (int ahead = 1; ahead <= Math.Min(3, _order - 1 - i); ahead++)
                Rows.AddScaled(-_bands[(4 * (i + ahead)) + ahead], matrix[i + ahead], matrix[i]);
        }
    }
}
