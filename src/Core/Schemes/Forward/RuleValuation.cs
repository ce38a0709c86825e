using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// For a driver that only discounts, values a fit's exercise rule on paths that it has not seen, which is low. It also takes the
/// dual value, which is high (Rogers; Haugh and Kogan), provided that every condition is a choice. Both subtract the fit's
/// martingale, so a good fit leaves almost no noise.
/// </summary>
internal sealed class RuleValuation(Workers workers, ConditionRunner runner) : IFittedRule, IPhase
{
    private const int Chunks = ChunkSums.UsualChunks;

    private readonly (Tally Rule, Tally Dual)[] _tallies = new (Tally, Tally)[Chunks];
    private readonly double[,] _partSums = new double[Chunks, Replicates.Fewest];
    private readonly PerWorker<Scratch> _scratch = new();
    private IFittedMartingale _martingale = null!;
    private Equation _equation;
    private TimeGrid _grid = null!;
    private ForwardLoop _loop;
    private long _seed;
    private int _blocks;

    public void Reserve(in SweepSetup setup)
    {
        (_equation, _grid, _seed) = (setup.Equation, setup.Grid, setup.Seed);
        _scratch.Reserve(
            setup.Layout, (setup.Dimension, setup.BlockSize), static (arena, size) => new(arena, size.Dimension, size.BlockSize));
    }

    /// <param name="martingale">The last sweep's fit.</param>
    /// <param name="timeline">That sweep's nodes.</param>
    /// <param name="use">Which random numbers to take.</param>
    /// <param name="paths">How many paths to follow, at least.</param>
    /// <param name="settlesStart">Whether the values are those before the conditions at time 0.</param>
    public (Estimate Rule, Estimate Dual) Run(
        IFittedMartingale martingale, in Timeline timeline, RandomUse use, int paths, bool settlesStart)
    {
        using PhaseScope phase = Trace.Phase("fresh paths");
        (_martingale, _blocks) = (martingale, PathBlock.BlocksFor(paths, _equation.Dimension));
        _loop = new ForwardLoop(timeline, runner, new RandomStream(_seed, use), settlesStart);
        Array.Clear(_partSums);
        workers.Run(this, Chunks);
        return Tally.JoinEach(_tallies);
    }

    /// <summary>Gives the last run's middle of the two values, on each of some parts of its paths.</summary>
    public void WriteParts(StartValues start)
    {
        Span<double> means = stackalloc double[Replicates.Fewest];
        double pathsInPart = (double)_blocks * PathBlock.SizeFor(_equation.Dimension) / means.Length;
        for (int chunk = 0; chunk < Chunks; chunk++)
        {
            for (int part = 0; part < means.Length; part++)
                means[part] += _partSums[chunk, part] / (2 * pathsInPart);
        }

        start.SetParts(means);
    }

    void IPhase.Run(int worker, int chunk)
    {
        ref readonly Scratch rows = ref _scratch[worker];
        Tally rule = default, dual = default;
        for (long block = (long)chunk * _blocks / Chunks; block < (chunk + 1L) * _blocks / Chunks; block++)
        {
            workers.Monitor.ThrowIfCancelled();
            ValueFrom(workers[worker], _loop, block * rows.Rule.Length, node: 0);
            (rule, dual) = (rule.Join(Tally.Of(rows.Rule)), dual.Join(Tally.Of(rows.Dual)));
            for (int i = 0; i < rows.Rule.Length; i++)
                _partSums[chunk, i % Replicates.Fewest] += rows.Rule[i] + rows.Dual[i];
        }

        _tallies[chunk] = (rule, dual);
    }

    public Row ValueFrom(Worker worker, in ForwardLoop loop, long firstPath, int node)
    {
        ref readonly Scratch rows = ref _scratch[worker.Index];
        rows.Begin();
        loop.Follow(this, worker, firstPath, node);
        runner.Evaluate(worker, worker.Paths.State, rows.Terminal);
        Collect(rows, rows.Terminal, rows.Terminal);
        Rows.AddScaled(-1, rows.StoppedMartingale, rows.Rule);
        return rows.Rule;
    }

    public Row Arrive(Worker worker, int node)
    {
        ref readonly Scratch rows = ref _scratch[worker.Index];
        Growth(worker, _grid.JustAfter(node), _grid.Step(node), rows.EarlyGrowth);
        Rows.Exp(rows.EarlyGrowth, rows.StepDiscount);
        _martingale.Expect(worker, node, rows.Expected);
        Rows.Multiply(rows.Expected, rows.StepDiscount, rows.Continuation);
        return rows.Continuation;
    }

    public void Settle(Worker worker, in NodeEffect effect)
    {
        ref readonly Scratch rows = ref _scratch[worker.Index];
        Collect(rows, effect.Cash, effect.Offer);
        Rows.Multiply(rows.Alive, effect.Survives, rows.Alive);
    }

    public void Advance(Worker worker, int node, bool isFirst)
    {
        ref readonly Scratch rows = ref _scratch[worker.Index];
        _martingale.Advance(worker, node, rows.Expected, rows.Increment);
        Rows.Multiply(rows.Increment, rows.StepDiscount, rows.Increment);
        Rows.Multiply(rows.Increment, rows.Discount, rows.Increment);
        Rows.AddScaled(1, rows.Increment, rows.Martingale);
        Rows.AddProduct(rows.Increment, rows.Alive, rows.StoppedMartingale);

        Growth(worker, _grid.JustBefore(node + 1), _grid.Step(node), rows.LateGrowth);
        Rows.Mix(0.5, rows.EarlyGrowth, 0.5, rows.LateGrowth, rows.StepDiscount);
        Rows.Exp(rows.StepDiscount, rows.StepDiscount);
        Rows.Multiply(rows.Discount, rows.StepDiscount, rows.Discount);
    }

    private static void Collect(in Scratch rows, Row cash, Row offer)
    {
        Rows.Multiply(cash, rows.Discount, rows.Discounted);
        Rows.AddProduct(rows.Discounted, rows.Alive, rows.Rule);
        Rows.Multiply(offer, rows.Discount, rows.Discounted);
        Rows.AddScaled(-1, rows.Martingale, rows.Discounted);
        Rows.Max(rows.Discounted, rows.Dual, rows.Dual);
    }

    // Minus the discount rate, times the step: the driver at a Y of 1.
    private void Growth(Worker worker, double time, double step, Row target)
    {
        ref readonly Scratch rows = ref _scratch[worker.Index];
        rows.Ones.Fill(1);
        worker.Functions.Driver(time, worker.Paths.State, rows.Ones, rows.NoGradient, target);
        Rows.Affine(target, step, _equation.Linear.Growth * step, target);
    }

    /// <summary>One worker's rows. The martingales and both values are discounted to time 0.</summary>
    private readonly struct Scratch(Arena arena, int dimension, int count)
    {
        public readonly Row Rule = arena.Take(count), Dual = arena.Take(count), Alive = arena.Take(count), Discount = arena.Take(count);
        public readonly Row Martingale = arena.Take(count), StoppedMartingale = arena.Take(count), Increment = arena.Take(count);
        public readonly Row Expected = arena.Take(count), Continuation = arena.Take(count), Terminal = arena.Take(count);
        public readonly Row EarlyGrowth = arena.Take(count), LateGrowth = arena.Take(count), StepDiscount = arena.Take(count);
        public readonly Row Discounted = arena.Take(count), Ones = arena.Take(count);
        public readonly RowBlock NoGradient = arena.Take(dimension, count);

        public void Begin()
        {
            Rule.Clear();
            Martingale.Clear();
            StoppedMartingale.Clear();
            Dual.Fill(double.MinValue);
            Alive.Fill(1);
            Discount.Fill(1);
        }
    }
}
