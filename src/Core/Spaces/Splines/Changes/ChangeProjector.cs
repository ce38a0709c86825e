using System.Runtime.Intrinsics;
using FastBsde.Execution;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// Integrates what a map adds to the value against the splines of one line. The boundary of where it acts is found between
/// the points, and its knot interval is integrated piece by piece, so that a kink or a jump there costs no accuracy. So is an
/// interval in which what a date pays has a kink or a jump of its own.
/// </summary>
internal sealed class ChangeProjector(Mesh mesh)
{
    private const int MostCrossings = 64, PiecePoints = 8, MostRoughCells = 32;

    private static readonly double[] PieceNodes = [.. GaussLegendre.Rule(PiecePoints).ToArray().Select(point => point.Node)];

    private readonly PerWorker<Scratch> _scratch = new();
    private readonly OfferSplicer _splicer = new(mesh);
    private readonly OfferBreaks _breaks = new(mesh);
    private TimeGrid _grid = null!;
    private bool _splices, _findsBreaks;

    /// <summary>If set, it is told where a map ends the contract.</summary>
    public EndingLog? Endings { get; set; }

    public void Reserve(in SweepSetup setup, double magnitude)
    {
        (_grid, Snapshot snapshot) = (setup.Grid, setup.Equation.Snapshot);
        _findsBreaks = !mesh.IsPlane && snapshot is { HasExercise: true, Contract.HasEvents: false, Kind.IsSystem: false };
        _splices = _findsBreaks && OfferSplicer.Suits(mesh);
        if (_findsBreaks)
            _breaks.Reserve(setup.Arena, magnitude);
        if (_splices)
            _splicer.Reserve(setup.Arena);
        _scratch.Reserve(setup.Layout, mesh, static (arena, mesh) => new Scratch(
            Line: arena.Take(mesh.First.Length),
            OnMesh: new MapRows(arena, mesh.First.Points),
            Positions: arena.Take(CrossingFinder.Probes),
            State: arena.Take(mesh.Dimension, CrossingFinder.Probes),
            OffMesh: new MapRows(arena, CrossingFinder.Probes)));
    }

    /// <summary>Changes the coefficients at once, where the map is a fixed offer that allows it.</summary>
    public bool TrySplice(Worker worker, IValueMap map, Moment moment, int node, Row value, RegionLog? regions)
    {
        if (!_splices || !map.IsFixedOffer || !BreaksOf(worker, map, moment).IsEmpty || !_splicer.TryApply(worker, map, moment, value))
            return false;
        Log(map, node, _splicer.StartsInside, _splicer.Crossings, regions);
        return true;
    }

    public void Project(Worker worker, IValueMap map, Moment moment, int node, int line, Row after, Row rightSide, RegionLog? regions)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        (SplineAxis axis, MapRows rows) = (mesh.First, scratch.OnMesh);
        Row alongLine = mesh.Restrict(after, line, mesh.Second.ValueTaps, scratch.Line);
        axis.Evaluate(alongLine, axis.ValueTaps, rows.After);
        rows.Apply(map, worker, moment, mesh.States(line));

        var trigger = new MapOnLine(this, worker, map, moment, mesh.Across(line), alongLine);
        Span<Crossing> crossings = stackalloc Crossing[MostCrossings];
        ReadOnlySpan<double> breaks = BreaksOf(worker, map, moment);
        int found = breaks.IsEmpty
            ? CrossingFinder.Find(trigger, axis, rows.Trigger, scratch.Positions, crossings)
            : CrossingFinder.Find(trigger, axis, rows.Trigger, breaks, scratch.Positions, crossings);
        if (map.EndsContract)
            Log(map, node, rows.Trigger[0] > 0, crossings[..found], regions);
        if (breaks.IsEmpty)
            Integrate(trigger, scratch, crossings[..found], map.IsContinuous, rightSide);
        else
            IntegrateBetweenCuts(trigger, scratch, crossings[..found], breaks, rightSide);
    }

    /// <summary>Logs where the contract is ended at maturity, in one dimension.</summary>
    public void LogEnding(Worker worker, ITerminalValue terminal, RegionLog regions)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        Row known = scratch.OnMesh.Trigger;
        terminal.FindEnding(worker, mesh.States(0), known);
        Span<Crossing> crossings = stackalloc Crossing[MostCrossings];
        int found = CrossingFinder.Find(new EndingOnLine(this, worker, terminal), mesh.First, known, scratch.Positions, crossings);
        regions.Add(_grid, _grid.Steps, isContinuous: false, known[0] > 0, crossings[..found]);
    }

    private ReadOnlySpan<double> BreaksOf(Worker worker, IValueMap map, Moment moment) =>
        _findsBreaks ? _breaks.Find(worker, map, moment) : [];

    private void Integrate(in MapOnLine map, in Scratch scratch, ReadOnlySpan<Crossing> crossings, bool isContinuous, Row rightSide)
    {
        // A continuous right is offered again a step later, which wipes out the error of a rough cell.
        Span<int> roughCells = stackalloc int[MostRoughCells];
        roughCells = roughCells[..(isContinuous ? 0 : RoughCells.Find(mesh.First, scratch.OnMesh, crossings, roughCells))];
        Row change = scratch.OnMesh.FindChange();
        foreach (Crossing crossing in crossings)
            mesh.First.ClearCell(crossing.Cell, change);
        foreach (int cell in roughCells)
            mesh.First.ClearCell(cell, change);

        mesh.First.Project(change, rightSide);
        foreach (int cell in roughCells)
            AddPanel(map, scratch.Positions[..Panel.Points], new Panel(cell, 1), rightSide);
        for (int i = 0; i < crossings.Length; i++)
        {
            (double position, int cell) = (crossings[i].Position, crossings[i].Cell);
            double pieceEnd = i + 1 < crossings.Length ? Math.Min(crossings[i + 1].Position, cell + 1) : cell + 1;
            if (crossings[i].Enters)
                AddPiece(map, scratch.Positions, cell, new Interval(position, pieceEnd), rightSide);
            else if (i == 0 || crossings[i - 1].Cell != cell)
                AddPiece(map, scratch.Positions, cell, new Interval(cell, position), rightSide);
        }
    }

    // The change is smooth between the crossings and the offer's own breaks.
    private void IntegrateBetweenCuts(
        in MapOnLine map, in Scratch scratch, ReadOnlySpan<Crossing> crossings, ReadOnlySpan<double> breaks, Row rightSide)
    {
        Span<double> cuts = stackalloc double[MostCrossings + OfferBreaks.Most];
        cuts = cuts[..(breaks.Length + crossings.Length)];
        breaks.CopyTo(cuts);
        for (int i = 0; i < crossings.Length; i++)
            cuts[breaks.Length + i] = crossings[i].Position;
        cuts.Sort();

        Row change = scratch.OnMesh.FindChange();
        foreach (double cut in cuts)
            mesh.First.ClearCell((int)cut, change);
        mesh.First.Project(change, rightSide);
        for (int i = 0; i < cuts.Length; i++)
        {
            int cell = (int)cuts[i];
            if (i == 0 || cuts[i - 1] < cell)
                AddPiece(map, scratch.Positions, cell, new Interval(cell, cuts[i]), rightSide);
            double pieceEnd = i + 1 < cuts.Length ? Math.Min(cuts[i + 1], cell + 1) : cell + 1;
            AddPiece(map, scratch.Positions, cell, new Interval(cuts[i], pieceEnd), rightSide);
        }
    }

    private static void AddPiece(in MapOnLine map, Row positions, int cell, Interval piece, Row rightSide)
    {
        ReadOnlySpan<(double Node, double Weight)> rule = GaussLegendre.Rule(PiecePoints);
        Rows.Affine(PieceNodes, piece.Width, piece.Lower, positions[..PiecePoints]);
        Row change = map.Apply(positions[..PiecePoints]).FindChange();
        Vector256<double> sum = default;
        for (int i = 0; i < PiecePoints; i++)
            sum += CubicSpline.Values(positions[i] - cell) * (piece.Width * rule[i].Weight * change[i]);
        CubicSpline.AddToCell(rightSide, cell, sum);
    }

    private static void AddPanel(in MapOnLine map, Row positions, Panel panel, Row rightSide)
    {
        panel.WritePositions(positions);
        MapRows rows = map.Apply(positions);
        var change = new PanelValues(rows.FindChange());
        if (!panel.NeedsHalving(change, Rows.Magnitude(rows.Before) + Rows.Magnitude(rows.After)))
        {
            panel.Integrate(change, rightSide);
            return;
        }

        AddPanel(map, positions, panel.FirstHalf, rightSide);
        AddPanel(map, positions, panel.SecondHalf, rightSide);
    }

    private void Log(IValueMap map, int node, bool startsInside, ReadOnlySpan<Crossing> crossings, RegionLog? regions)
    {
        regions?.Add(_grid, node, map.IsContinuous, startsInside, crossings);
        Endings?.Add(node, startsInside, crossings);
    }

    private RowBlock StatesAt(Worker worker, Row positions, double across)
    {
        RowBlock state = _scratch[worker.Index].State.Narrowed(positions.Length);
        mesh.Knots.ToStates(positions, across, state);
        return state;
    }

    private MapRows ValuesAt(Worker worker, Row positions, Row coefficients)
    {
        MapRows rows = _scratch[worker.Index].OffMesh.Narrowed(positions.Length);
        rows.After.Clear();
        CubicSpline.AddValues(coefficients, mesh.First.Cells, positions, 1, rows.After);
        return rows;
    }

    private readonly record struct Scratch(Row Line, MapRows OnMesh, Row Positions, RowBlock State, MapRows OffMesh);

    private readonly struct MapOnLine(ChangeProjector owner, Worker worker, IValueMap map, Moment moment, double across, Row after)
        : ILineTrigger
    {
        public Row At(Row positions) => Apply(positions).Trigger;

        public MapRows Apply(Row positions)
        {
            MapRows rows = owner.ValuesAt(worker, positions, after);
            rows.Apply(map, worker, moment, owner.StatesAt(worker, positions, across));
            return rows;
        }
    }

    private readonly struct EndingOnLine(ChangeProjector owner, Worker worker, ITerminalValue terminal) : ILineTrigger
    {
        public Row At(Row positions)
        {
            Row trigger = owner._scratch[worker.Index].OffMesh.Trigger;
            terminal.FindEnding(worker, owner.StatesAt(worker, positions, 0), trigger);
            return trigger;
        }
    }
}
