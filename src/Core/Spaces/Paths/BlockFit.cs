using FastBsde.Execution;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>A least-squares fit gathered block by block, so that the matrix of paths by functions never exists.</summary>
internal sealed class BlockFit
{
    private const int Sides = 2;

    // Between these numbers of functions, a recurrence fills a Gram matrix faster than sums do, and as accurately.
    private const int FewestForRecurrence = 5, MostForRecurrence = 10;

    // The chunks' Gram matrices together stay within about this many numbers.
    private const int GramBudget = 1 << 19, FewestChunks = 4, MostChunks = 32;

    // A stratified sample's noise is judged from this many parts. Smaller parts would be less even than the whole.
    private const int NoiseParts = 8;

    private readonly PerWorker<RowBlock> _tables = new();
    private ChunkSums _sums;
    private Cholesky _cholesky;
    private Recurrence? _recurrence;
    private Row _totals;
    private int _functions, _paths;
    private double _weight;
    private bool _measuresNoise;

    public int Order => NormalEquations.Order(_functions);

    /// <summary>Not null for so few unweighted polynomials of one variable that <see cref="AddPowers"/> serves.</summary>
    public PowerForm? InPowers { get; private set; }

    public int Chunks => _sums.Chunks;

    /// <summary>The most functions that a factorisation has dropped.</summary>
    public int Dropped { get; set; }

    // Each right-hand side is followed by its sum of squares, and the Gram matrix comes last.
    private int SideLength => Order + Lanes.Padding;

    public int FirstBlock(int chunk) => _sums.FirstBlock(chunk);

    /// <summary>A worker's table: a row for each function, whose start holds its values at a block of points.</summary>
    public RowBlock Table(Worker worker) => _tables[worker.Index];

    /// <summary>With the basis's recurrence, an unweighted Gram matrix of a few functions needs only two of its rows summed.</summary>
    public void Reserve(in SweepSetup setup, int functions, int paths, bool measuresNoise, Recurrence? recurrence = null)
    {
        (_functions, _paths, _measuresNoise) = (functions, paths, measuresNoise);
        _recurrence = functions is >= FewestForRecurrence and <= MostForRecurrence ? recurrence : null;
        InPowers = functions <= Powers.Count && recurrence is Recurrence few ? new PowerForm(setup.Arena, few) : null;
        int chunks = Math.Clamp(GramBudget / (Order * Order), FewestChunks, MostChunks);
        _sums = new ChunkSums(setup.Arena, setup.BlocksFor(paths), Width(withGram: true), chunks);
        _cholesky = new Cholesky(setup.Arena, functions);
        (int Height, int Width) table = (Order, NormalEquations.Stride(setup.BlockSize));
        _tables.Reserve(setup.Layout, table, static (arena, table) => arena.Take(table.Height, table.Width));
    }

    public void Begin(int chunk, bool withGram) => _sums.Begin(chunk, Width(withGram));

    /// <summary>The fit with these coefficients, at the points of the worker's table.</summary>
    public void Evaluate(Worker worker, Row coefficients, Row values) => Filters.Combine(Table(worker), coefficients[.._functions], values);

    /// <summary>
    /// Adds values at the points of the worker's table to a right-hand side. It may overwrite them, and with the Gram matrix the
    /// table too. The roots of the weights are empty for an unweighted fit.
    /// </summary>
    public void Add(Worker worker, int chunk, int block, Row values, Row rootWeights, bool withGram, int side = 0)
    {
        RowBlock table = Table(worker);
        Row sums = _sums[chunk].Slice(side * SideLength, SideLength);
        int used = Math.Min(_paths - (block * values.Length), values.Length);
        bool isWeighted = !rootWeights.IsEmpty;
        if (withGram && (isWeighted || used < values.Length))
            Weigh(table, rootWeights, used, values.Length);
        if (used < values.Length)
            values[used..].Clear();
        if (!isWeighted && _measuresNoise)
            sums[Order] += Rows.Dot(values, values);

        // A table that has been weighed holds one root already.
        for (int roots = withGram ? 1 : 0; roots < 2 && isWeighted; roots++)
            Rows.Multiply(values, rootWeights, values);
        if (withGram && _recurrence is not null)
        {
            NormalEquations.AddRightSideAndEdges(table, _functions, values, sums, GramOf(_sums[chunk]));
            return;
        }

        NormalEquations.AddRightSide(table, _functions, values, sums);
        if (withGram)
            NormalEquations.AddGram(table, _functions, values.Length, GramOf(_sums[chunk]));
    }

    /// <summary>As <see cref="Add"/>, from the points themselves and with no table. The scratch is as long as the values.</summary>
    public void AddPowers(int chunk, int block, Row points, Row values, Row scratch, bool withGram)
    {
        Row sums = _sums[chunk];
        int used = Math.Min(_paths - (block * values.Length), values.Length);
        if (used < values.Length)
        {
            points[..used].CopyTo(scratch);
            scratch[used..].Clear();
            values[used..].Clear();
            points = scratch;
        }

        if (_measuresNoise)
            sums[Order] += Rows.Dot(values, values);
        if (withGram)
            GramOf(sums)[0][0] += used;
        Powers.AddSums(points, values, sums, withGram ? GramOf(sums).All : default);
    }

    /// <param name="withGram">Whether the blocks were added with it.</param>
    /// <param name="arePowers">Whether that was by <see cref="AddPowers"/>.</param>
    public void Gather(bool withGram, bool arePowers = false)
    {
        _totals = _sums.Total(Width(withGram));
        if (arePowers)
            InPowers!.Value.ToRightSide(_totals);
        if (!withGram)
            return;
        _weight = GramOf(_totals)[0][0];
        if (arePowers)
            InPowers!.Value.ToGram(GramOf(_totals));
        else
            _recurrence?.CompleteGram(GramOf(_totals));
        Dropped = Math.Max(Dropped, _cholesky.Factor(GramOf(_totals)));
    }

    /// <summary>Returns the variance of the mean residual, if it is measured: the noise that an unweighted fit adds to Y0.</summary>
    public double Solve(Row coefficients, int side = 0)
    {
        Row sums = _totals.Slice(side * SideLength, SideLength);
        sums[..Order].CopyTo(coefficients);
        _cholesky.Solve(coefficients);
        return Math.Max(sums[Order] - Rows.Dot(coefficients, sums), 0) / ((double)_paths * _paths);
    }

    /// <summary>
    /// The variance that a weighted fit adds to Y0, from how its mean residual differs between parts of the sample. Each part must
    /// be a sample in itself, as a run of Sobol's points is, and the first function must be 1.
    /// </summary>
    public double VarianceBetweenParts(Row coefficients)
    {
        int parts = Math.Min(NoiseParts, Chunks);
        Span<double> residuals = stackalloc double[NoiseParts];
        for (int chunk = 1; chunk < Chunks; chunk++)
        {
            RowBlock gram = GramOf(_sums[chunk]);
            double residual = _sums[chunk][0];
            for (int function = 0; function < _functions; function++)
                residual -= gram[function][0] * coefficients[function];

            // The first chunk's sums now hold the totals. Its residual is what brings theirs to 0.
            residuals[chunk * parts / Chunks] += residual;
            residuals[0] -= residual;
        }

        double squares = 0;
        foreach (double residual in residuals)
            squares += residual * residual;
        return squares * parts / (Math.Max(parts - 1, 1) * _weight * _weight);
    }

    private void Weigh(RowBlock table, Row rootWeights, int used, int count)
    {
        for (int function = 0; function < _functions; function++)
        {
            Row row = table[function][..count];
            if (!rootWeights.IsEmpty)
                Rows.Multiply(row, rootWeights, row);
            if (used < count)
                row[used..].Clear();
        }
    }

    private RowBlock GramOf(Row sums) => sums[(Sides * SideLength)..].AsBlock(Order, Order);

    private int Width(bool withGram) => (Sides * SideLength) + (withGram ? Order * Order : 0);
}
