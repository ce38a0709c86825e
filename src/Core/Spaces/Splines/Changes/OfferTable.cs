using System.Runtime.Intrinsics;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>What a <see cref="IValueMap.IsFixedOffer">fixed offer</see> is on one axis. It serves every step on that mesh.</summary>
internal sealed class OfferTable(Mesh mesh)
{
    /// <summary>The level of a point at which the offer is never taken.</summary>
    public const double NoLevel = -1e300;

    private const int MostRoughCells = 32, SeenAt = 7;

    private readonly int[] _roughCells = new int[MostRoughCells];
    private MapRows _onMesh, _onPanel;
    private Row _positions;
    private RowBlock _panelState;

    // For a cell that has been looked at: the offer's cubic there, the shares of the misfit before it, and 1, or -1 if it is rough.
    private RowBlock _cells;
    private IValueMap? _map;
    private Moment _moment;
    private int _roughCount;

    /// <summary>The offer's coefficients.</summary>
    public Row Fit { get; private set; }

    /// <summary>At each point, the value below which the offer is taken.</summary>
    public RowBlock Levels => _onMesh.Trigger.AsBlock(Axis.Nodes, Axis.Stride);

    /// <summary>Whole paddings of cells, which hold every point that has a level, and its neighbours.</summary>
    public (int First, int End) Range { get; private set; }

    /// <summary>The cells in which an offer at dates may have a kink or a jump.</summary>
    public ReadOnlySpan<int> RoughCells => _roughCells.AsSpan(0, _roughCount);

    /// <summary>Whether there are too many of those to list.</summary>
    public bool IsRough => _roughCount == MostRoughCells;

    private SplineAxis Axis => mesh.First;

    private Row Misfit => _onMesh.Change;

    public void Reserve(Arena arena)
    {
        (_onMesh, _onPanel) = (new MapRows(arena, Axis.Points), new MapRows(arena, Panel.Points));
        (_positions, _panelState) = (arena.Take(Panel.Points), arena.Take(1, Panel.Points));
        (Fit, _cells, _map) = (arena.Take(Axis.Length), arena.Take(Axis.Cells, SeenAt + 1), null);
    }

    /// <summary>Does nothing if it holds that map already.</summary>
    public void Load(Worker worker, IValueMap map, Moment moment)
    {
        if (map == _map && moment.Continuation == _moment.Continuation)
            return;
        if (_map is not null)
            _cells.Clear();
        (_map, _moment) = (map, moment);

        // Against the least value the trigger tells whether the offer is ever taken, and against 0 it is the level.
        _onMesh.After.Fill(NoLevel);
        _onMesh.Apply(map, worker, moment, mesh.States(0));
        _roughCount = map.IsContinuous ? 0 : Spaces.RoughCells.Find(Axis, _onMesh, [], _roughCells);
        _onMesh.Trigger.CopyTo(Misfit);
        _onMesh.After.Clear();
        _onMesh.Apply(map, worker, moment, mesh.States(0));
        _onMesh.After.Fill(NoLevel);
        Rows.Select(Misfit, _onMesh.Trigger, _onMesh.After, _onMesh.Trigger);
        Range = FindRange();

        Axis.Project(_onMesh.Before, Fit);
        Axis.Solve(Fit);
        Axis.Evaluate(Fit, Axis.ValueTaps, Misfit);
        Rows.Mix(1, _onMesh.Before, -1, Misfit, Misfit);
    }

    /// <summary>Returns false if the offer has a kink or a jump in the cell.</summary>
    /// <param name="worker">The caller.</param>
    /// <param name="cell">A knot interval.</param>
    /// <param name="offer">The offer there.</param>
    /// <param name="misfit">The integrals, up to the cell, of the offer less its fit against the splines that act on the cell.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryRead(Worker worker, int cell, out CellCubic offer, out Vector256<double> misfit)
    {
        Row known = _cells[cell];
        if (known[SeenAt] == 0)
            Examine(worker, cell, known);
        (offer, misfit) = (new CellCubic(CubicSpline.OnCell(known, 0)), CubicSpline.OnCell(known, SplineAxis.Support).WithElement(3, 0));
        return known[SeenAt] > 0;
    }

    private (int First, int End) FindRange()
    {
        (int first, int last) = (Axis.Cells, 0);
        for (int node = 0; node < Axis.Nodes; node++)
        {
            ReadOnlySpan<double> levels = Levels[node][..Axis.Cells];
            (int from, int to) = (0, levels.Length - 1);
            while (from < first && levels[from] == NoLevel)
                from++;
            while (to > last && levels[to] == NoLevel)
                to--;
            (first, last) = (from, to);
        }

        return (Math.Max(Math.Min(first, last) - 1, 0) & -Lanes.Padding, Math.Min(Lanes.Pad(last + 2), Axis.Stride));
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Examine(Worker worker, int cell, Row known)
    {
        var panel = new Panel(cell, 1);
        panel.WritePositions(_positions);
        Rows.Clamp(_positions, SplineAxis.Inset, Axis.Cells - SplineAxis.Inset, _positions);
        mesh.Knots.ToStates(_positions, 0, _panelState);
        _onPanel.Apply(_map!, worker, _moment, _panelState);
        var values = new PanelValues(_onPanel.Before);
        Panel.BestCubic(values).CopyTo(known.Span);
        for (int back = 1; back <= Math.Min(HalfLine.Kept, cell); back++)
        {
            Vector256<double> shares = Axis.SharesOf(cell - back, Misfit);
            for (int spline = back; spline < SplineAxis.Support; spline++)
                known[SplineAxis.Support + spline - back] += shares[spline];
        }

        known[SeenAt] = panel.NeedsHalving(values, Rows.Magnitude(_onPanel.Before)) ? -1 : 1;
    }
}
