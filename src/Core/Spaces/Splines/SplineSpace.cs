using FastBsde.Execution;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>Regress-later's fits on a mesh. Each runs line by line, and then solves the banded normal equations.</summary>
internal sealed class SplineSpace(Workers workers, Mesh mesh) : IRegressionSpace, IFittedMartingale, IPhase
{
    private const int LinesInChunk = 4;

    // A step whose standard deviation is below this many knots is short.
    private const double ShortStepKnots = 3;

    private readonly TerminalProjector _terminal = new(mesh);
    private readonly QuadratureTally _quadrature = new(mesh);
    private readonly BreaksAlongLines _breaks = new(mesh);
    private readonly DriverOnMesh _driver = new(mesh);
    private readonly DriverAtJumps _driverAtJumps = new(mesh);
    private readonly ChangeProjector _change = new(mesh);
    private readonly AbsorbingEdge[] _edges = [new(mesh, 0), new(mesh, 1)];
    private readonly PerWorker<Row> _values = new();
    private SplineAdjoint? _spareAdjoint;
    private ISplineStep _step = null!;
    private IPointwiseStep? _pointwise;
    private TimeGrid _grid = null!;
    private RowBlock _lineSides, _history, _terminalFits, _jumpTerms;
    private Row _terminalErrors;
    private double _jumpIntensity;
    private bool _isSuperlinear;

    // The sweep under way.
    private SplineRecord? _record;
    private SweepRole _role;
    private int _node;
    private bool _hasFiltered;

    // The fit under way.
    private Fitted _fitted;
    private Row _source;
    private DriverSource _driverSource;
    private RowBlock _sides;
    private IStateFunction _terminalValue = null!;
    private IValueMap _map = null!;
    private Moment _moment;
    private double _driverTime, _driverStep;
    private bool _metDriver;

    private enum Fitted
    {
        Terminal,
        Driver,
        Expectation,
        Change,
    }

    public int Length => mesh.Length;

    /// <summary>Not null once <see cref="ReserveAdjoint"/> has been called for this layout.</summary>
    public SplineAdjoint? Adjoint { get; private set; }

    private IPointwiseStep Pointwise => _pointwise!;

    /// <summary>What the terminal fit met.</summary>
    public Smoothness TerminalSmoothness => _terminal.Smoothness;

    private int Selected => workers.Leader.Functions.Subject;

    // Only the problem's own value has a surface.
    private SplineRecord? Record => Selected == 0 ? _record : null;

    private RegionLog? Regions => _role == SweepRole.Coarse ? null : Record?.Regions;

    /// <summary>What the quadrature of a value's terminal fit may have added to it at the start.</summary>
    public double TerminalError(int subject) => _terminalErrors[subject];

    /// <param name="setup">The sweeps that follow.</param>
    /// <param name="step">Their transition.</param>
    /// <param name="terminalMagnitude">The terminal value's usual size, against which its roughness is judged.</param>
    /// <param name="followsPaths">Whether to keep every node's fit, for use as a martingale.</param>
    /// <param name="staircaseRoom">If what is paid may be a staircase, the panels that a line's fit may add.</param>
    public void Reserve(in SweepSetup setup, ISplineStep step, double terminalMagnitude, bool followsPaths, int? staircaseRoom)
    {
        (_step, _grid, _isSuperlinear) = (step, setup.Grid, setup.Equation.Limits.IsSuperlinear);
        _pointwise = step is ICoefficientStep ? null : step as IPointwiseStep;
        step.Reserve(setup, mesh, followsPaths ? setup.BlockSize : 0);
        _terminal.Reserve(setup.Layout, terminalMagnitude, screens: setup.Equation.Snapshot.Contract.HasEvents, staircaseRoom);
        _quadrature.Reserve(setup.Arena, isStaircase: staircaseRoom is not null);
        _breaks.Reserve(setup.Arena, terminalMagnitude);
        _driver.Reserve(setup);
        _driverAtJumps.Reserve(setup);
        _change.Reserve(setup, terminalMagnitude);
        foreach (AbsorbingEdge edge in _edges)
            edge.Reserve(setup);
        _values.Reserve(setup.Layout, mesh.First.Points, static (arena, points) => arena.Take(points));
        _lineSides = setup.Arena.Take(mesh.IsPlane ? mesh.Lines : 0, mesh.First.Length);
        (_terminalFits, _terminalErrors) = (setup.Arena.Take(setup.Equation.Values, Length), setup.Arena.Take(setup.Equation.Values));
        Snapshot snapshot = setup.Equation.Snapshot;
        _jumpIntensity = snapshot.Kind.ReadsJump || snapshot.Kind.MovesState ? snapshot.JumpIntensity : 0;
        _jumpTerms = setup.Arena.Take(_jumpIntensity > 0 ? setup.Equation.Values : 0, Length);
        _history = setup.Arena.Take(followsPaths ? setup.Steps + 1 : 0, Length);
        (Adjoint, _change.Endings) = (null, null);
    }

    /// <summary>Makes the sweeps that follow keep what their adjoint needs.</summary>
    public void ReserveAdjoint(in SweepSetup setup)
    {
        Adjoint = _spareAdjoint ??= new SplineAdjoint(mesh, _terminal);
        Adjoint.Reserve(setup);
        _change.Endings = Adjoint.Endings;
    }

    /// <summary>Starts a sweep. One in a single dimension may leave a record of itself.</summary>
    public void Begin(SweepRole role, SplineRecord? record)
    {
        (_role, _record, _hasFiltered) = (role, record, false);
        Adjoint?.Endings.Clear();
        _driverAtJumps.Prepare();
        foreach (AbsorbingEdge edge in _edges)
            edge.Prepare();
        record?.Begin(mesh, _grid, role);
    }

    public bool IsShort(double step) => !_isSuperlinear && mesh.Knots.Volatility(0) * Math.Sqrt(step) is > 0 and < ShortStepKnots;

    public void Select(int subject)
    {
        if (subject != Selected)
            workers.Select(subject);
    }

    public void FitTerminal(ITerminalValue terminal, Row value)
    {
        (_node, _terminalValue) = (_grid.Steps, terminal);
        if (_role != SweepRole.Fine)
        {
            _terminal.Scrutiny = terminal.MayBeNarrow ? Scrutiny.Thorough : Scrutiny.EachCell;
            Fit(Fitted.Terminal, default, _terminalFits[Selected]);
            _terminalErrors[Selected] = ErrorOfLastFit(_terminalFits[Selected], _grid[_node]);
        }

        _terminalFits[Selected].CopyTo(value);
        if (Regions is not null && terminal.MayEnd)
            _change.LogEnding(workers.Leader, terminal, Regions);
    }

    /// <summary>Fits any function as it does the terminal value, with more or less care.</summary>
    public void FitFunction(IStateFunction function, Scrutiny scrutiny, double tolerance, Row value)
    {
        (_terminalValue, _terminal.Scrutiny, _terminal.Tolerance) = (function, scrutiny, tolerance);
        Fit(Fitted.Terminal, default, value);
    }

    /// <summary>What the quadrature of the last function that was fitted, at a time, may have added to Y0.</summary>
    public double ErrorOfLastFit(Row fit, double time) => _quadrature.Of(fit, time, _breaks.WereFound);

    /// <summary>Says which node the next fits are at, where no expectation has led there.</summary>
    public void MoveTo(int node) => _node = node;

    public bool FitDriver(double time, in DriverSource source, Row driver)
    {
        bool lacksJumpTerm = _jumpIntensity > 0 && source.JumpTerm.IsEmpty
            && workers.Leader.Functions.DriverTraits.ReadsAny(DriverNeeds.Jump);
        _driverSource = lacksJumpTerm ? source with { JumpTerm = FitJumpTerm(source.Values, Selected) } : source;
        (_driverTime, _metDriver) = (time, false);
        _driverStep = Math.Max(_grid.Step(Math.Max(_node - 1, 0)), _grid.Step(Math.Min(_node, _grid.Steps - 1)));
        Fit(Fitted.Driver, source.Values[Selected], driver);
        return _metDriver;
    }

    public void FitExpectation(int node, Row next, Row value)
    {
        _node = node;
        if (_pointwise is null)
        {
            ((ICoefficientStep)_step).StepBack(node, next, value);
            return;
        }

        _hasFiltered = Pointwise.TryStepBack(node, next, value);
        if (_hasFiltered)
            return;
        Pointwise.Prepare(node, next);
        Fit(Fitted.Expectation, next, value);
    }

    public void StepWhole(int node, in WholeStep step)
    {
        _node = node;
        for (int subject = 0; subject < _jumpTerms.Height && step.JumpTerms.Height == 0; subject++)
            FitJumpTerm(step.Later, subject);
        ((IWholeStep)_step).StepBack(node, step.JumpTerms.Height == 0 ? step with { JumpTerms = _jumpTerms } : step);
    }

    public void ApplyMap(IValueMap map, Moment moment, Row value, Row scratch)
    {
        if (!_edges[0].IsActive && _change.TrySplice(workers.Leader, map, moment, _node, value, Regions))
            return;
        (_map, _moment) = (map, moment);
        Fit(Fitted.Change, value, scratch);
        Rows.AddScaled(1, scratch, value);
    }

    public void Keep(int node, Row after, Row before)
    {
        if (_history.Height > 0)
            before.CopyTo(_history[node]);
        if (node < _grid.Steps)
            Adjoint?.Keep(node, after);
        _record?.Layers.Keep(_grid, node, _role, after, before);
    }

    public void Expect(Worker worker, int node, Row expected) => Pointwise.ExpectOnPaths(worker, node, _history[node + 1], expected);

    public void Advance(Worker worker, int node, Row expected, Row increment)
    {
        Pointwise.MovePaths(worker, node, _history[node + 1], increment);
        Rows.AddScaled(-1, expected, increment);
    }

    void IPhase.Run(int worker, int chunk)
    {
        for (int line = chunk * LinesInChunk, end = Math.Min(line + LinesInChunk, mesh.Lines); line < end; line++)
            ProjectLine(workers[worker], line, _sides[line]);
    }

    private Row FitJumpTerm(RowBlock values, int subject)
    {
        ((IJumpStep)_step).AfterJump(values[subject], _jumpTerms[subject]);
        Rows.AddScaled(-_jumpIntensity, values[subject], _jumpTerms[subject]);
        return _jumpTerms[subject];
    }

    private void ProjectLine(Worker worker, int line, Row side)
    {
        Row values = _values[worker.Index];
        switch (_fitted)
        {
            case Fitted.Terminal:
                _quadrature.OfLines[line] = _terminal.Project(worker, _terminalValue, mesh.Across(line), side, Record?.Terminal);
                break;
            case Fitted.Change:
                _change.Project(worker, _map, _moment, _node, line, _source, side, Regions);
                break;
            case Fitted.Expectation:
                Pointwise.Expect(worker, line, values);
                mesh.First.Project(values, side);
                break;
            default:
                ProjectDriver(worker, line, side);
                break;
        }
    }

    private void ProjectDriver(Worker worker, int line, Row side)
    {
        Row values = _values[worker.Index];
        if (_driver.Evaluate(worker, line, _driverTime, _driverStep, _driverSource, values) && !_metDriver)
            _metDriver = true;
        if (_driverAtJumps.IsEmpty)
        {
            if (_metDriver || mesh.IsPlane)
                mesh.First.Project(values, side);
            return;
        }

        var call = new DriverAtJumps.DriverCall(worker, _driver, _driverTime, _driverStep, _driverSource);
        _driverAtJumps.LeaveOut(call, values);
        mesh.First.Project(values, side);
        _metDriver |= _driverAtJumps.Project(call, side);
    }

    private void Fit(Fitted fitted, Row source, Row coefficients)
    {
        (_fitted, _source, _sides) = (fitted, source, mesh.IsPlane ? _lineSides : mesh.AsRows(coefficients));
        _terminal.Time = _grid[_node];
        workers.Run(this, (mesh.Lines + LinesInChunk - 1) / LinesInChunk);
        if (fitted != Fitted.Driver || _metDriver)
        {
            if (fitted == Fitted.Terminal && mesh.IsPlane)
                _breaks.JoinLines(workers.Leader, _terminalValue, _terminal, _lineSides, coefficients);
            else
                mesh.JoinLines(_lineSides, coefficients);
            if (fitted == Fitted.Driver && _hasFiltered)
                Pointwise.SolveByFilter(coefficients);
            else
                mesh.Solve(coefficients);
        }

        foreach (AbsorbingEdge edge in _edges)
        {
            if (edge.IsActive)
                FitEdge(edge, coefficients);
        }
    }

    private void FitEdge(AbsorbingEdge edge, Row coefficients)
    {
        try
        {
            if (_fitted == Fitted.Terminal)
            {
                edge.Impose(workers.Leader, _terminalValue, coefficients);
                return;
            }

            bool isFitted = _fitted != Fitted.Driver || _metDriver;
            Row values = EvaluateOn(edge, workers.Leader);
            if (!isFitted)
                coefficients.Clear();
            edge.Impose(values, coefficients);
        }
        catch (NumericalException)
        {
            // A function need not be defined on the bound itself. Its limit from above then stands.
            edge.IsActive = false;
        }
    }

    private Row EvaluateOn(AbsorbingEdge edge, Worker worker)
    {
        MapRows rows = edge.Values;
        switch (_fitted)
        {
            case Fitted.Expectation:
                Pointwise.ExpectAt(worker, edge.States, rows.Before);
                return rows.Before;
            case Fitted.Change:
                edge.Read(_source);
                rows.Apply(_map, worker, _moment, edge.States);
                return rows.FindChange();
            default:
                foreach ((Row other, Row target) in new OtherInputs(worker.Functions, _driverSource))
                {
                    edge.Read(other);
                    rows.After.CopyTo(target);
                }

                edge.Read(_source);
                _metDriver |= _driver.Evaluate(worker, _driverTime, _driverStep, edge.States, rows.After, edge.Gradient, rows.Before);
                return rows.Before;
        }
    }
}
