namespace FastBsde;

/// <summary>
/// The paper's implicit regress-now scheme in one dimension, of first order: regress Y and Y dW / dt of the next node on
/// the basis at this one, and solve Y = E + dt f(Y, Z) by Picard iteration.
/// </summary>
internal sealed unsafe class RegressNow(Context context, PathStore store, BlockFit fit) : IPhase, IFittedMartingale
{
    private const int MostIterations = 100, StartSums = 4;

    private ChunkSums _startSums;
    private double* _pathValues, _history;
    private Stage _stage;
    private int _node, _paths;

    private enum Stage
    {
        Terminal,
        Regress,
        Update,
        Start,
    }

    public IScatterBasis Basis { get; set; } = null!;

    private int Count => context.BlockSize;

    public void Reserve(Arena arena, in Plan plan)
    {
        _paths = plan.Paths;
        _pathValues = arena.Take((long)context.Blocks(_paths) * Count);
        _history = arena.Take(2L * plan.Steps * fit.Order);
        _startSums = new ChunkSums(arena, context.Blocks(_paths), StartSums, fit.Chunks);
    }

    public void Sweep(Outcome outcome)
    {
        TimeGrid grid = context.Grid;
        using PhaseScope phase = Trace.Phase("backward");
        double variance = 0;
        Run(Stage.Terminal, grid.Steps);
        for (int node = grid.Steps - 1; node > 0; node--)
        {
            Run(Stage.Regress, node);
            fit.Gather(withGram: true);
            variance += fit.Solve(Expectation(node));
            fit.Solve(ZCoefficients(node), side: 1);
            Run(Stage.Update, node);
            context.Report(1 - ((double)node / grid.Steps));
        }

        Run(Stage.Start, 0);
        outcome.Noise = Math.Sqrt(variance + ReadStart(outcome));
        context.Report(1);
    }

    public void Advance(Walker walker, int node, double* expected, double* increment, int count)
    {
        Workbench bench = walker.Bench;
        if (node > 0)
        {
            store.Standardise(walker, node, bench.Gradient, count);
            Basis.Tabulate(bench, bench.Gradient, fit.Table(bench), count);
            fit.Evaluate(bench, Expectation(node), expected, count);
            fit.Evaluate(bench, ZCoefficients(node), increment, count);
        }
        else
        {
            Rows.Fill(expected, *Expectation(0), count);
            Rows.Fill(increment, *ZCoefficients(0), count);
        }

        Rows.Multiply(increment, walker.Increments, increment, count);
        walker.Shake(context.Grid.JustAfter(node), count);
        walker.Move(context.Grid.Step(node), count);
    }

    public void Run(Workbench bench, int chunk)
    {
        fit.Begin(chunk, withGram: _stage == Stage.Regress);
        double* sums = _startSums.Begin(chunk, StartSums);
        for (int block = fit.FirstBlock(chunk), end = fit.FirstBlock(chunk + 1); block < end; block++)
        {
            double* y = _pathValues + ((long)block * Count);
            if (_stage != Stage.Update)
                store.Retreat(bench, _node, block);
            if (_stage is Stage.Regress or Stage.Update)
                Basis.Tabulate(bench, store.Standard(_node, block, bench.Gradient), fit.Table(bench), Count);
            if (_stage is Stage.Terminal or Stage.Update)
                store.Load(bench, _node, block);
            else
                store.Increments(context.Walkers[bench.Index], _node, block);

            if (_stage == Stage.Terminal)
                bench.Terminal(y, Count);
            else if (_stage == Stage.Regress)
                Regress(bench, chunk, block, y);
            else if (_stage == Stage.Update)
                Update(bench, y);
            else
                AddStartSums(context.Walkers[bench.Index].Increments, y, Math.Min(Count, _paths - (block * Count)), sums);
        }
    }

    private double* Expectation(int node) => _history + (2L * node * fit.Order);

    private double* ZCoefficients(int node) => Expectation(node) + fit.Order;

    private void Run(Stage stage, int node)
    {
        (_stage, _node) = (stage, node);
        context.Team.Run(this, fit.Chunks);
    }

    private void Regress(Workbench bench, int chunk, int block, double* y)
    {
        Rows.Affine(context.Walkers[bench.Index].Increments, 1 / context.Grid.Step(_node), 0, bench.Values, Count);
        Rows.Multiply(bench.Values, y, bench.Values, Count);
        fit.Add(bench, chunk, block, bench.Values, null, withGram: false, side: 1);
        Rows.Copy(y, bench.Values, Count);
        fit.Add(bench, chunk, block, bench.Values, null, withGram: true);
    }

    private void Update(Workbench bench, double* y)
    {
        fit.Evaluate(bench, Expectation(_node), bench.Y, Count);
        fit.Evaluate(bench, ZCoefficients(_node), bench.Gradient, Count);
        SolveImplicitStep(bench, y, Count);
        if (context.Grid.Exercises(_node))
            bench.Exercise(context.Grid[_node], context.Pilot.MayBeNegative, y, bench.Values, Count);
    }

    // The bench holds the expectation in its Y, and Z in its gradient.
    private void SolveImplicitStep(Workbench bench, double* y, int count)
    {
        double time = context.Grid.JustAfter(_node);
        if (!context.Dynamics.IsGaussian)
            bench.Coefficients(time, count);
        bench.ZToGradient(bench.Gradient, count);
        Rows.Copy(bench.Y, y, count);
        for (int iteration = 0; iteration < MostIterations; iteration++)
        {
            bench.Driver(time, y, bench.Gradient, bench.Values, count);
            Rows.Mix(1, bench.Y, context.Grid.Step(_node), bench.Values, bench.Values, count);
            Rows.AddScaled(-1, bench.Values, y, count);
            bool hasSettled = Rows.Magnitude(y, count) <= 1e-11 * Rows.Magnitude(bench.Values, count);
            Rows.Copy(bench.Values, y, count);
            if (hasSettled)
                return;
        }

        throw new NumericalException(Invariant($"The Picard iteration does not settle at t = {time:G6}. The scheme needs more steps.")) { MayBeInstability = true };
    }

    private void AddStartSums(double* increments, double* y, int used, double* sums)
    {
        double step = context.Grid.Step(0);
        for (int i = 0; i < used; i++)
        {
            sums[0] += y[i];
            sums[1] += y[i] * increments[i] / step;
            sums[2] += (y[i] - _pathValues[0]) * ((increments[i] * increments[i]) - step) / (step * step);
            sums[3] += y[i] * y[i];
        }
    }

    // All paths start together, so the regressions are plain means; gamma takes the next Hermite weight. Returns the mean's variance.
    private double ReadStart(Outcome outcome)
    {
        const int Points = Lanes.Padding;
        Dynamics dynamics = context.Dynamics;
        Workbench bench = context.Team.Benches[0];
        double* sums = _startSums.Total(StartSums), y = stackalloc double[Points];
        double mean = *Expectation(0) = sums[0] / _paths, z = *ZCoefficients(0) = sums[1] / _paths, volatility = dynamics.Volatility[0];
        dynamics.Broadcast(dynamics.Start, bench.State, Points);
        Rows.Fill(bench.Y, mean, Points);
        Rows.Fill(bench.Gradient, z, Points);
        SolveImplicitStep(bench, y, Points);
        outcome.Y0 = y[0];
        outcome.SetDerivatives(dynamics, 0, z / volatility, sums[2] / _paths / (volatility * volatility));
        return Math.Max((sums[3] / _paths) - (mean * mean), 0) / _paths;
    }
}
