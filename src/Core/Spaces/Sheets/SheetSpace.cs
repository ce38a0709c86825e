using FastBsde.Execution;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>What a <see cref="SheetSpace"/> is made of, besides the sweep's setup.</summary>
/// <param name="Chart">The values that the memory can have.</param>
/// <param name="Size">The mesh of every domain.</param>
/// <param name="Density">The nodes for each scale of a memory's axis.</param>
/// <param name="Magnitude">The value's usual size, against which its roughness is judged.</param>
/// <param name="Points">The most cases that are read at once.</param>
internal readonly record struct SheetSizes(MemoryChart Chart, MeshSize Size, double Density, double Magnitude, int Points);

/// <summary>Splines for a contract with events: a sheet for each memory, on the mesh of the barriers that are armed under it.</summary>
internal sealed class SheetSpace : ISheetSpace, IValueAfter, IStateFunction
{
    // Up to so many fits in a sweep, each may look thoroughly for narrow features, or at least at every knot interval.
    private const int MostThoroughFits = 300, MostCellFits = 600;

    // Splitting stops at a relative error that falls as the splines' own does: from the first at these knot intervals, to the last.
    private const double FirstTolerance = 1e-6, FirstCells = 24, TolerancePower = 4, LeastTolerance = 1e-10;

    // Where fits are few, the tolerance is this share of that, so that a price is smooth in its levels.
    private const double FewFitsShare = 1e-2;

    private readonly Workers _workers;
    private readonly Func<ISplineStep> _newStep;
    private readonly List<Domain> _domains = [];
    private readonly SheetLayout _layout = new();
    private Domain _domain = null!;
    private Layer _source;
    private Row _landed, _afterJump;
    private readonly PerWorker<RowBlock> _positions = new();
    private double _fits, _tolerance, _intensity, _time;
    private int _workerCount;

    // Extrapolation magnifies whatever the fits of a choice that is always open may miss.
    private bool _fitsEveryStep;
    private TimeGrid _grid = null!;

    // A staircase may be paid on every date, and is then off by the same each time.
    private bool _isStaircase;
    private double _errorOfLaterDates, _lastFitTime;

    public SheetSpace(Workers workers, Func<ISplineStep> newStep)
    {
        (_workers, _newStep) = (workers, newStep);
        Reader = new SheetReader(_layout, _domains);
        History = new SheetHistory(_layout, Reader);
    }

    public SheetReader Reader { get; }

    public SheetHistory History { get; }

    /// <summary>The domain that has no barriers. Its knots are placed if a sheet has it, the model jumps, or the history is kept.</summary>
    public Domain Open => _domains[0];

    /// <summary>The most that the quadrature of one fit may have added to Y0; for a staircase, of one at each date.</summary>
    public double QuadratureError { get; private set; }

    public int Length => Open.Mesh.Length;

    public int MostSheets => _layout.MostSheets;

    public (int Height, int Width) EdgeSize =>
        (Domain.Edges, Math.Max(Open.Mesh.First.Length, Open.Mesh.IsPlane ? Open.Mesh.Second.Length : 0));

    public bool HasBarrier => _domain.HasBarrier;

    private MemoryChart Chart => _layout.Chart;

    private bool NeedsOpen { get; set; }

    public void Reserve(in SweepSetup setup, in SheetSizes sizes, bool keepsHistory)
    {
        (_workerCount, _grid) = (setup.Layout.Workers, setup.Grid);
        while (_domains.Count < sizes.Chart.Fences.Count)
            _domains.Add(new Domain(_workers, _newStep()));
        _layout.Reserve(setup.Arena, sizes.Chart, sizes.Density);
        _fitsEveryStep = setup.Equation.Snapshot.Contract.Clauses.HasOpenChoice;
        _isStaircase = setup.Equation.Snapshot.PaysStaircase;
        double sheets = SheetLayout.CountFor(Chart, sizes.Density);
        int? staircaseRoom = _isStaircase ? StaircaseQuadrature.Room(sizes.Size, sheets * (_fitsEveryStep ? setup.Steps : 1)) : null;
        for (int fence = 0; fence < Chart.Fences.Count; fence++)
            _domains[fence].Reserve(setup, sizes.Size, sizes.Magnitude, staircaseRoom);
        Reader.Reserve(setup.Layout, setup.Dimension, sizes.Points);
        History.Reserve(setup, Length, keepsHistory);

        _intensity = Chart.Fences.Count > 1 ? setup.Equation.Snapshot.JumpIntensity : 0;
        int jumping = _intensity > 0 ? Length : 0;
        (_landed, _afterJump) = (setup.Arena.Take(jumping), setup.Arena.Take(jumping));
        _positions.Reserve(
            setup.Layout,
            (Height: 2 * setup.Dimension, Width: jumping > 0 ? sizes.Points : 0),
            static (arena, size) => arena.Take(size.Height, size.Width));

        NeedsOpen = keepsHistory || jumping > 0 || Chart.FenceOfKey.Contains(0);
        _fits = Open.Mesh.IsPlane || Chart.AxisRows.Count > 0 ? double.PositiveInfinity : sheets;
        _tolerance = FirstTolerance * Math.Pow(Math.Min(FirstCells / sizes.Size.First, 1), TolerancePower);
        _tolerance = Math.Max(_tolerance * (_fits <= MostCellFits ? FewFitsShare : 1), LeastTolerance);
    }

    /// <summary>Places the knots and the nodes of the memory.</summary>
    public void Prepare(in KnotRequest request)
    {
        _layout.Prepare();
        for (int fence = NeedsOpen ? 0 : 1; fence < Chart.Fences.Count; fence++)
            _domains[fence].Prepare(request with { Fence = Chart.Fences[fence] });
    }

    /// <summary>Starts a sweep.</summary>
    public void Begin()
    {
        (QuadratureError, _errorOfLaterDates) = (0, 0);
        for (int fence = NeedsOpen ? 0 : 1; fence < Chart.Fences.Count; fence++)
            _domains[fence].Space.Begin(SweepRole.Only, record: null);
    }

    public int StageOf(int node) => History.StageOf(node);

    public int Sheets(int stage) => _layout.Sheets(stage);

    public void Enter(int stage, int sheet, int node)
    {
        (_domain, _time) = (_domains[_layout.FenceOf(stage, sheet)], _grid[node]);
        _domain.Space.MoveTo(node);
        for (int worker = 0; worker < _workerCount; worker++)
            _layout.Write(stage, sheet, _workers[worker].Functions.Memory);
    }

    public IValueAfter Read(int stage, RowBlock sheets)
    {
        _source = new Layer(stage, sheets);
        return this;
    }

    public void FitFunction(IStateFunction function, bool mayBeNarrow, Row value)
    {
        Scrutiny scrutiny = _fitsEveryStep && double.IsFinite(_fits) && !mayBeNarrow ? Scrutiny.EachCell
            : !mayBeNarrow || _fits > MostCellFits ? Scrutiny.Suspects
            : _fits > MostThoroughFits ? Scrutiny.EachCell
            : Scrutiny.Thorough;
        _domain.Space.FitFunction(function, scrutiny, _tolerance, value);
        if (_isStaircase && _time != _lastFitTime)
            (_errorOfLaterDates, _lastFitTime) = (QuadratureError, _time);
        QuadratureError = Math.Max(QuadratureError, _errorOfLaterDates + _domain.Space.ErrorOfLastFit(value, _time));
    }

    public void FitEdges(IStateFunction function, RowBlock edges) => _domain.FitEdges(_workers.Leader, function, edges);

    public void Impose(RowBlock edges, double factor, Row fit) => _domain.Impose(edges, factor, fit);

    // Jumps pass barriers, so their expectation is taken on the open mesh, and then read on this one.
    public void FitJumpTerm(IStateFunction landed, Row value, Row jumpTerm)
    {
        Open.Space.FitFunction(landed, Scrutiny.Suspects, _tolerance, _landed);
        ((IJumpStep)Open.Step).AfterJump(_landed, _afterJump);
        _domain.Space.FitFunction(this, Scrutiny.Suspects, FirstTolerance, jumpTerm);
        Rows.AddScaled(-_intensity, value, jumpTerm);
    }

    public void StepBetweenBarriers(int node, Row next, Row source, Row sourceSlope, Row value) =>
        ((IBarrierStep)_domain.Step).StepBack(node, next, source, sourceSlope, value);

    public void Keep(int node, int stage, RowBlock sheets) => History.Keep(node, stage, sheets);

    public bool IsShort(double step) => _domain.Space.IsShort(step);

    public void FitTerminal(ITerminalValue terminal, Row value) => FitFunction(terminal, mayBeNarrow: true, value);

    public void Select(int subject) => _workers.Select(subject);

    public bool FitDriver(double time, in DriverSource source, Row driver) => _domain.Space.FitDriver(time, source, driver);

    public void StepWhole(int node, in WholeStep step) => _domain.Space.StepWhole(node, step);

    public void FitExpectation(int node, Row next, Row value) => _domain.Space.FitExpectation(node, next, value);

    public void ApplyMap(IValueMap map, Moment moment, Row value, Row scratch) => _domain.Space.ApplyMap(map, moment, value, scratch);

    public void Keep(int node, Row after, Row before) => _domain.Space.Keep(node, after, before);

    void IValueAfter.Evaluate(Worker worker, Instant instant, in Cases cases, Row values)
    {
        values.Clear();
        Reader.Add(worker, _source, cases, 1, values);
    }

    // The jumps' intensity times the expectation after one.
    void IStateFunction.Evaluate(Worker worker, RowBlock state, Row values)
    {
        RowBlock scratch = _positions[worker.Index].Narrowed(state.Width), positions = scratch.From(state.Height);
        Open.Mesh.Locate(state, scratch.Slice(0, state.Height), positions);
        values.Clear();
        Open.Mesh.AddValues(_afterJump, positions[0], positions[state.Height - 1], 1, values[..state.Width]);
    }
}
