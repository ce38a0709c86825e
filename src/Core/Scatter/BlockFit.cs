namespace FastBsde;

/// <summary>A least-squares fit gathered block by block, so that the matrix of paths by functions never exists.</summary>
internal sealed unsafe class BlockFit(Context context)
{
    private const int Sides = 2;

    private ChunkSums _sums;
    private Cholesky _cholesky;
    private Recurrence? _recurrence;
    private WorkerRows _tables;
    private double* _totals;
    private int _functions, _paths;

    public int Order => NormalEquations.Order(_functions);

    public int Chunks => _sums.Chunks;

    /// <summary>The most functions that a factorisation has dropped.</summary>
    public int Dropped { get; set; }

    // Each right-hand side is followed by its sum of squares, and the Gram matrix comes last.
    private int SideLength => Order + Lanes.Padding;

    public int FirstBlock(int chunk) => _sums.FirstBlock(chunk);

    public double* Table(Workbench bench) => _tables[bench];

    /// <summary>With the basis's recurrence, an unweighted Gram matrix of a few functions needs only two of its rows summed.</summary>
    public void Reserve(Arena arena, int functions, int paths, Recurrence? recurrence = null)
    {
        (_functions, _paths, _recurrence) = (functions, paths, functions is > 4 and <= 10 ? recurrence : null);
        _sums = new ChunkSums(arena, context.Blocks(paths), Width(withGram: true), (int)Math.Clamp((1L << 19) / ((long)Order * Order), 4, 32));
        _cholesky = new Cholesky(arena, functions);
        _tables = new WorkerRows(arena, context, (long)Order * context.TableStride);
    }

    public void Begin(int chunk, bool withGram) => _sums.Begin(chunk, Width(withGram));

    /// <summary>The fit with these coefficients, at the points of the bench's table.</summary>
    public void Evaluate(Workbench bench, double* coefficients, double* values, int count) =>
        Rows.Filter(Table(bench), context.TableStride, coefficients, _functions, values, count);

    /// <summary>Adds values at the points of the bench's table to a right-hand side. It may overwrite them, and with the Gram matrix the table too.</summary>
    public void Add(Workbench bench, int chunk, int block, double* values, double* rootWeights, bool withGram, int side = 0)
    {
        int count = context.BlockSize, stride = context.TableStride, used = Math.Min(_paths - (block * count), count);
        double* table = Table(bench), sums = _sums.Row(chunk) + (side * SideLength), gram = _sums.Row(chunk) + (Sides * SideLength);
        for (long row = 0; row < _functions && withGram && (rootWeights != null || used < count); row++)
        {
            if (rootWeights != null)
                Rows.Multiply(table + (row * stride), rootWeights, table + (row * stride), count);
            Rows.Fill(table + (row * stride) + used, 0, count - used);
        }

        if (used < count)
            Rows.Fill(values + used, 0, count - used);
        if (rootWeights == null && context.IsSearching)
            sums[Order] += Rows.Dot(values, values, count);
        for (int power = withGram ? 1 : 0; power < 2 && rootWeights != null; power++)
            Rows.Multiply(values, rootWeights, values, count);
        if (withGram && _recurrence is not null)
        {
            NormalEquations.AddRightSideAndEdges(table, stride, _functions, values, count, sums, gram);
            return;
        }

        NormalEquations.AddRightSide(table, stride, _functions, values, count, sums);
        if (withGram)
            NormalEquations.AddGram(table, stride, _functions, count, gram);
    }

    public void Gather(bool withGram)
    {
        _totals = _sums.Total(Width(withGram));
        if (!withGram)
            return;
        _recurrence?.CompleteGram(_totals + (Sides * SideLength), Order);
        Dropped = Math.Max(Dropped, _cholesky.Factor(_totals + (Sides * SideLength)));
    }

    /// <summary>Returns the variance of the mean residual: the noise that an unweighted fit adds to Y0. Only a search measures it.</summary>
    public double Solve(double* coefficients, int side = 0)
    {
        double* sums = _totals + (side * SideLength);
        Rows.Copy(sums, coefficients, Order);
        _cholesky.Solve(coefficients);
        return Math.Max(sums[Order] - Rows.Dot(sums, coefficients, Order), 0) / ((double)_paths * _paths);
    }

    private int Width(bool withGram) => (Sides * SideLength) + (withGram ? Order * Order : 0);
}
