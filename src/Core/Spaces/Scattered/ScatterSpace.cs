using FastBsde.Execution;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>What a <see cref="ScatterSpace"/> is made of.</summary>
/// <param name="Store">The points.</param>
/// <param name="Basis">The functions.</param>
/// <param name="Paths">The points at each node.</param>
internal readonly record struct ScatterSample(PathStore Store, IScatterBasis Basis, int Paths);

/// <summary>Regress-later's fits on scattered points: plain paths, or a wide weighted sample.</summary>
internal sealed class ScatterSpace(Workers workers, BlockFit fit) : IRegressionSpace, IFittedMartingale, IPhase
{
    // Further out a polynomial swings wildly, and a nonlinear driver would feed that back. It gets the values from here.
    private const double TrustedDeviations = 5;

    private readonly PerWorker<Scratch> _scratch = new();
    private PathStore _store = null!;
    private IScatterBasis _basis = null!;
    private TimeGrid _grid = null!;
    private RowBlock _pathValues, _history, _sourcePowers;
    private Row _selected;
    private double _trusted;
    private int _dimension;

    // The node that has been reached, whether the store has come to it, and whether each path has its value there.
    private int _node;
    private bool _hasArrived, _hasPathValues;

    // The fit under way.
    private Subject _subject;
    private Row _source;
    private ITerminalValue _terminal = null!;
    private IValueMap _map = null!;
    private Moment _moment;
    private double _driverTime;
    private bool _withGram, _metDriver, _isInPowers, _gradientIsZ;

    private enum Subject
    {
        Terminal,
        Driver,
        Expectation,
        Change,
    }

    public int Length => fit.Order;

    /// <summary>The variance that the last sweep's random points added to Y0.</summary>
    public double Variance { get; private set; }

    private bool KeepsPathValues => _pathValues.Height > 0;

    /// <param name="setup">The sweeps that follow.</param>
    /// <param name="sample">The points and the functions, which have their memory already.</param>
    /// <param name="reach">How many standard deviations further than usual the value matters.</param>
    /// <param name="keepsPathValues">Whether the driver gets each path's own Y, as in the paper, and not the fit of it.</param>
    /// <param name="followsPaths">Whether to keep every node's fit, for use as a martingale.</param>
    public void Reserve(in SweepSetup setup, ScatterSample sample, double reach, bool keepsPathValues, bool followsPaths)
    {
        (_store, _basis, _grid, _dimension, _trusted) =
            (sample.Store, sample.Basis, setup.Grid, setup.Dimension, TrustedDeviations + reach);
        _pathValues = setup.Arena.Take(keepsPathValues ? setup.BlocksFor(sample.Paths) : 0, setup.BlockSize);
        _selected = setup.Arena.Take(Length);
        _sourcePowers = setup.Arena.Take(2, Powers.Count);
        _history = setup.Arena.Take(followsPaths ? setup.Steps + 1 : 0, Length);
        _scratch.Reserve(setup.Layout, (Height: setup.Dimension, Count: setup.BlockSize), static (arena, block) => new Scratch(
            Values: arena.Take(block.Count),
            Y: arena.Take(block.Count),
            Gradient: arena.Take(block.Height, block.Count),
            Standard: arena.Take(block.Height, block.Count),
            Law: new NormalLaw(arena.Take(block.Height, block.Count), arena.Take(block.Height, block.Count)),
            Map: new MapRows(arena, block.Count)));
    }

    public bool IsShort(double step) => false;

    public void FitTerminal(ITerminalValue terminal, Row value)
    {
        (_node, _hasArrived, _terminal) = (_grid.Steps, false, terminal);
        fit.InPowers?.Prepare();
        Variance = Fit(Subject.Terminal, default, value);
    }

    public bool FitDriver(double time, in DriverSource source, Row driver)
    {
        Row value = source.Values[0];
        (_driverTime, _metDriver) = (time, false);

        // In one dimension, scaling the coefficients saves scaling the gradient at every point.
        value.CopyTo(_selected);
        _gradientIsZ = _dimension == 1 && workers.Leader.Functions.DriverNeedsOnlyZ && _store.TryToZ(_node, _selected.AsBlock(1, Length));
        if (_dimension == 1 && !_gradientIsZ)
            _store.ToGradient(_node, _selected.AsBlock(1, Length));
        if (fit.InPowers is PowerForm form)
        {
            form.ToPowers(value, _sourcePowers[0]);
            form.ToSlopePowers(_selected, _sourcePowers[1]);
        }
        else
        {
            _basis.Select(_selected);
        }

        Variance += Fit(Subject.Driver, value, driver) * _grid[_grid.Steps] * _grid.Step(Math.Max(_node - 1, 0));
        return _metDriver;
    }

    // An expectation that lies in the basis is its own fit. The paths then move with the next fit.
    public void FitExpectation(int node, Row next, Row value)
    {
        (_node, _hasArrived, _hasPathValues) = (node, false, false);
        if (!(_store.Persistence(node) is double correlation && _basis.TryContract(next, correlation, value)))
            Variance += Fit(Subject.Expectation, next, value);
    }

    public void ApplyMap(IValueMap map, Moment moment, Row value, Row scratch)
    {
        (_map, _moment) = (map, moment);
        Variance += Fit(Subject.Change, value, scratch);
        Rows.AddScaled(1, scratch, value);
    }

    public void Keep(int node, Row after, Row before)
    {
        if (_history.Height > 0)
            before.CopyTo(_history[node]);
    }

    public void Expect(Worker worker, int node, Row expected)
    {
        NormalLaw law = _scratch[worker.Index].Law;
        _store.NextLaw(worker.Paths, node, law);
        _basis.Expect(worker, _history[node + 1], law, fit.Table(worker), expected);
    }

    public void Advance(Worker worker, int node, Row expected, Row increment)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        _store.Advance(worker.Paths, node, scratch.Law, scratch.Standard);
        _basis.Tabulate(worker, scratch.Standard, fit.Table(worker));
        fit.Evaluate(worker, _history[node + 1], increment);
        Rows.AddScaled(-1, expected, increment);
    }

    /// <summary>Reads the fit at time 0 at the start, with gamma from the gradients just beside it.</summary>
    public void ReadStart(Transition transition, Row coefficients, StartValues start)
    {
        // In standard deviations of the cloud at time 0. Points 1 and 2 are this far on each side of the start.
        const double Nudge = 1e-3;
        Worker worker = workers.Leader;
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        RowBlock u = scratch.Standard.Narrowed(Lanes.Padding), gradient = scratch.Gradient.Narrowed(Lanes.Padding);
        _basis.Select(coefficients);
        for (int j = 0; j < _dimension; j++)
        {
            // The move of u that moves coordinate j alone is row j of the map from gradients in u.
            u.Clear();
            double size = 0;
            for (int variable = 0; variable < _dimension; variable++)
            {
                gradient.Clear();
                gradient[variable][0] = 1;
                _store.ToGradient(0, gradient);
                (u[variable][1], u[variable][2], size) = (gradient[j][0], -gradient[j][0], double.Hypot(size, gradient[j][0]));
            }

            Rows.Scale(u, Nudge / size, u);
            _basis.Tabulate(worker, u, fit.Table(worker));
            _basis.Gradient(u, fit.Table(worker), gradient);
            _store.ToGradient(0, gradient);
            start.SetDerivatives(transition, j, gradient[j][0], (gradient[j][1] - gradient[j][2]) * size / (2 * Nudge));
        }

        fit.Evaluate(worker, coefficients, scratch.Y[..u.Width]);
        start.Y0 = scratch.Y[0];
    }

    void IPhase.Run(int worker, int chunk)
    {
        fit.Begin(chunk, _withGram);
        for (int block = fit.FirstBlock(chunk), end = fit.FirstBlock(chunk + 1); block < end; block++)
        {
            if (!_hasArrived)
                _store.Retreat(workers[worker], _node, block);
            if (_isInPowers)
                AddDriverInPowers(workers[worker], chunk, block);
            else
                fit.Add(workers[worker], chunk, block, Sample(workers[worker], block), _store.RootWeights(block), _withGram);
        }
    }

    private void AddDriverInPowers(Worker worker, int chunk, int block)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        Row u = _store.Standard(worker, _node, block)[0];
        Powers.Evaluate(u, _sourcePowers[0], _sourcePowers[1], scratch.Y, scratch.Gradient[0]);
        CallDriver(worker, block);
        fit.AddPowers(chunk, block, u, scratch.Values, scratch.Y, _withGram);
    }

    // Returns what is to be fitted at a block, with the worker's table filled for it.
    private Row Sample(Worker worker, int block)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        if (_subject == Subject.Expectation)
        {
            _store.NextLaw(worker, _node, block, scratch.Law);
            _basis.Expect(worker, _source, scratch.Law, fit.Table(worker), scratch.Values);
        }

        RowBlock u = _store.Standard(worker, _node, block);
        if (_subject == Subject.Driver)
            return SampleDriver(worker, block, u);
        _basis.Tabulate(worker, u, fit.Table(worker));
        if (_subject == Subject.Change)
            return SampleChange(worker, block);
        if (_subject == Subject.Terminal)
        {
            _store.Load(worker, _node, block);
            _terminal.Evaluate(worker, worker.Paths.State, scratch.Values);
        }

        if (KeepsPathValues)
            scratch.Values.CopyTo(_pathValues[block]);
        return scratch.Values;
    }

    private Row SampleChange(Worker worker, int block)
    {
        MapRows rows = _scratch[worker.Index].Map;
        _store.Load(worker, _node, block);
        fit.Evaluate(worker, _source, rows.After);
        rows.Apply(_map, worker, _moment, worker.Paths.State);
        if (KeepsPathValues)
            Rows.Select(rows.Trigger, rows.Before, rows.After, _pathValues[block]);
        return rows.FindChange();
    }

    private Row SampleDriver(Worker worker, int block, RowBlock u)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        (Evaluator functions, RowBlock table) = (worker.Functions, fit.Table(worker));
        RowBlock asked = _store.IsWide ? scratch.Standard : u;
        if (_store.IsWide)
            Rows.Clamp(u, -_trusted, _trusted, asked);
        _basis.Tabulate(worker, asked, table);
        if (!_hasPathValues)
            fit.Evaluate(worker, _source, scratch.Y);
        if (functions.DriverReadsGradient)
        {
            _basis.Gradient(asked, table, scratch.Gradient);
            if (_dimension > 1)
                _store.ToGradient(_node, scratch.Gradient);
        }

        CallDriver(worker, block);
        if (_store.IsWide)
            _basis.Tabulate(worker, u, table);
        return scratch.Values;
    }

    // From the scratch's Y and gradient, to its values.
    private void CallDriver(Worker worker, int block)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        Evaluator functions = worker.Functions;
        if (functions.DriverNeedsState)
            _store.Load(worker, _node, block);
        Row y = _hasPathValues ? _pathValues[block] : scratch.Y;
        RowBlock z = _gradientIsZ ? scratch.Gradient : default;
        try
        {
            if (functions.Driver(_driverTime, worker.Paths.State, y, scratch.Gradient, scratch.Values, z: z) && !_metDriver)
                _metDriver = true;
        }
        catch (NumericalException) when (!functions.DriverNeedsState)
        {
            // The message must name the state, even though the driver did not need it.
            _store.Load(worker, _node, block);
            functions.Driver(_driverTime, worker.Paths.State, y, scratch.Gradient, scratch.Values, z: z);
            throw;
        }
    }

    private double Fit(Subject subject, Row source, Row coefficients)
    {
        (_subject, _source, _withGram) = (subject, source, subject == Subject.Terminal || !(_hasArrived || _store.IsFixed));
        _isInPowers = subject == Subject.Driver && fit.InPowers is not null;
        workers.Run(this, fit.Chunks);
        (_hasArrived, _hasPathValues) = (true, KeepsPathValues && (_hasPathValues || subject != Subject.Driver));
        fit.Gather(_withGram, _isInPowers);
        double variance = fit.Solve(coefficients);
        return _store.IsWide && _dimension > 1 ? fit.VarianceBetweenParts(coefficients) : variance;
    }

    private readonly record struct Scratch(Row Values, Row Y, RowBlock Gradient, RowBlock Standard, NormalLaw Law, MapRows Map);
}
