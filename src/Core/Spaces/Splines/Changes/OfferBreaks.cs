using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// Finds the kinks and jumps of an offer on one axis, if it has a peak or a jump. Around those it may be taken on a stretch so narrow
/// that no point of the mesh lies in it.
/// </summary>
internal sealed class OfferBreaks(Mesh mesh)
{
    /// <summary>The most positions that it lists. An offer that needs more is rough all over, and gets none.</summary>
    public const int Most = 64;

    // A panel that is still rough at this width, in knots, holds a jump.
    private const double JumpWidth = 1e-7;

    // The panels start this share of one from the edge, so that no round strike falls between two of them.
    private const double Stagger = 0.381966;

    private MapRows _rows;
    private Row _panelPositions, _found;
    private RowBlock _state;
    private (Worker Worker, IValueMap? Map, Moment Moment) _offer;
    private double _magnitude;
    private int _count;
    private bool _bendsDown;

    private SplineAxis Axis => mesh.First;

    /// <summary>The magnitude is the offer's usual size, against which its roughness is judged.</summary>
    public void Reserve(Arena arena, double magnitude)
    {
        (_rows, _state) = (new MapRows(arena, Math.Max(Axis.Stride, Panel.Points)), arena.Take(1, Panel.Points));
        (_panelPositions, _found) = (arena.Take(Panel.Points), arena.Take(Most));
        (_offer, _count, _magnitude) = (default, 0, magnitude);
    }

    /// <summary>The positions just before and just after each break, ascending. A fixed offer is searched once.</summary>
    public ReadOnlySpan<double> Find(Worker worker, IValueMap map, Moment moment)
    {
        if (map != _offer.Map || !map.IsFixedOffer)
        {
            (_offer, _count, _bendsDown) = ((worker, map, moment), 0, false);
            if (!map.HasOneBreak || MayBendDown())
                SearchAxis();
        }

        return _found[..(_bendsDown && _count <= Most ? _count : 0)];
    }

    private void SearchAxis()
    {
        double width = (double)Axis.Cells / Math.Max(TerminalProjector.FewestPanels, Axis.Cells);
        for (double start = Stagger * width; start + width < Axis.Cells; start += width)
            Search(new Panel(start, width));
    }

    private bool MayBendDown()
    {
        Row middles = mesh.States(0)[0].Slice(Axis.Nodes / 2 * Axis.Stride, Axis.Stride);
        return RoughCells.AnyBendsDown(OfferAt(middles.AsBlock(1, Axis.Stride))[..Axis.Cells]);
    }

    // Returns whether the panel is rough. One whose halves both are not is as close as a break can be told.
    private bool Search(Panel panel)
    {
        panel.WritePositions(_panelPositions);
        mesh.Knots.ToStates(_panelPositions, 0, _state);
        var values = new PanelValues(OfferAt(_state));
        if (_count > Most || !panel.NeedsHalving(values, Math.Abs(values.First) + Math.Abs(values.Last) + _magnitude))
            return false;
        if (Search(panel.FirstHalf) | Search(panel.SecondHalf))
            return true;

        const int Middle = Panel.Points / 2;
        _bendsDown |= panel.Width < JumpWidth || values[Middle - 1] + values[Middle] > values.First + values.Last;
        if (_count < Most)
            (_found[_count], _found[_count + 1]) = (panel.Start, panel.Start + panel.Width);
        _count += 2;
        return true;
    }

    private Row OfferAt(RowBlock states)
    {
        MapRows rows = _rows.Narrowed(states.Width);
        rows.Apply(_offer.Map!, _offer.Worker, _offer.Moment, states);
        return rows.Before;
    }
}
