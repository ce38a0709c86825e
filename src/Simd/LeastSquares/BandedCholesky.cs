namespace FastBsde.Simd;

/// <summary>
/// L D L' for a positive definite matrix with three bands on each side of the diagonal, as cubic splines have. A substitution waits at
/// each row for the one before. So rows are eliminated from both ends at once, and the three or four in the middle come last.
/// </summary>
internal readonly unsafe struct BandedCholesky
{
    private const int Bands = 3, Width = Bands + 1;

    // Entry (i, i - back) is at 4 * i + back, and three zero rows follow the last. After factorising, back = 0 holds 1 / D.
    private readonly Row _bands;
    private readonly int _order;

    public BandedCholesky(Arena arena, int order)
    {
        Extent.Require(order >= Bands);
        _order = order;
        _bands = arena.Take((long)Width * (order + Bands));
    }

    // How many rows are eliminated from each end.
    private int Pairs => (_order - Bands) / 2;

    /// <summary>The entries of a row, from the diagonal leftwards.</summary>
    public Row RowOf(int row) => _bands.Slice(Width * row, Width);

    [MethodImpl(Lanes.Kernel)]
    public void Factor()
    {
        Extent.Require(!_bands.IsEmpty);
        double* top = _bands.Start, bottom = top + (Width * (_order - 1));
        for (int i = Pairs; i > 0; i--, top += Width, bottom -= Width)
        {
            EliminateDownwards(top, Bands);
            EliminateUpwards(bottom);
        }

        for (int below = _order - (2 * Pairs) - 1; below >= 0; below--, top += Width)
            EliminateDownwards(top, below);
    }

    /// <summary>Solves in place.</summary>
    [MethodImpl(Lanes.Kernel)]
    public void Solve(Row rightSide)
    {
        Extent.Require(!_bands.IsEmpty);
        double* upper = rightSide[.._order].Start, lower = upper + _order - 1, top = _bands.Start, bottom = top + (Width * (_order - 1));
        double x1 = 0, x2 = 0, x3 = 0, y1 = 0, y2 = 0, y3 = 0;
        for (int i = Pairs; i > 0; i--, upper++, lower--, top += Width, bottom -= Width)
        {
            (x3, x2, x1) = (x2, x1, Less(*upper, top[3], x3, top[2], x2, top[1], x1));
            (y3, y2, y1) = (y2, y1, Less(*lower, bottom[15], y3, bottom[10], y2, bottom[5], y1));
            (*upper, *lower) = (x1 * top[0], y1 * bottom[0]);
        }

        // The middle takes what the lower rows leave it, and then goes on from the upper ones. A fourth row is 0 if there are three.
        bool hasFour = lower - upper == Bands;
        double last = Less(lower[0], bottom[15], y3, bottom[10], y2, bottom[5], y1);
        double lastButOne = Less(lower[-1], 0, 0, bottom[11], y2, bottom[6], y1), lastButTwo = lower[-2] - (bottom[7] * y1);
        (double a, double b, double c, double d) = hasFour ? (*upper, lastButTwo, lastButOne, last) : (lastButTwo, lastButOne, last, 0);
        (double fromA, double fromB, double fromC, double inverse) = hasFour ? (top[15], top[14], top[13], top[12]) : (0, 0, 0, 0);
        a = Less(a, top[3], x3, top[2], x2, top[1], x1);
        b = Less(b, top[7], x2, top[6], x1, top[5], a);
        c = Less(c, top[11], x1, top[10], a, top[9], b);
        d = Less(d, fromA, a, fromB, b, fromC, c) * inverse;
        upper[2] = x3 = (c * top[8]) - (fromC * d);
        upper[1] = x2 = Less(b * top[4], 0, 0, fromB, d, top[9], x3);
        upper[0] = x1 = Less(a * top[0], fromA, d, top[10], x3, top[5], x2);
        (y1, y2, y3) = hasFour ? (d, x3, x2) : (x3, x2, x1);
        *lower = y1;

        for (int i = Pairs; i > 0; i--, top -= Width, bottom += Width)
        {
            (x3, x2, x1) = (x2, x1, Less(*--upper, top[11], x3, top[6], x2, top[1], x1));
            (y3, y2, y1) = (y2, y1, Less(*++lower, bottom[7], y3, bottom[6], y2, bottom[5], y1));
            (*upper, *lower) = (x1, y1);
        }
    }

    /// <summary>Solves for every column of a matrix.</summary>
    public void SolveColumns(RowBlock matrix)
    {
        for (int turn = 0; turn < _order; turn++)
        {
            (int row, int direction, int reach) = Pivot(turn);
            for (int other = row + direction; reach > 0; other += direction, reach--)
                Rows.AddScaled(-Entry(row, other), matrix[row], matrix[other]);
        }

        for (int turn = _order - 1; turn >= 0; turn--)
        {
            (int row, int direction, int reach) = Pivot(turn);
            Rows.Scale(matrix[row], Entry(row, row), matrix[row]);
            for (int other = row + direction; reach > 0; other += direction, reach--)
                Rows.AddScaled(-Entry(row, other), matrix[other], matrix[row]);
        }
    }

    // The nearest band comes last, so that each element waits for one multiply-add only.
    [MethodImpl(AggressiveInlining)]
    private static double Less(double value, double far, double x3, double middle, double x2, double near, double x1) =>
        double.MultiplyAddEstimate(-near, x1, double.MultiplyAddEstimate(-middle, x2, double.MultiplyAddEstimate(-far, x3, value)));

    [MethodImpl(AggressiveInlining)]
    private static void EliminateDownwards(double* row, int rowsBelow)
    {
        double inverse = row[0] = 1 / row[0], a = row[5], b = row[10], c = row[15];
        if (rowsBelow >= 1)
            (row[5], row[4]) = (a * inverse, row[4] - (a * a * inverse));
        if (rowsBelow >= 2)
            (row[10], row[9], row[8]) = (b * inverse, row[9] - (a * b * inverse), row[8] - (b * b * inverse));
        if (rowsBelow < Bands)
            return;
        double share = row[15] = c * inverse;
        (row[14], row[13], row[12]) = (row[14] - (a * share), row[13] - (b * share), row[12] - (c * share));
    }

    [MethodImpl(AggressiveInlining)]
    private static void EliminateUpwards(double* row)
    {
        double inverse = row[0] = 1 / row[0], a = row[1], b = row[2], c = row[3];
        (row[1], row[2], row[3]) = (a * inverse, b * inverse, c * inverse);
        (row[-4], row[-3], row[-2]) = (row[-4] - (a * a * inverse), row[-3] - (a * b * inverse), row[-2] - (a * c * inverse));
        (row[-8], row[-7], row[-12]) = (row[-8] - (b * b * inverse), row[-7] - (b * c * inverse), row[-12] - (c * c * inverse));
    }

    // The row that is eliminated at a turn, and the side and the number of its neighbours that are still left.
    private (int Row, int Direction, int Reach) Pivot(int turn) => turn < Pairs
        ? (_order - 1 - turn, -1, Bands)
        : (turn - Pairs, 1, Math.Min(Bands, _order - 1 - turn));

    private double Entry(int row, int column) => _bands[(Width * Math.Max(row, column)) + Math.Abs(row - column)];
}
