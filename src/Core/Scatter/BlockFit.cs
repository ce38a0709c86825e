namespace FastBsde;

/// <summary>A least-squares fit gathered block by block, so that the matrix of paths by functions never exists.</summary>
internal sealed unsafe class BlockFit(Context context)
{
    private const int Sides = 2;

    private ChunkSums _sums;
    private Cholesky _cholesky;
    private double* _tables, _totals;
    private int _functions, _paths;

    public int Order => NormalEquations.Order(_functions);

    public int Chunks => _sums.Chunks;

    /// <summary>The most functions that a factorisation has dropped.</summary>
    public int Dropped { get; set; }

    // Each right-hand side is followed by its sum of squares, and the Gram matrix comes last.
    private int SideLength => Order + Lanes.Padding;

    public int FirstBlock(int chunk) => _sums.FirstBlock(chunk);

    public double* Table(Workbench bench) => _tables + ((long)bench.Index * Order * context.TableStride);

    public void Reserve(Arena arena, int functions, int paths)
    {
        (_functions, _paths) = (functions, paths);
        _sums = new ChunkSums(arena, context.Blocks(paths), Width(withGram: true), (int)Math.Clamp((1L << 19) / ((long)Order * Order), 4, 64));
        _cholesky = new Cholesky(arena, functions);
        _tables = arena.Take((long)context.Team.Benches.Length * Order * context.TableStride);
    }

    public void Begin(int chunk, bool withGram) => _sums.Begin(chunk, Width(withGram));

    /// <summary>The fit with these coefficients, at the points of the bench's table.</summary>
    public void Evaluate(Workbench bench, double* coefficients, double* values, int count) =>
        Rows.Filter(Table(bench), context.TableStride, coefficients, _functions, values, count);

    /// <summary>Adds the bench's table to the Gram matrix. It changes the table, so it comes after the right-hand sides.</summary>
    public void AddGram(Workbench bench, int chunk, int block, double* rootWeights)
    {
        int count = context.BlockSize, stride = context.TableStride, used = Used(block);
        double* table = Table(bench);
        for (long row = 0; row < _functions && (rootWeights != null || used < count); row++)
        {
            if (rootWeights != null)
                Rows.Multiply(table + (row * stride), rootWeights, table + (row * stride), count);
            Rows.Fill(table + (row * stride) + used, 0, count - used);
        }

        NormalEquations.AddGram(table, stride, _functions, count, _sums.Row(chunk) + (Sides * SideLength));
    }

    /// <summary>Adds values at the points of the bench's table to a right-hand side, and overwrites them.</summary>
    public void AddSide(Workbench bench, int chunk, int block, double* values, double* rootWeights, int side = 0)
    {
        int count = context.BlockSize, used = Used(block);
        double* sums = _sums.Row(chunk) + (side * SideLength);
        if (used < count)
            Rows.Fill(values + used, 0, count - used);
        if (rootWeights == null)
            sums[Order] += Rows.Dot(values, values, count);
        for (int twice = 0; twice < 2 && rootWeights != null; twice++)
            Rows.Multiply(values, rootWeights, values, count);
        NormalEquations.AddRightSide(Table(bench), context.TableStride, _functions, values, count, sums);
    }

    public void Gather(bool withGram)
    {
        _totals = _sums.Total(Width(withGram));
        if (withGram)
            Dropped = Math.Max(Dropped, _cholesky.Factor(_totals + (Sides * SideLength)));
    }

    /// <summary>Returns the variance of the mean residual: the noise that an unweighted fit adds to Y0.</summary>
    public double Solve(double* coefficients, int side = 0)
    {
        double* sums = _totals + (side * SideLength);
        Rows.Copy(sums, coefficients, Order);
        _cholesky.Solve(coefficients);
        return Math.Max(sums[Order] - Rows.Dot(sums, coefficients, Order), 0) / ((double)_paths * _paths);
    }

    private int Width(bool withGram) => (Sides * SideLength) + (withGram ? Order * Order : 0);

    private int Used(int block) => Math.Min(_paths - (block * context.BlockSize), context.BlockSize);
}
