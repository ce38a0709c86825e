namespace FastBsde;

/// <summary>The mean of a sample, its standard error, and the distance from its least to its greatest value.</summary>
internal readonly record struct Estimate(double Mean, double Noise, double Range);

/// <summary>
/// Values a fit's exercise rule on paths that it has not seen, which is low, and takes the dual value, which is high
/// (Rogers; Haugh and Kogan). Both subtract the fit's martingale, so a good fit leaves almost no noise.
/// </summary>
internal sealed unsafe class FreshPaths(Context context) : IPhase
{
    private const int Chunks = 64, RowsOfScratch = 11;

    private readonly Tally[] _tallies = new Tally[2 * Chunks];
    private IFittedMartingale _martingale = null!;
    private WorkerRows _scratch;
    private ulong _key;
    private int _blocks;

    private int Count => context.BlockSize;

    public void Reserve(Arena arena) => _scratch = new WorkerRows(arena, context, RowsOfScratch * Count);

    public (Estimate Rule, Estimate Dual) Run(IFittedMartingale martingale, RandomUse use, int paths)
    {
        using PhaseScope phase = Trace.Phase("fresh paths");
        (_martingale, _key, _blocks) = (martingale, Walker.Key(context.Settings.Seed, use), context.Blocks(paths));
        context.Team.Run(this, Chunks);
        Tally rule = default, dual = default;
        for (int chunk = 0; chunk < Chunks; chunk++)
            (rule, dual) = (rule.Join(_tallies[2 * chunk]), dual.Join(_tallies[(2 * chunk) + 1]));
        return (rule.ToEstimate(), dual.ToEstimate());
    }

    public void Run(Workbench bench, int chunk)
    {
        Tally rules = default, duals = default;
        for (long block = (long)chunk * _blocks / Chunks; block < (chunk + 1L) * _blocks / Chunks; block++)
        {
            context.Team.Cancellation.ThrowIfCancellationRequested();
            double* rule = _scratch[bench], dual = rule + Count;
            Follow(context.Walkers[bench.Index], block * Count, rule, dual);
            (rules, duals) = (rules.Join(Tally.Of(rule, Count)), duals.Join(Tally.Of(dual, Count)));
        }

        (_tallies[2 * chunk], _tallies[(2 * chunk) + 1]) = (rules, duals);
    }

    private void Follow(Walker walker, long firstPath, double* rule, double* dual)
    {
        (Workbench bench, TimeGrid grid, int n) = (walker.Bench, context.Grid, Count);
        double* alive = dual + n, discount = alive + n, martingale = discount + n, payoff = martingale + n, expected = payoff + n;
        double* increment = expected + n, earlyRate = increment + n, lateRate = earlyRate + n, stepDiscount = lateRate + n;
        walker.Begin(n);
        Rows.Fill(rule, 0, n);
        Rows.Fill(dual, double.MinValue, n);
        Rows.Fill(alive, 1, 2 * n);
        Rows.Fill(martingale, 0, n);
        for (int node = 0; node < grid.Steps; node++)
        {
            double step = grid.Step(node);
            if (grid.Exercises(node))
                bench.Payoff(grid[node], payoff, n);
            Growth(bench, grid.JustAfter(node), step, earlyRate);
            Rows.Map(default(ExpOp), earlyRate, earlyRate, stepDiscount, n);
            walker.Draw(_key, node, firstPath, step, n);
            _martingale.Advance(walker, node, expected, increment, n);
            if (grid.Exercises(node))
            {
                Rows.Multiply(expected, stepDiscount, expected, n);
                Rows.Map(new ExcessOp(context.Pilot.MayBeNegative), payoff, expected, expected, n);
                Rows.WherePositive(expected, alive, expected, n);
                Stop(payoff, discount, martingale, expected, rule, dual);
                Rows.AddScaled(-1, expected, alive, n);
            }

            Rows.Multiply(increment, stepDiscount, increment, n);
            Rows.AddProduct(increment, discount, martingale, n);
            Growth(bench, grid.JustBefore(node + 1), step, lateRate);
            Rows.Mix(0.5, earlyRate, 0.5, lateRate, lateRate, n);
            Rows.Map(default(ExpOp), lateRate, lateRate, lateRate, n);
            Rows.Multiply(discount, lateRate, discount, n);
        }

        bench.Terminal(payoff, n);
        Stop(payoff, discount, martingale, alive, rule, dual);
    }

    private void Stop(double* payoff, double* discount, double* martingale, double* stopping, double* rule, double* dual)
    {
        Rows.Multiply(payoff, discount, payoff, Count);
        Rows.AddScaled(-1, martingale, payoff, Count);
        Rows.Max(payoff, dual, dual, Count);
        Rows.AddProduct(payoff, stopping, rule, Count);
    }

    // Minus the discount rate, times the step.
    private void Growth(Workbench bench, double time, double step, double* target)
    {
        Rows.Fill(bench.Y, 1, Count);
        Rows.Fill(bench.Gradient, 0, context.Dynamics.Dimension * Count);
        bench.Driver(time, bench.Y, bench.Gradient, target, Count);
        Rows.Affine(target, step, context.Dynamics.Growth * step, target, Count);
    }

    /// <summary>Squares are taken about the mean, since a good fit leaves a variance far below the mean's square.</summary>
    private readonly record struct Tally(double Size, double Mean, double Squares, Interval Range)
    {
        public static Tally Of(double* values, int count)
        {
            double sum = 0, squares = 0, least = values[0], greatest = values[0];
            for (int i = 0; i < count; i++)
            {
                double offset = values[i] - values[0];
                (sum, squares) = (sum + offset, squares + (offset * offset));
                (least, greatest) = (double.MinNative(least, values[i]), double.MaxNative(greatest, values[i]));
            }

            return new Tally(count, values[0] + (sum / count), Math.Max(squares - (sum * sum / count), 0), new Interval(least, greatest));
        }

        public Tally Join(Tally other)
        {
            if (Size == 0 || other.Size == 0)
                return Size == 0 ? other : this;
            double size = Size + other.Size, gap = other.Mean - Mean;
            return new Tally(size, Mean + (gap * other.Size / size), Squares + other.Squares + (gap * gap * Size * other.Size / size), Range.Hull(other.Range));
        }

        public Estimate ToEstimate() => new(Mean, Math.Sqrt(Squares) / Size, Range.Width);
    }
}
