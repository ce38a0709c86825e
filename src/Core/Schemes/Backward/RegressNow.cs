using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// The paper's implicit regress-now scheme in one dimension, of first order: regress Y and Y dW / dt of the next node on
/// the basis at this one, and solve Y = E + dt f(Y, Z) by Picard iteration.
/// </summary>
internal sealed class RegressNow(Workers workers, BlockFit fit, ConditionRunner runner) : IBackwardScheme, IFittedMartingale, IPhase
{
    private const int MostIterations = 100, ExpectationSide = 0, ZSide = 1;

    // The relative change at which the iteration has settled.
    private const double Settled = 1e-11;

    // The sums at time 0, where all paths are one and the regressions are plain means.
    private const int ValueSum = 0, ZSum = 1, CurvatureSum = 2, SquareSum = 3, StartSums = 4;

    private readonly PerWorker<Scratch> _scratch = new();
    private PathStore _store = null!;
    private IScatterBasis _basis = null!;
    private Transition _transition = null!;
    private TimeGrid _grid = null!;
    private ChunkSums _startSums;
    private RowBlock _pathValues, _expectations, _zs;
    private NodeConditions _conditions;
    private Stage _stage;
    private int _node, _paths;
    private double _variance;

    private enum Stage
    {
        Terminal,
        Regress,
        Update,
        Start,
    }

    public void Reserve(in SweepSetup setup, PathStore store, IScatterBasis basis, int paths)
    {
        (_store, _basis, _transition, _grid, _paths) = (store, basis, setup.Equation.Transition, setup.Grid, paths);
        _pathValues = setup.Arena.Take(setup.BlocksFor(paths), setup.BlockSize);
        _expectations = setup.Arena.Take(setup.Steps, fit.Order);
        _zs = setup.Arena.Take(setup.Steps, fit.Order);
        _startSums = new ChunkSums(setup.Arena, setup.BlocksFor(paths), StartSums, fit.Chunks);
        _scratch.Reserve(setup.Layout, setup.BlockSize, static (arena, count) => new Scratch(
            Target: arena.Take(count),
            Expected: arena.Take(count),
            Z: arena.Take(count),
            Iterate: arena.Take(count),
            Standard: arena.Take(1, count)));
    }

    public void BeginAtMaturity()
    {
        _variance = 0;
        Run(Stage.Terminal, _grid.Steps);
    }

    public void StepBack(int node, in NodeConditions conditions)
    {
        if (node == 0)
        {
            Run(Stage.Start, node);
            return;
        }

        Run(Stage.Regress, node);
        fit.Gather(withGram: true);
        _variance += fit.Solve(_expectations[node], ExpectationSide);
        fit.Solve(_zs[node], ZSide);
        _conditions = conditions;
        Run(Stage.Update, node);
    }

    /// <summary>Gamma takes the Hermite weight that follows Z's.</summary>
    public void ReadStart(StartValues start)
    {
        Worker worker = workers.Leader;
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        Row sums = _startSums.Total(StartSums), y = scratch.Target[..Lanes.Padding];
        double mean = _expectations[0][0] = sums[ValueSum] / _paths, z = _zs[0][0] = sums[ZSum] / _paths;
        RowBlock state = worker.Paths.State.Narrowed(y.Length);
        state.Broadcast(_transition.Snapshot.Start);
        scratch.Expected.Fill(mean);
        scratch.Z.Fill(z);
        SolveImplicitStep(worker, state, y);

        double volatility = _transition.StartVolatility[0];
        start.Y0 = y[0];
        start.SetDerivatives(_transition, 0, z / volatility, sums[CurvatureSum] / _paths / (volatility * volatility));
        start.Noise = Math.Sqrt(_variance + (Math.Max((sums[SquareSum] / _paths) - (mean * mean), 0) / _paths));
    }

    public void Expect(Worker worker, int node, Row expected)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        if (node == 0)
        {
            expected.Fill(_expectations[0][0]);
            scratch.Z.Fill(_zs[0][0]);
            return;
        }

        _store.Standardise(worker.Paths, node, scratch.Standard);
        _basis.Tabulate(worker, scratch.Standard, fit.Table(worker));
        fit.Evaluate(worker, _expectations[node], expected);
        fit.Evaluate(worker, _zs[node], scratch.Z);
    }

    public void Advance(Worker worker, int node, Row expected, Row increment)
    {
        Rows.Multiply(_scratch[worker.Index].Z, worker.Paths.Increments, increment);
        worker.Paths.Step(_grid.JustAfter(node), _grid.Step(node));
    }

    void IPhase.Run(int worker, int chunk)
    {
        fit.Begin(chunk, withGram: _stage == Stage.Regress);
        _startSums.Begin(chunk, StartSums);
        for (int block = fit.FirstBlock(chunk), end = fit.FirstBlock(chunk + 1); block < end; block++)
            RunBlock(workers[worker], chunk, block);
    }

    private void Run(Stage stage, int node)
    {
        (_stage, _node) = (stage, node);
        workers.Run(this, fit.Chunks);
    }

    private void RunBlock(Worker worker, int chunk, int block)
    {
        if (_stage != Stage.Update)
            _store.Retreat(worker, _node, block);
        switch (_stage)
        {
            case Stage.Terminal:
                _store.Load(worker, _node, block);
                runner.Evaluate(worker, worker.Paths.State, _pathValues[block]);
                break;
            case Stage.Regress:
                Regress(worker, chunk, block);
                break;
            case Stage.Update:
                Update(worker, block);
                break;
            default:
                AddStartSums(worker, block, _startSums[chunk]);
                break;
        }
    }

    private void Regress(Worker worker, int chunk, int block)
    {
        Row y = _pathValues[block], target = _scratch[worker.Index].Target;
        _basis.Tabulate(worker, _store.Standard(worker, _node, block), fit.Table(worker));
        _store.LoadIncrements(worker, _node, block);
        Rows.Scale(worker.Paths.Increments, 1 / _grid.Step(_node), target);
        Rows.Multiply(target, y, target);
        fit.Add(worker, chunk, block, target, rootWeights: default, withGram: false, ZSide);
        y.CopyTo(target);
        fit.Add(worker, chunk, block, target, rootWeights: default, withGram: true, ExpectationSide);
    }

    private void Update(Worker worker, int block)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        _basis.Tabulate(worker, _store.Standard(worker, _node, block), fit.Table(worker));
        _store.Load(worker, _node, block);
        fit.Evaluate(worker, _expectations[_node], scratch.Expected);
        fit.Evaluate(worker, _zs[_node], scratch.Z);
        SolveImplicitStep(worker, worker.Paths.State, _pathValues[block]);
        runner.Map(worker, _conditions, worker.Paths.State, _pathValues[block]);
    }

    // The worker's scratch holds the expectation and Z.
    private void SolveImplicitStep(Worker worker, RowBlock state, Row y)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        double time = _grid.JustAfter(_node);
        Row expected = scratch.Expected[..y.Length], next = scratch.Iterate[..y.Length];
        RowBlock gradient = scratch.Z.AsBlock(1, y.Length);
        worker.Functions.ZToGradient(time, state, gradient);
        expected.CopyTo(y);
        for (int iteration = 0; iteration < MostIterations; iteration++)
        {
            worker.Functions.Driver(time, state, y, gradient, next);
            Rows.Mix(1, expected, _grid.Step(_node), next, next);
            Rows.AddScaled(-1, next, y);
            bool hasSettled = Rows.Magnitude(y) <= Settled * Rows.Magnitude(next);
            next.CopyTo(y);
            if (hasSettled)
                return;
        }

        throw new NumericalException(Invariant($"The Picard iteration does not settle at t = {time:G6}. The scheme needs more steps."))
        {
            MayBeInstability = true,
        };
    }

    private void AddStartSums(Worker worker, int block, Row sums)
    {
        _store.LoadIncrements(worker, _node, block);
        ReadOnlySpan<double> y = _pathValues[block], increments = worker.Paths.Increments;
        double step = _grid.Step(0), typical = _pathValues[0][0];
        (double value, double z, double curvature, double square) = (sums[ValueSum], sums[ZSum], sums[CurvatureSum], sums[SquareSum]);
        for (int i = 0, used = Math.Min(y.Length, _paths - (block * y.Length)); i < used; i++)
        {
            value += y[i];
            z += y[i] * increments[i] / step;
            curvature += (y[i] - typical) * ((increments[i] * increments[i]) - step) / (step * step);
            square += y[i] * y[i];
        }

        (sums[ValueSum], sums[ZSum], sums[CurvatureSum], sums[SquareSum]) = (value, z, curvature, square);
    }

    private readonly record struct Scratch(Row Target, Row Expected, Row Z, Row Iterate, RowBlock Standard);
}
