using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// Regress-now on features. The target is each path's own value: the terminal value, plus the driver by the trapezoid
/// rule, less Z dW as a control variate. Z comes from the fit's gradient.
/// </summary>
internal sealed class FeatureRegression(Workers workers, IFeatureSpace space, BlockFit fit, ConditionRunner runner)
    : IBackwardScheme, IPhase
{
    private readonly PerWorker<Scratch> _scratch = new();
    private IPathSample _store = null!;
    private Equation _equation;
    private TimeGrid _grid = null!;

    // A sum for each component of the gradient at node 1, and then one for the value.
    private ChunkSums _startSums;
    private RowBlock _pathValues, _drivers;
    private NodeConditions _conditions;
    private Stage _stage;
    private int _node;

    private enum Stage
    {
        Terminal,
        Observe,
        Regress,
        Update,
    }

    private int Dimension => _equation.Dimension;

    private double Growth => _equation.GrowthOver(_grid.Step(_node));

    // The last step has no gradient at its end, and so takes all of the driver at its start.
    private double EarlyWeight => _grid.Step(_node) * (_node == _grid.Steps - 1 ? 1 : 0.5);

    public void Reserve(in SweepSetup setup, IPathSample store, int paths)
    {
        (_store, _equation, _grid) = (store, setup.Equation, setup.Grid);
        _pathValues = setup.Arena.Take(setup.BlocksFor(paths), setup.BlockSize);
        _drivers = setup.Arena.Take(setup.BlocksFor(paths), setup.BlockSize);
        _startSums = new ChunkSums(setup.Arena, setup.BlocksFor(paths), Dimension + 1, fit.Chunks);
        _scratch.Reserve(setup.Layout, (Dimension, Count: setup.BlockSize), static (arena, block) => new Scratch(
            Target: arena.Take(block.Count),
            Y: arena.Take(block.Count),
            Gradient: arena.Take(block.Dimension, block.Count),
            Hedge: arena.Take(block.Count)));
    }

    public void BeginAtMaturity() => Run(Stage.Terminal, _grid.Steps);

    public void StepBack(int node, in NodeConditions conditions)
    {
        if (node == 0)
        {
            AverageAtStart();
            return;
        }

        Run(Stage.Observe, node);
        space.BeginFit(node);
        Run(Stage.Regress, node);
        space.EndFit(node);
        _conditions = conditions;
        Run(Stage.Update, node);
    }

    void IPhase.Run(int worker, int chunk)
    {
        fit.Begin(chunk, withGram: _stage == Stage.Regress);
        _startSums.Begin(chunk, Dimension + 1);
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
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        if (_stage is Stage.Terminal or Stage.Observe)
            _store.Retreat(worker, _node, block);
        if (_stage != Stage.Regress)
            _store.Load(worker, _node, block);
        switch (_stage)
        {
            case Stage.Terminal:
                runner.Evaluate(worker, worker.Paths.State, _pathValues[block]);
                _drivers[block].Clear();
                scratch.Gradient.Clear();
                break;
            case Stage.Observe:
                space.Observe(worker, _node, block);
                return;
            case Stage.Regress:
                // The next node's driver stands in for this one's, which needs the fit.
                Rows.Mix(Growth, _pathValues[block], EarlyWeight, _drivers[block], scratch.Target);
                space.Tabulate(worker, _node, block);
                Row rootWeights = _store is EventPaths paths ? paths.RootWeights(_node, block) : default;
                fit.Add(worker, chunk, block, scratch.Target, rootWeights, withGram: true);
                return;
            default:
                Update(worker, block);
                break;
        }

        if (_node == 1)
            AddStartSums(block, scratch.Gradient, _startSums[chunk]);
    }

    private void Update(Worker worker, int block)
    {
        (_, Row y, RowBlock gradient, Row hedge) = _scratch[worker.Index];
        (Row value, Row driver, RowBlock state) = (_pathValues[block], _drivers[block], worker.Paths.State);
        space.Evaluate(worker, _node, y, gradient);
        worker.Functions.Driver(_grid.JustAfter(_node), state, y, gradient, driver);
        _store.LoadIncrements(worker, _node, block);
        worker.Paths.Shake(_grid.JustAfter(_node), _grid.Step(_node));
        worker.Paths.Hedge(gradient, hedge);
        Rows.Mix(Growth, value, -1, hedge, value);
        Rows.AddScaled(EarlyWeight, driver, value);

        // The fit decides, and the path's own value goes on (Longstaff and Schwartz).
        if (_store is EventPaths paths)
        {
            paths.Settle(worker, _node, block, value, y);
        }
        else if (!_conditions.IsEmpty)
        {
            NodeEffect effect = runner.Settle(worker, _conditions, state, y);
            Rows.Multiply(value, effect.Survives, value);
            Rows.AddScaled(1, effect.Cash, value);
        }

        if (!_conditions.IsEmpty || _grid.IsMarked(_node))
            worker.Functions.Driver(_grid.JustBefore(_node), state, y, gradient, driver);
        Rows.AddScaled(_grid.Step(_node - 1) / 2, driver, value);
    }

    private void AddStartSums(int block, RowBlock gradient, Row sums)
    {
        for (int j = 0; j < Dimension; j++)
            sums[j] += Rows.Sum(gradient[j]);
        sums[Dimension] += Rows.Sum(_pathValues[block]) + (_grid.Step(0) / 2 * Rows.Sum(_drivers[block]));
    }

    private void AverageAtStart()
    {
        Row sums = _startSums.Total(Dimension + 1);
        double scale = _equation.GrowthOver(_grid.Step(0)) / _pathValues.All.Length;
        space.StartValue = scale * sums[Dimension];
        for (int j = 0; j < Dimension; j++)
            space.StartGradient[j] = scale * sums[j];
    }

    private readonly record struct Scratch(Row Target, Row Y, RowBlock Gradient, Row Hedge);
}
