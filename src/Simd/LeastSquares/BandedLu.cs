namespace FastBsde.Simd;

/// <summary>
/// Block L U without pivoting, for a banded matrix whose symmetric part is positive. Eight rows make a panel, which is stored column
/// by column. So every loop adds multiples of whole columns, and none has to sum across a register.
/// </summary>
internal readonly unsafe struct BandedLu
{
    private const int Block = Lanes.Padding;

    // A panel holds this many columns on each side of its diagonal block. Factorising inverts that block, and multiplies
    // the rest by minus the inverse.
    private readonly int _reach, _order;
    private readonly Row _panels, _solution;

    /// <summary>Entries may lie up to a half-width from the diagonal.</summary>
    public BandedLu(Arena arena, int order, int halfWidth)
    {
        (_order, _reach) = (order, Lanes.Pad(halfWidth));
        _panels = arena.Take((long)Length * Columns);
        _solution = arena.Take(Length + (2L * _reach));
    }

    /// <summary>The order, padded to whole panels.</summary>
    public int Length => Lanes.Pad(_order);

    /// <summary>The right-hand side that <see cref="Solve"/> overwrites.</summary>
    public Row Vector => _solution.Slice(_reach, Length);

    private int Columns => (2 * _reach) + Block;

    /// <summary>Makes every entry 0.</summary>
    public void Clear()
    {
        _panels.Clear();
        for (int row = _order; row < Length; row++)
            Add(row, row, [1]);
    }

    /// <summary>Adds to consecutive entries of a row. Those outside the matrix must stay 0.</summary>
    [MethodImpl(AggressiveInlining)]
    public void Add(int row, int firstColumn, ReadOnlySpan<double> entries)
    {
        int firstRow = row & -Block, place = _reach + firstColumn - firstRow;
        Extent.Require(!_panels.IsEmpty && (uint)row < (uint)Length && place >= 0 && place + entries.Length <= Columns);
        double* target = _panels.Start + ((nint)firstRow * Columns) + (place * Block) + (row - firstRow);
        for (int i = 0; i < entries.Length; i++)
            target[i * Block] += entries[i];
    }

    public void Factor()
    {
        Extent.Require(!_panels.IsEmpty);
        Lanes.Run(new FactorKernel(_panels.Start + (_reach * Block), Length, _reach));
    }

    public void Solve()
    {
        Extent.Require(!_panels.IsEmpty);
        Lanes.Run(new SolveKernel(_panels.Start + (_reach * Block), Vector.Start, Length, _reach));
    }

    /// <summary>One register of rows of a square block.</summary>
    [method: MethodImpl(AggressiveInlining)]
    private readonly struct Strip<TV>(double* rows)
        where TV : struct, ILanes<TV>
    {
        private readonly TV _c0 = TV.Load(rows), _c1 = TV.Load(rows + Block), _c2 = TV.Load(rows + (2 * Block));
        private readonly TV _c3 = TV.Load(rows + (3 * Block)), _c4 = TV.Load(rows + (4 * Block)), _c5 = TV.Load(rows + (5 * Block));
        private readonly TV _c6 = TV.Load(rows + (6 * Block)), _c7 = TV.Load(rows + (7 * Block));

        // Four short sums, since a solve waits for each product before it can start the next.
        [MethodImpl(AggressiveInlining)]
        public TV Times(double* x) =>
            TV.Fma(_c0, x[0], _c1 * x[1]) + TV.Fma(_c2, x[2], _c3 * x[3]) + (TV.Fma(_c4, x[4], _c5 * x[5]) + TV.Fma(_c6, x[6], _c7 * x[7]));

        [MethodImpl(AggressiveInlining)]
        public TV Times(double* x, TV plus) => TV.Fma(_c7, x[7], TV.Fma(_c6, x[6], TV.Fma(_c5, x[5], TV.Fma(_c4, x[4],
            TV.Fma(_c3, x[3], TV.Fma(_c2, x[2], TV.Fma(_c1, x[1], TV.Fma(_c0, x[0], plus))))))));
    }

    private readonly struct FactorKernel(double* firstDiagonal, int order, int reach) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            nint count = reach, columns = (2 * count) + Block;
            double* scratch = stackalloc double[Block * Block];
            for (nint first = 0; first < order; first += Block)
            {
                double* diagonal = firstDiagonal + (first * columns), upper = diagonal + (Block * Block);
                Invert<TV>(diagonal, scratch);
                for (nint column = Block; column <= count; column += Block)
                {
                    MultiplyNegated<TV>(diagonal, diagonal - (column * Block), scratch);
                    MultiplyNegated<TV>(diagonal, diagonal + (column * Block), scratch);
                }

                for (nint below = Block; below <= count && first + below < order; below += Block)
                    Eliminate<TV>(diagonal + (below * (columns - Block)), upper, count);
            }
        }

        // Gauss and Jordan's elimination, by columns.
        [MethodImpl(Lanes.Kernel)]
        private static void Invert<TV>(double* block, double* scratch)
            where TV : struct, ILanes<TV>
        {
            // Read from k places before its one 0, the mask clears row k.
            double* pivotRow = scratch, mask = scratch + (2 * Block);
            for (nint i = -Block; i < Block; i++)
                mask[i] = i == 0 ? 0 : 1;
            for (nint k = 0; k < Block; k++)
            {
                for (nint column = 0; column < Block; column++)
                    pivotRow[column] = block[(column * Block) + k];
                double inverse = 1 / pivotRow[k];
                for (nint row = 0; row < Block; row += TV.Count)
                {
                    double* rows = block + row;
                    TV kept = TV.Load(mask - k + row), multipliers = (1.0 - kept - (TV.Load(rows + (k * Block)) * kept)) * inverse;
                    for (nint column = 0; column < Block; column++)
                        TV.Fma(multipliers, pivotRow[column], TV.Load(rows + (column * Block)) * kept).Store(rows + (column * Block));
                    multipliers.Store(rows + (k * Block));
                }
            }
        }

        [MethodImpl(Lanes.Kernel)]
        private static void MultiplyNegated<TV>(double* inverse, double* block, double* scratch)
            where TV : struct, ILanes<TV>
        {
            for (nint i = 0; i < Block * Block; i += TV.Count)
                (-TV.Load(block + i)).Store(scratch + i);
            for (nint row = 0; row < Block; row += TV.Count)
            {
                var strip = new Strip<TV>(inverse + row);
                for (nint i = 0; i < Block * Block; i += Block)
                    strip.Times(scratch + i, 0.0).Store(block + i + row);
            }
        }

        // Adds a later panel's block times the upper part to the columns that follow that block.
        [MethodImpl(Lanes.Kernel)]
        private static void Eliminate<TV>(double* block, double* upper, nint count)
            where TV : struct, ILanes<TV>
        {
            for (nint row = 0; row < Block; row += TV.Count)
            {
                var strip = new Strip<TV>(block + row);
                double* target = block + (Block * Block) + row;
                for (nint i = 0; i < count * Block; i += Block)
                    strip.Times(upper + i, TV.Load(target + i)).Store(target + i);
            }
        }
    }

    // The nearest unknowns come last in each sum, since they are the last to be known.
    private readonly struct SolveKernel(double* firstDiagonal, double* vector, int order, int reach) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            nint count = reach, columns = (2 * count) + Block;
            double* side = stackalloc double[Block];
            for (nint first = 0; first < order; first += Block)
            {
                double* diagonal = firstDiagonal + (first * columns), x = vector + first;
                for (nint row = 0; row < Block; row += TV.Count)
                    TV.Load(x + row).Store(side + row);
                for (nint row = 0; row < Block; row += TV.Count)
                {
                    TV sum = new Strip<TV>(diagonal + row).Times(side);
                    for (nint column = -count; column < 0; column += Block)
                        sum += new Strip<TV>(diagonal + (column * Block) + row).Times(x + column);
                    sum.Store(x + row);
                }
            }

            for (nint first = order - Block; first >= 0; first -= Block)
            {
                double* diagonal = firstDiagonal + (first * columns), x = vector + first;
                for (nint row = 0; row < Block; row += TV.Count)
                {
                    TV sum = TV.Load(x + row);
                    for (nint column = count; column > 0; column -= Block)
                        sum += new Strip<TV>(diagonal + (column * Block) + row).Times(x + column);
                    sum.Store(x + row);
                }
            }
        }
    }
}
