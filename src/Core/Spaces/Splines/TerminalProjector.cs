using FastBsde.Execution;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>The worst that a function has.</summary>
internal enum Smoothness
{
    Smooth,
    Kinks,
    Jumps,
}

/// <summary>How closely a function is looked at for kinks and jumps.</summary>
internal enum Scrutiny
{
    /// <summary>On many panels, so that no narrow feature falls between their points.</summary>
    Thorough,

    /// <summary>On one panel in each knot interval.</summary>
    EachCell,

    /// <summary>At the mesh's own points, and on panels only where those show something.</summary>
    Suspects,
}

/// <summary>
/// Integrates the terminal value against the splines of one line, splitting panels around kinks and jumps until they no
/// longer matter. So the price does not depend on where a strike falls between the points, and is smooth in it.
/// </summary>
internal sealed class TerminalProjector(Mesh mesh)
{
    /// <summary>The most points that go to the terminal value in one call.</summary>
    public const int BatchPoints = BatchPanels * Panel.Points;

    /// <summary>So many that not even a tight butterfly falls between their points. A plane has its many lines for that.</summary>
    public const int FewestPanels = 200;

    private const int BatchPanels = 32, Parts = PanelGroups.Size;

    // The room for split panels, and the relative error at which splitting stops.
    private const int LineSplits = 6144, PlaneSplits = 1536;
    private const double LineTolerance = 1e-10, PlaneTolerance = 1e-7;

    // Widths in knots. A smooth function's panels stop splitting well above the second.
    private const double NarrowestPanel = 1e-10, KinkPanel = 1.0 / 250;

    // A roughness below this share of the values is only rounding.
    private const double Rounding = 1e-13;

    // Only a jump splits a panel that is narrower than this many tolerances.
    private const double JumpPanelTolerances = 600;

    private readonly PerWorker<Scratch> _scratch = new();
    private readonly PerWorker<Screen> _screens = new();
    private double _magnitude;
    private bool _metKink, _metJump, _isStaircase;

    public Smoothness Smoothness => _metJump ? Smoothness.Jumps : _metKink ? Smoothness.Kinks : Smoothness.Smooth;

    public Scrutiny Scrutiny { get; set; }

    /// <summary>The relative error at which splitting stops.</summary>
    public double Tolerance { get; set; }

    /// <summary>The time of the function that is fitted, by which the error left in each panel is weighed.</summary>
    public double Time { get; set; }

    private int PanelsPerCell => mesh.IsPlane || Scrutiny != Scrutiny.Thorough ? 1 : ((FewestPanels - 1) / mesh.First.Cells) + 1;

    private int FirstPanels => PanelsPerCell * mesh.First.Cells;

    /// <summary>Only if it screens can its scrutiny be of suspects. Staircases come with the room for their splits.</summary>
    public void Reserve(Layout layout, double magnitude, bool screens, int? staircaseRoom)
    {
        (_magnitude, _metKink, _metJump, _isStaircase) = (magnitude, false, false, staircaseRoom is not null);
        (Scrutiny, Tolerance) = (Scrutiny.Thorough, mesh.IsPlane ? PlaneTolerance : LineTolerance);
        int capacity = (2 * FirstPanels) + (staircaseRoom ?? (mesh.IsPlane ? PlaneSplits : LineSplits)) + PanelGroups.Size;
        _scratch.Reserve(layout, (Capacity: capacity, mesh.Dimension), static (arena, sizes) => new Scratch(
            Starts: arena.TakeUncleared(sizes.Capacity),
            Widths: arena.TakeUncleared(sizes.Capacity),
            Positions: arena.TakeUncleared(BatchPoints),
            State: arena.Take(sizes.Dimension, BatchPoints),
            Values: arena.TakeUncleared(BatchPoints),
            Results: arena.TakeUncleared(BatchPanels * PanelGroups.ResultRows)));
        if (screens)
        {
            _screens.Reserve(layout, mesh, static (arena, mesh) => new Screen(
                State: arena.Take(mesh.Dimension, mesh.First.Points),
                Values: arena.Take(mesh.First.Points),
                Roughness: arena.Take(SuspectCells.ScratchLength(mesh.First))));
        }
    }

    /// <summary>Returns the error that a staircase, or more jumps than there is room for, may leave in Y0.</summary>
    public double Project(Worker worker, IStateFunction terminal, double across, Row rightSide, TerminalPanels? record)
    {
        // Where every interval has jumps, none stands out.
        if (Scrutiny == Scrutiny.Suspects && !_isStaircase && mesh.First.Nodes == SuspectCells.Nodes)
        {
            int suspects = QueueSuspects(worker, terminal, across, rightSide);
            return Split(worker, terminal, across, new Interval(0, mesh.First.Cells), suspects, rightSide, record: null);
        }

        rightSide.Clear();
        double error = Sample(worker, terminal, across, new Panel(0, 1.0 / PanelsPerCell), rightSide, record);
        if (record is not null)
            RecordBeyondKnots(worker, terminal, record);
        return error;
    }

    // The knots follow the drift of the pricing equation, but exposure follows the model's own, which may lead off them.
    private void RecordBeyondKnots(Worker worker, IStateFunction terminal, TerminalPanels record)
    {
        double drift = mesh.Knots.UncoveredDrift, deviation = mesh.First.Cells / mesh.Knots.Span;
        if (!(Math.Abs(drift) > deviation))
            return;
        try
        {
            Sample(worker, terminal, 0, new Panel(drift > 0 ? mesh.First.Cells : drift, Math.Abs(drift) / FirstPanels), default, record);
        }
        catch (NumericalException)
        {
            // The price does not need the value there.
        }
    }

    // Covers the positions from a first panel on. Without a right-hand side, it only records.
    private double Sample(Worker worker, IStateFunction terminal, double across, Panel first, Row rightSide, TerminalPanels? record)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        Span<double> starts = scratch.Starts, widths = scratch.Widths;
        int queued = FirstPanels;
        for (int panel = 0; panel < queued; panel++)
            (starts[panel], widths[panel]) = (first.Start + (panel * first.Width), first.Width);
        var range = new Interval(first.Start, first.Start + (queued * first.Width));
        return Split(worker, terminal, across, range, queued, rightSide, record);
    }

    // Integrates the other knot intervals by the mesh's own rule.
    private int QueueSuspects(Worker worker, IStateFunction function, double across, Row rightSide)
    {
        (RowBlock state, Row values, Row roughness) = _screens[worker.Index];
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        if (mesh.IsPlane)
            mesh.ToLine(across, state);
        function.Evaluate(worker, mesh.IsPlane ? state : mesh.States(0), values);
        int suspects = SuspectCells.Find(mesh.First, values, Tolerance * _magnitude, roughness, scratch.Starts);
        scratch.Widths[..suspects].Fill(1);
        foreach (double cell in scratch.Starts[..suspects].Span)
            mesh.First.ClearCell((int)cell, values);
        mesh.First.Project(values, rightSide);
        return suspects;
    }

    // Integrates the panels that are queued, which lie within a range, and the parts of those that are rough.
    private double Split(
        Worker worker, IStateFunction terminal, double across, Interval range, int queued, Row rightSide, TerminalPanels? record)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        Span<double> starts = scratch.Starts, widths = scratch.Widths;
        int mostQueued = starts.Length - Parts - PanelGroups.Size;
        var inside = new Interval(range.Lower + SplineAxis.Inset, range.Upper - SplineAxis.Inset);
        double squares = 0;
        for (int done = 0; done < queued;)
        {
            int panels = Math.Min(BatchPanels, queued - done);
            Span<double> recorded = IntegrateBatch(worker, terminal, across, inside, done, panels, record);
            for (int i = 0; i < panels; i++, done++)
            {
                if (PanelGroups.IsSmooth(scratch.Results, i) || widths[done] < NarrowestPanel || queued > mostQueued)
                {
                    if (!rightSide.IsEmpty)
                        PanelGroups.AddShares(scratch.Results, i, rightSide);
                    if (_isStaircase || queued > mostQueued)
                        squares += SquareLeftIn(new Panel(starts[done], widths[done]), scratch.Values, i);
                    continue;
                }

                if (record is not null)
                    recorded[i] = 0;
                if (!rightSide.IsEmpty)
                    NoteSplit(widths[done], Tolerance);
                for (int part = 0; part < Parts; part++, queued++)
                    (starts[queued], widths[queued]) = (starts[done] + (part * widths[done] / Parts), widths[done] / Parts);
            }
        }

        return StaircaseQuadrature.ErrorOf(squares);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private double SquareLeftIn(Panel panel, Row batchValues, int placeInBatch)
    {
        Span<double> values = stackalloc double[Panel.Points];
        PanelGroups.CopyValues(batchValues, placeInBatch, values);
        double left = Panel.Roughness(new PanelValues(values)) * panel.Width;
        if (left <= Rounding * _magnitude * panel.Width)
            return 0;
        left *= EndingChance.Of(mesh, axis: 0, panel.Start + (panel.Width / 2), Time);
        return left * left;
    }

    // Leaves the results in the scratch, and returns the panels' widths in any record. The last panel is repeated to fill its group.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private Span<double> IntegrateBatch(
        Worker worker, IStateFunction terminal, double across, Interval inside, int first, int panels, TerminalPanels? record)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        int padded = Lanes.Pad(panels), points = padded * Panel.Points;
        (Row starts, Row widths) = (scratch.Starts.Slice(first, padded), scratch.Widths.Slice(first, padded));
        for (int i = panels; i < padded; i++)
            (starts[i], widths[i]) = (starts[i - 1], widths[i - 1]);
        (Row positions, Row values) = (scratch.Positions[..points], scratch.Values[..points]);
        RowBlock state = scratch.State.Narrowed(points);
        PanelGroups.WritePositions(starts, widths, Panel.GroupNodes, (inside.Lower, inside.Upper), positions);
        mesh.Knots.ToStates(positions, across, state);
        terminal.Evaluate(worker, state, values);
        PanelGroups.Integrate(starts, widths, values, Panel.GroupRules, (Tolerance, _magnitude), scratch.Results);
        if (record is null)
            return default;
        Span<double> recorded = record.Add(starts, widths, values);
        recorded[panels..].Clear();
        return recorded;
    }

    private void NoteSplit(double width, double tolerance)
    {
        if (width < KinkPanel)
            _metKink = true;
        if (width < JumpPanelTolerances * tolerance)
            _metJump = true;
    }

    private readonly record struct Screen(RowBlock State, Row Values, Row Roughness);

    private readonly record struct Scratch(Row Starts, Row Widths, Row Positions, RowBlock State, Row Values, Row Results);
}
