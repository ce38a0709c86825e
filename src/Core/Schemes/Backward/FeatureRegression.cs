using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// Regress-now on features. The target is each path's own value: the terminal value, plus the driver by the trapezoid rule, less Z dW as
/// a control variate. Z comes from the fit's gradient, and for the step that is being fitted from the next node's.
/// </summary>
internal sealed class FeatureRegression(Workers workers, IFeatureSpace space, ConditionRunner runner) : IBackwardScheme, IFitSample, IPhase
{
    // A path's own value gives way to the fit by this share at each node. Later noise fades, and little of the fit's error builds up.
    private const double FitShare = 0.5;

    private const int ValueSum = HedgeLimit.Sums, FirstComponent = ValueSum + 1;

    private readonly PerWorker<Scratch> _scratch = new();
    private IPathSample _store = null!;
    private Equation _equation;
    private TimeGrid _grid = null!;

    // The hedge limit's sums. At node 1, there follow one for the value, and one for each component of the gradient.
    private ChunkSums _sums;
    private RowBlock _pathValues, _drivers, _targets, _rootWeights;
    private HedgeLimit _limit;
    private NodeConditions _conditions;
    private Stage _stage;
    private int _node;

    // The node whose fit hedges the step, if there is one yet.
    private int? _hedger;

    private enum Stage
    {
        Terminal,
        Retreat,
        Hedge,
        Update,
    }

    /// <summary>How many of the sample's first blocks the next sweep takes.</summary>
    public int Blocks { get; set; }

    private int Dimension => _equation.Dimension;

    private int Width => FirstComponent + Dimension;

    private int Chunks => Math.Min(_sums.Chunks, Blocks);

    private double Growth => _equation.GrowthOver(_grid.Step(_node));

    // The last step has no gradient at its end, and so takes all of the driver at its start.
    private double EarlyWeight => _grid.Step(_node) * (_node == _grid.Steps - 1 ? 1 : 0.5);

    public void Reserve(in SweepSetup setup, IPathSample store, int paths)
    {
        (_store, _equation, _grid, Blocks) = (store, setup.Equation, setup.Grid, setup.BlocksFor(paths));
        _pathValues = setup.Arena.Take(Blocks, setup.BlockSize);
        _drivers = setup.Arena.Take(Blocks, setup.BlockSize);
        _targets = setup.Arena.Take(Blocks, setup.BlockSize);
        _rootWeights = setup.Arena.Take(Blocks, setup.BlockSize);
        _sums = new ChunkSums(setup.Arena, Blocks, Width);
        _scratch.Reserve(setup.Layout, (Dimension, Count: setup.BlockSize), static (arena, block) => new Scratch(
            Y: arena.Take(block.Count), Gradient: arena.Take(block.Dimension, block.Count), Hedge: arena.Take(block.Count)));
    }

    public void BeginAtMaturity() => Run(Stage.Terminal, _grid.Steps);

    public void StepBack(int node, in NodeConditions conditions)
    {
        if (node == 0)
        {
            AverageAtStart();
            return;
        }

        (_hedger, _conditions) = (node + 1 < _grid.Steps ? node + 1 : null, conditions);
        Run(Stage.Retreat, node);
        space.Fit(node, _hedger, this, Blocks);
        if (_hedger is null)
        {
            _hedger = node;
            Run(Stage.Hedge, node);
            space.Fit(node, _hedger, this, Blocks);
        }

        Run(Stage.Update, node);
        if (_store is SteeredPaths)
            space.Limit(node, _limit);
    }

    (Row Values, Row RootWeights) IFitSample.Load(Worker worker, int block)
    {
        _store.Load(worker, _node, block);
        return (_targets[block], _rootWeights[block]);
    }

    void IPhase.Run(int index, int chunk)
    {
        Worker worker = workers[index];
        Row sums = _sums.Begin(chunk, Width);
        for (int block = chunk * Blocks / Chunks; block < (chunk + 1) * Blocks / Chunks; block++)
        {
            if (_stage is Stage.Terminal or Stage.Retreat)
                _store.Retreat(worker, _node, block);
            _store.Load(worker, _node, block);
            if (_stage == Stage.Terminal)
                Begin(worker, block);
            else if (_stage == Stage.Update)
                Update(worker, block, sums);
            else
                WriteTarget(worker, block, sums);
            if (_node == 1 && _stage is (Stage.Terminal or Stage.Update))
                AddStartSums(block, _scratch[index].Gradient, sums);
        }
    }

    private void Run(Stage stage, int node)
    {
        (_stage, _node) = (stage, node);
        workers.Run(this, Chunks);
        _limit = HedgeLimit.From(_sums.Total(Width, Chunks));
    }

    private void Begin(Worker worker, int block)
    {
        runner.Evaluate(worker, worker.Paths.State, _pathValues[block]);
        _drivers[block].Clear();
        _scratch[worker.Index].Gradient.Clear();
    }

    // The next node's driver stands in for this one's, until there is a fit.
    private void WriteTarget(Worker worker, int block, Row sums)
    {
        Rows.Scale(_pathValues[block], Growth, _targets[block]);
        if (_hedger is int hedger)
            Rows.AddScaled(-1, Hedge(worker, hedger, block, sums), _targets[block]);
        else
            _rootWeights[block].Fill(1);
        if (_store is EventPaths paths)
            Rows.Multiply(_rootWeights[block], paths.RootWeights(_node, block), _rootWeights[block]);
        if (_hedger == _node)
            Drive(worker, block, isBefore: false);
        Rows.AddScaled(EarlyWeight, _drivers[block], _targets[block]);
    }

    // Leaves that node's fit and its gradient in the worker's rows, and writes the block's weights.
    private Row Hedge(Worker worker, int hedger, int block, Row sums)
    {
        (Row y, RowBlock gradient, Row hedge) = _scratch[worker.Index];
        space.Evaluate(worker, hedger, y, gradient);
        _store.LoadIncrements(worker, _node, block);
        worker.Paths.Shake(_grid.JustAfter(_node), _grid.Step(_node));
        worker.Paths.Hedge(gradient, hedge);
        HedgeLimit.Measure(_equation.Transition, gradient, _rootWeights[block]);
        _limit.Apply(_rootWeights[block], hedge, sums);
        return hedge;
    }

    private void Update(Worker worker, int block, Row sums)
    {
        (Row y, Row value, Row driver) = (_scratch[worker.Index].Y, _pathValues[block], _drivers[block]);
        Rows.Mix(Growth, value, -1, Hedge(worker, _node, block, sums), value);
        Drive(worker, block, isBefore: false);
        Rows.AddScaled(EarlyWeight, driver, value);

        // The fit decides, and the path's own value goes on (Longstaff and Schwartz).
        if (_store is EventPaths paths)
        {
            paths.Settle(worker, _node, block, value, y);
        }
        else
        {
            Rows.AddScaled(FitShare, y, value);
            Rows.AddScaled(-FitShare, _targets[block], value);
            if (!_conditions.IsEmpty)
            {
                NodeEffect effect = runner.Settle(worker, _conditions, worker.Paths.State, y);
                Rows.Multiply(value, effect.Survives, value);
                Rows.AddScaled(1, effect.Cash, value);
            }
        }

        if (!_conditions.IsEmpty || _grid.IsMarked(_node) || _store is SteeredPaths)
            Drive(worker, block, isBefore: true);
        Rows.AddScaled(_grid.Step(_node - 1) / 2, driver, value);
    }

    private void Drive(Worker worker, int block, bool isBefore)
    {
        (Row y, RowBlock gradient, _) = _scratch[worker.Index];
        double time = isBefore ? _grid.JustBefore(_node) : _grid.JustAfter(_node);
        if (_store is SteeredPaths steered)
            steered.Driver(worker, (_node, block), isBefore, y, gradient, _drivers[block]);
        else
            worker.Functions.Driver(time, worker.Paths.State, y, gradient, _drivers[block]);
    }

    private void AddStartSums(int block, RowBlock gradient, Row sums)
    {
        for (int j = 0; j < Dimension; j++)
            sums[FirstComponent + j] += Rows.Sum(gradient[j]);
        sums[ValueSum] += Rows.Sum(_pathValues[block]) + (_grid.Step(0) / 2 * Rows.Sum(_drivers[block]));
    }

    private void AverageAtStart()
    {
        Row sums = _sums[0];
        double scale = _equation.GrowthOver(_grid.Step(0)) / ((double)Blocks * _pathValues.Width);
        space.StartValue = scale * sums[ValueSum];
        for (int j = 0; j < Dimension; j++)
            space.StartGradient[j] = scale * sums[FirstComponent + j] * _equation.Transition.Decay(j, _grid.Step(0));
    }

    private readonly record struct Scratch(Row Y, RowBlock Gradient, Row Hedge);
}
