namespace FastBsde;

/// <summary>
/// Regress-now on features. The target is each path's own value: the terminal value, plus the driver by the trapezoid
/// rule, less Z dW as a control variate. Z comes from the fit's gradient.
/// </summary>
internal sealed unsafe class FeatureRegression(Context context, PathStore store, BlockFit fit, FeatureFits fits) : IPhase
{
    private readonly Dynamics _dynamics = context.Dynamics;
    private ChunkSums _startSums;
    private double* _targets, _drivers, _features;
    private Stage _stage;
    private int _node, _blocks;

    private enum Stage
    {
        Terminal,
        Measure,
        Regress,
        Update,
    }

    private int Count => context.BlockSize;

    /// <summary>The driver's weight at the start of a step. The last step has no gradient at its end, and so takes all at its start.</summary>
    public static double EarlyWeight(TimeGrid grid, int node) => grid.Step(node) * (node == grid.Steps - 1 ? 1 : 0.5);

    public void Reserve(Arena arena, in Plan plan)
    {
        _blocks = context.Blocks(plan.Paths);
        _targets = arena.Take((long)_blocks * Count);
        _drivers = arena.Take((long)_blocks * Count);
        _features = arena.Take((long)_blocks * Count * fits.Features);
        _startSums = new ChunkSums(arena, _blocks, _dynamics.Dimension + 1, fit.Chunks);
    }

    public void Sweep()
    {
        TimeGrid grid = context.Grid;
        using PhaseScope phase = Trace.Phase("backward");
        Run(Stage.Terminal, grid.Steps);
        for (int node = grid.Steps - 1; node > 0; node--)
        {
            Run(Stage.Measure, node);
            fits.Whiten(node, _features, _blocks);
            Run(Stage.Regress, node);
            fit.Gather(withGram: true);
            fit.Solve(fits.Coefficients(node));
            fits.Differentiate(node);
            Run(Stage.Update, node);
            context.Report(1 - ((double)node / grid.Steps));
        }

        double* sums = _startSums.Total(_dynamics.Dimension + 1);
        double scale = Growth(0) / ((double)_blocks * Count);
        fits.StartValue = scale * sums[_dynamics.Dimension];
        for (int j = 0; j < _dynamics.Dimension; j++)
            fits.StartGradient[j] = scale * sums[j];
    }

    public void Run(Workbench bench, int chunk)
    {
        fit.Begin(chunk, withGram: _stage == Stage.Regress);
        double* sums = _startSums.Begin(chunk, _dynamics.Dimension + 1);
        for (int block = fit.FirstBlock(chunk), end = fit.FirstBlock(chunk + 1); block < end; block++)
        {
            double* target = _targets + ((long)block * Count), driver = _drivers + ((long)block * Count), features = _features + ((long)block * Count * fits.Features);
            if (_stage is Stage.Terminal or Stage.Measure)
                store.Retreat(bench, _node, block);
            if (_stage != Stage.Regress)
                store.Load(bench, _node, block);
            switch (_stage)
            {
                case Stage.Terminal:
                    bench.Terminal(target, Count);
                    Rows.Fill(driver, 0, Count);
                    Rows.Fill(bench.Gradient, 0, _dynamics.Dimension * Count);
                    break;
                case Stage.Measure:
                    fits.Measure(bench, _node, features);
                    continue;
                case Stage.Regress:
                    // The next node's driver stands in for this one's, which needs the fit.
                    Rows.Mix(Growth(_node), target, EarlyWeight(context.Grid, _node), driver, bench.Values, Count);
                    fits.Tabulate(bench, _node, features);
                    fit.Add(bench, chunk, block, bench.Values, null, withGram: true);
                    continue;
                default:
                    Update(context.Walkers[bench.Index], block, target, driver);
                    break;
            }

            if (_node == 1)
                AddStartSums(bench, target, driver, sums);
        }
    }

    private double Growth(int node) => Math.Exp(_dynamics.Growth * context.Grid.Step(node));

    private void Run(Stage stage, int node)
    {
        (_stage, _node) = (stage, node);
        context.Team.Run(this, fit.Chunks);
    }

    private void Update(Walker walker, int block, double* target, double* driver)
    {
        (Workbench bench, TimeGrid grid) = (walker.Bench, context.Grid);
        fits.Evaluate(bench, _node, bench.Y);
        bench.Driver(grid.JustAfter(_node), bench.Y, bench.Gradient, driver, Count);
        store.Increments(walker, _node, block);
        walker.Shake(grid.JustAfter(_node), Count);
        fits.Hedge(walker, bench.Values);
        Rows.Mix(Growth(_node), target, -1, bench.Values, target, Count);
        Rows.AddScaled(EarlyWeight(grid, _node), driver, target, Count);
        if (grid.Exercises(_node))
        {
            double* payoff = bench.Values, excess = walker.Noise;
            bench.Payoff(grid[_node], payoff, Count);
            Rows.Map(new ExcessOp(context.Pilot.MayBeNegative), payoff, bench.Y, excess, Count);
            for (int i = 0; i < Count; i++)
                (target[i], bench.Y[i]) = excess[i] > 0 ? (payoff[i], payoff[i]) : (target[i], bench.Y[i]);
        }

        if (grid.Exercises(_node) || grid.IsMarked(_node))
            bench.Driver(grid.JustBefore(_node), bench.Y, bench.Gradient, driver, Count);
        Rows.AddScaled(grid.Step(_node - 1) / 2, driver, target, Count);
    }

    private void AddStartSums(Workbench bench, double* target, double* driver, double* sums)
    {
        Rows.Fill(bench.Values, 1, Count);
        for (int j = 0; j < _dynamics.Dimension; j++)
            sums[j] += Rows.Dot(bench.Gradient + (j * Count), bench.Values, Count);
        sums[_dynamics.Dimension] += Rows.Dot(target, bench.Values, Count) + (context.Grid.Step(0) / 2 * Rows.Dot(driver, bench.Values, Count));
    }
}
