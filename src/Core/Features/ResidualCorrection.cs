namespace FastBsde;

/// <summary>
/// One Newton step on fresh paths. The fit leaves a residual in the equation at each step, and the residuals, weighted by
/// the linearised driver, add up to the fit's error at time 0, whatever the features missed. What remains is of second
/// order in the fit's error, and is estimated from the driver's curvature at a move of Z as large as the residual.
/// </summary>
internal sealed unsafe class ResidualCorrection(Context context, FeatureFits fits) : IPhase
{
    private const int RowsOfScratch = 11, Scalars = 3, PerComponent = 4;

    private readonly Dynamics _dynamics = context.Dynamics;
    private ChunkSums _sums;
    private WorkerRows _scratch;
    private double _paths;

    private int Count => context.BlockSize;

    private int BlockLength => _dynamics.Dimension * Count;

    private int ScratchLength => (RowsOfScratch * Count) + (3 * BlockLength);

    private int Width => Scalars + (PerComponent * _dynamics.Dimension);

    public void Reserve(Arena arena, int paths)
    {
        _paths = (double)context.Blocks(paths) * Count;
        _sums = new ChunkSums(arena, context.Blocks(paths), Width);
        _scratch = new WorkerRows(arena, context, ScratchLength);
    }

    public void Run(Outcome outcome)
    {
        using PhaseScope phase = Trace.Phase("fresh paths");
        context.Team.Run(this, _sums.Chunks);
        double* sums = _sums.Total(Width);
        double mean = sums[0] / _paths, variance = Math.Max((sums[1] / _paths) - (mean * mean), 0) / _paths, signal = 0;
        (outcome.Y0, outcome.Noise, outcome.OwnError) = (fits.StartValue + mean, Math.Sqrt(variance), Math.Abs(sums[2] / _paths));

        // The correction to the gradient is noisy, so it is shrunk by its share of noise (James and Stein).
        int d = _dynamics.Dimension;
        double Correction(double* own) => (own[0] - (mean * own[1])) / _paths;
        for (double* own = sums + Scalars; own < sums + Width; own += PerComponent)
            signal += own[2] > 0 ? Math.Pow(Correction(own), 2) / (own[2] / _paths) : 0;
        double shrink = signal > 0 ? Math.Max(1 - ((d + Math.Sqrt(2 * d)) * variance / signal), 0) : 0;
        for (int j = 0; j < d; j++)
        {
            double* own = sums + Scalars + (PerComponent * j);
            outcome.SetDerivatives(_dynamics, j, fits.StartGradient[j] + (shrink * Correction(own)), own[3] / _paths);
        }
    }

    public void Run(Workbench bench, int chunk)
    {
        double* sums = _sums.Begin(chunk, Width);
        var rows = new PathRows(_scratch[bench], Count, BlockLength);
        for (int block = _sums.FirstBlock(chunk), end = _sums.FirstBlock(chunk + 1); block < end; block++)
        {
            context.Team.Cancellation.ThrowIfCancellationRequested();
            Follow(context.Walkers[bench.Index], (long)block * Count, rows, sums);
            Rows.Fill(bench.Y, 1, Count);
            sums[0] += Rows.Dot(rows.Total, bench.Y, Count);
            sums[1] += Rows.Dot(rows.Total, rows.Total, Count);
            for (int j = 0; j < _dynamics.Dimension; j++)
            {
                double* own = sums + Scalars + (PerComponent * j), score = rows.Score + (j * Count);
                own[0] += Rows.Dot(score, rows.Total, Count);
                own[1] += Rows.Dot(score, bench.Y, Count);
                own[2] += Rows.Dot(score, score, Count);
            }
        }
    }

    private void Follow(Walker walker, long firstPath, in PathRows rows, double* sums)
    {
        (Workbench bench, TimeGrid grid) = (walker.Bench, context.Grid);
        walker.Begin(Count);
        Rows.Fill(rows.Total, 0, Count);
        Rows.Fill(rows.Weight, 1, Count);
        Rows.Fill(rows.Residual, 0, Count);
        fits.Evaluate(bench, 0, rows.Value);
        bench.Driver(grid.JustAfter(0), rows.Value, bench.Gradient, rows.Driver, Count);
        for (int node = 0; node < grid.Steps; node++)
        {
            walker.Draw(Walker.Key(context.Settings.Seed, RandomUse.Fresh), node, firstPath, grid.Step(node), Count);
            walker.Shake(grid.JustAfter(node), Count);
            fits.Hedge(walker, rows.Hedge);
            sums[2] += Linearise(walker, node, grid.JustAfter(node), rows);
            walker.Move(grid.Step(node), Count);
            Arrive(bench, node + 1, rows);
            for (int j = 0; j < _dynamics.Dimension && node == 0 && grid.Steps > 1; j++)
            {
                Rows.Affine(bench.Gradient + (j * Count), 1, -fits.StartGradient[j], bench.Values, Count);
                sums[Scalars + (PerComponent * j) + 3] += Rows.Dot(bench.Values, rows.Score + (j * Count), Count);
            }
        }

        // What the features never saw shows in the last residual.
        bench.Driver(grid.JustBefore(grid.Steps), rows.Value, bench.Gradient, rows.Driver, Count);
        sums[2] += Linearise(walker, grid.Steps, grid.JustBefore(grid.Steps), rows);
    }

    // Fills the driver's slope in Y and its change along dW, and returns the step's second-order remainder.
    private double Linearise(Walker walker, int node, double time, in PathRows rows)
    {
        Workbench bench = walker.Bench;
        double step = context.Grid.Step(Math.Min(node, context.Grid.Steps - 1)), nudge = 1e-6 * (context.Pilot.TerminalSize + Math.Abs(fits.StartValue) + 1e-100);
        Rows.Affine(rows.Value, 1, nudge, bench.Y, Count);
        bench.Driver(time, bench.Y, bench.Gradient, rows.Slope, Count);
        Rows.Mix(step / nudge, rows.Slope, -step / nudge, rows.Driver, rows.Slope, Count);
        Rows.Fill(rows.Tilt, 0, Count);
        if (node > 0 && !bench.DriverNeedsGradient)
            return 0;

        Rows.Copy(walker.Increments, rows.Direction, BlockLength);
        bench.ZToGradient(rows.Direction, Count);
        if (node == 0)
            Rows.Affine(rows.Direction, 1 / step, 0, rows.Score, BlockLength);
        double* size = bench.Y, down = bench.Values;
        for (int i = 0; i < Count; i++)
            size[i] = (Math.Abs(rows.Residual[i]) + nudge) / Math.Sqrt(step * context.Grid.Step(Math.Max(node - 1, 0)) * _dynamics.Dimension);
        for (int j = 0; j < _dynamics.Dimension; j++)
            Rows.Multiply(rows.Direction + (j * Count), size, rows.Direction + (j * Count), Count);
        Rows.Mix(1, bench.Gradient, 1, rows.Direction, rows.Trial, BlockLength);
        bench.Driver(time, rows.Value, rows.Trial, rows.Tilt, Count);
        Rows.Mix(1, bench.Gradient, -1, rows.Direction, rows.Trial, BlockLength);
        bench.Driver(time, rows.Value, rows.Trial, down, Count);
        double remainder = 0;
        for (int i = 0; i < Count; i++)
        {
            remainder += rows.Weight[i] * (((rows.Tilt[i] + down[i]) / 2) - rows.Driver[i]) * step;
            rows.Tilt[i] = (rows.Tilt[i] - down[i]) / (2 * size[i]);
        }

        return remainder;
    }

    private void Arrive(Workbench bench, int node, in PathRows rows)
    {
        TimeGrid grid = context.Grid;
        bool isLast = node == grid.Steps, mayStop = !isLast && grid.Exercises(node);
        double* value = rows.NextValue, driver = rows.NextDriver, excess = rows.Excess;
        if (isLast)
            bench.Terminal(value, Count);
        else
            fits.Evaluate(bench, node, value);
        if (mayStop)
            bench.Exercise(grid[node], context.Pilot.MayBeNegative, value, excess, Count);
        if (isLast)
            Rows.Copy(rows.Driver, driver, Count);
        else
            bench.Driver(grid.JustBefore(node), value, bench.Gradient, driver, Count);
        double half = grid.Step(node - 1) / 2, growth = Math.Exp(2 * half * _dynamics.Growth), lateWeight = isLast ? half : growth * half;
        Rows.Map(default(ExpOp), rows.Slope, rows.Slope, rows.Slope, Count);
        for (int i = 0; i < Count; i++)
        {
            double residual = (growth * value[i]) + (lateWeight * driver[i]) + (half * rows.Driver[i]) - rows.Value[i] - rows.Hedge[i];
            double weight = rows.Weight[i] * rows.Slope[i];
            rows.Total[i] += weight * (residual + (rows.Tilt[i] * (residual + (half * (driver[i] - rows.Driver[i])))));
            rows.Weight[i] = mayStop && excess[i] > 0 ? 0 : weight * growth * (1 + rows.Tilt[i]);
            (rows.Residual[i], rows.Value[i], rows.Driver[i]) = (residual, value[i], driver[i]);
        }

        if (!isLast && grid.IsMarked(node))
            bench.Driver(grid.JustAfter(node), rows.Value, bench.Gradient, rows.Driver, Count);
    }

    /// <summary>One worker's rows. The score is the derivative of the first step's log density in the start.</summary>
    private readonly struct PathRows(double* first, int count, int blockLength)
    {
        public readonly double* Total = first, Weight = first + count, Value = first + (2 * count), Driver = first + (3 * count);
        public readonly double* NextValue = first + (4 * count), NextDriver = first + (5 * count), Hedge = first + (6 * count), Slope = first + (7 * count);
        public readonly double* Tilt = first + (8 * count), Residual = first + (9 * count), Excess = first + (10 * count);
        public readonly double* Score = first + (RowsOfScratch * count), Direction = first + (RowsOfScratch * count) + blockLength, Trial = first + (RowsOfScratch * count) + (2 * blockLength);
    }
}
