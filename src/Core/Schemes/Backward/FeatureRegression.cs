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
    private readonly HedgeLimit[] _limits = new HedgeLimit[Limits.Unknowns + 1];
    private IPathSample _store = null!;
    private Equation _equation;
    private TimeGrid _grid = null!;

    // For each value, the hedge limit's sums. At node 1, there follow one for the value, and one for each component of the gradient.
    private ChunkSums _sums;

    // Each block has a row of the first three for each value.
    private RowBlock _pathValues, _drivers, _targets, _rootWeights;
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

    private int Values => _equation.Values;

    private int OwnWidth => FirstComponent + Dimension;

    private int Width => Values * OwnWidth;

    private int Chunks => Math.Min(_sums.Chunks, Blocks);

    private double Growth => _equation.GrowthOver(_grid.Step(_node));

    // The last step has no gradient at its end, and so takes all of the driver at its start.
    private double EarlyWeight => _grid.Step(_node) * (_node == _grid.Steps - 1 ? 1 : 0.5);

    public void Reserve(in SweepSetup setup, IPathSample store, int paths)
    {
        (_store, _equation, _grid, Blocks) = (store, setup.Equation, setup.Grid, setup.BlocksFor(paths));
        _pathValues = setup.Arena.Take((long)Blocks * Values, setup.BlockSize);
        _drivers = setup.Arena.Take((long)Blocks * Values, setup.BlockSize);
        _targets = setup.Arena.Take((long)Blocks * Values, setup.BlockSize);
        _rootWeights = setup.Arena.Take(Blocks, setup.BlockSize);
        _sums = new ChunkSums(setup.Arena, Blocks, Width);
        _scratch.Reserve(setup.Layout, (Values, Dimension, Count: setup.BlockSize), static (arena, block) => new Scratch(
            Y: arena.Take(block.Values, block.Count),
            Gradients: arena.Take(block.Values * block.Dimension, block.Count),
            Hedges: arena.Take(block.Values, block.Count),
            RootWeights: arena.Take(block.Count)));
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
            space.Limit(node, _limits[0]);
    }

    (RowBlock Values, Row RootWeights) IFitSample.Load(Worker worker, int block)
    {
        _store.Load(worker, _node, block);
        return (Of(_targets, block), _rootWeights[block]);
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
                AddStartSums(block, _scratch[index], sums);
        }
    }

    private void Run(Stage stage, int node)
    {
        (_stage, _node) = (stage, node);
        workers.Run(this, Chunks);
        Row sums = _sums.Total(Width, Chunks);
        for (int subject = 0; subject < Values; subject++)
            _limits[subject] = HedgeLimit.From(sums[(subject * OwnWidth)..]);
    }

    private RowBlock Of(RowBlock rows, int block) => rows.Slice(block * Values, Values);

    // Each loop over the values ends with the problem's own, and leaves that selected.
    private void Begin(Worker worker, int block)
    {
        for (int subject = Values - 1; subject >= 0; subject--)
        {
            worker.Functions.Subject = subject;
            runner.Evaluate(worker, worker.Paths.State, Of(_pathValues, block)[subject]);
        }

        Of(_drivers, block).Clear();
        _scratch[worker.Index].Gradients.Clear();
    }

    // The next node's driver stands in for this one's, until there is a fit.
    private void WriteTarget(Worker worker, int block, Row sums)
    {
        RowBlock targets = Of(_targets, block);
        Rows.Scale(Of(_pathValues, block), Growth, targets);
        if (_hedger is int hedger)
            Rows.AddScaled(-1, Hedge(worker, hedger, block, sums), targets);
        else
            _rootWeights[block].Fill(1);
        if (_store is EventPaths paths)
            Rows.Multiply(_rootWeights[block], paths.RootWeights(_node, block), _rootWeights[block]);
        if (_hedger == _node)
            Drive(worker, block, isBefore: false);
        Rows.AddScaled(EarlyWeight, Of(_drivers, block), targets);
    }

    // Leaves that node's fits and their gradients in the worker's rows, and writes the block's weights: the least that any value asks for.
    private RowBlock Hedge(Worker worker, int hedger, int block, Row sums)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        _store.LoadIncrements(worker, _node, block);
        worker.Paths.Shake(_grid.JustAfter(_node), _grid.Step(_node));
        _rootWeights[block].Fill(1);
        for (int subject = Values - 1; subject >= 0; subject--)
        {
            worker.Functions.Subject = subject;
            space.Evaluate(worker, hedger, scratch.Y[subject], scratch.GradientOf(subject));
            worker.Paths.Hedge(scratch.GradientOf(subject), scratch.Hedges[subject]);
            HedgeLimit.Measure(_equation.Transition, scratch.GradientOf(subject), scratch.RootWeights);
            _limits[subject].Apply(scratch.RootWeights, scratch.Hedges[subject], sums[(subject * OwnWidth)..]);
            Rows.Min(scratch.RootWeights, _rootWeights[block], _rootWeights[block]);
        }

        return scratch.Hedges;
    }

    private void Update(Worker worker, int block, Row sums)
    {
        (RowBlock y, RowBlock values, RowBlock drivers) = (_scratch[worker.Index].Y, Of(_pathValues, block), Of(_drivers, block));
        Rows.Mix(Growth, values, -1, Hedge(worker, _node, block, sums), values);
        Drive(worker, block, isBefore: false);
        Rows.AddScaled(EarlyWeight, drivers, values);

        // The fit decides, and the path's own value goes on (Longstaff and Schwartz).
        if (_store is EventPaths paths)
        {
            paths.Settle(worker, _node, block, values, y);
        }
        else
        {
            Rows.AddScaled(FitShare, y, values);
            Rows.AddScaled(-FitShare, Of(_targets, block), values);
            for (int subject = Values - 1; subject >= 0 && !_conditions.IsEmpty; subject--)
            {
                worker.Functions.Subject = subject;
                runner.Settle(worker, _conditions, worker.Paths.State, y[subject]).ApplyTo(values[subject]);
            }
        }

        if (!_conditions.IsEmpty || _grid.IsMarked(_node) || _store is SteeredPaths)
            Drive(worker, block, isBefore: true);
        Rows.AddScaled(_grid.Step(_node - 1) / 2, drivers, values);
    }

    private void Drive(Worker worker, int block, bool isBefore)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        double time = isBefore ? _grid.JustBefore(_node) : _grid.JustAfter(_node);
        if (_store is SteeredPaths steered)
        {
            steered.Driver(worker, (_node, block), isBefore, scratch.Y[0], scratch.Gradients, _drivers[block]);
            return;
        }

        scratch.Y.Slice(0, worker.Functions.Values.Height).CopyTo(worker.Functions.Values);
        for (int subject = Values - 1; subject >= 0; subject--)
        {
            worker.Functions.Subject = subject;
            worker.Functions.Driver(
                time, worker.Paths.State, scratch.Y[subject], scratch.GradientOf(subject), Of(_drivers, block)[subject]);
        }
    }

    private void AddStartSums(int block, in Scratch scratch, Row sums)
    {
        for (int subject = 0; subject < Values; subject++)
        {
            Row own = sums[(subject * OwnWidth)..];
            for (int j = 0; j < Dimension; j++)
                own[FirstComponent + j] += Rows.Sum(scratch.GradientOf(subject)[j]);
            own[ValueSum] += Rows.Sum(Of(_pathValues, block)[subject]) + (_grid.Step(0) / 2 * Rows.Sum(Of(_drivers, block)[subject]));
        }
    }

    private void AverageAtStart()
    {
        double scale = _equation.GrowthOver(_grid.Step(0)) / ((double)Blocks * _pathValues.Width);
        for (int subject = 0; subject < Values; subject++)
        {
            Row sums = _sums[0][(subject * OwnWidth)..];
            space.StartValues[subject] = scale * sums[ValueSum];
            for (int j = 0; j < Dimension; j++)
                space.StartGradients[subject][j] = scale * sums[FirstComponent + j] * _equation.Transition.Decay(j, _grid.Step(0));
        }
    }

    private readonly record struct Scratch(RowBlock Y, RowBlock Gradients, RowBlock Hedges, Row RootWeights)
    {
        public RowBlock GradientOf(int subject) => Gradients.Slice(subject * Gradients.Height / Y.Height, Gradients.Height / Y.Height);
    }
}
