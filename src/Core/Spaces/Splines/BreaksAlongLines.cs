using System.Runtime.Intrinsics;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// Finds the kinks and jumps of a plane's terminal value that run along its lines, as those of a payoff on the second component do.
/// A knot interval that has one gets new lines on each side of it.
/// </summary>
internal sealed class BreaksAlongLines(Mesh mesh)
{
    // The value is followed across the lines at this many places along them. A break runs along them if two places share it.
    private const int Places = Lanes.Padding, MostBreaks = 32, MostPanels = 2048;

    // The places are this many deviations apart.
    private const double PlaceDeviations = 0.47;

    // A panel is halved while its roughness is above this share of the values. It has a break if that goes on to below the first width.
    private const double Tolerance = 1e-8, BreakPanel = 1.0 / 100, NarrowestPanel = 1e-7;

    // The first panels end this far past each knot, since a strike is often on one.
    private const double PanelOffset = 0.382;

    private Row _places, _across, _breaks, _lineSide;
    private RowBlock _lineStates, _states, _values;
    private double _magnitude;
    private int _found, _panels;

    public bool WereFound => _found > 0;

    public void Reserve(Arena arena, double magnitude)
    {
        _magnitude = magnitude;
        if (!mesh.IsPlane)
            return;
        (_places, _across) = (arena.Take(Places), arena.Take(Panel.Points));
        (_breaks, _lineSide) = (arena.Take(MostBreaks), arena.Take(mesh.First.Length));
        (_lineStates, _states, _values) = (arena.Take(2, Places), arena.Take(2, Panel.Points * Places), arena.Take(Panel.Points, Places));
    }

    /// <summary>As <see cref="Mesh.JoinLines"/>, for the lines of a terminal value. Their right-hand sides are overwritten.</summary>
    public void JoinLines(Worker worker, IStateFunction terminal, TerminalProjector projector, RowBlock lineSides, Row rightSide)
    {
        Find(worker, terminal);
        ReadOnlySpan<double> breaks = _breaks[.._found];
        foreach (double position in breaks)
            lineSides.Slice((int)position * mesh.Second.Nodes, mesh.Second.Nodes).Clear();
        mesh.JoinLines(lineSides, rightSide);
        for (int i = 0; i < breaks.Length; i++)
        {
            int cell = (int)breaks[i];
            if (i == 0 || breaks[i - 1] < cell)
                AddPiece(new Interval(cell, breaks[i]), cell);
            AddPiece(new Interval(breaks[i], i + 1 < breaks.Length ? Math.Min(breaks[i + 1], cell + 1) : cell + 1), cell);
        }

        void AddPiece(Interval piece, int cell)
        {
            foreach ((double node, double weight) in GaussLegendre.Rule(mesh.Second.Nodes))
            {
                double across = double.Lerp(piece.Lower, piece.Upper, node);
                projector.Project(worker, terminal, across, _lineSide, record: null);
                Vector256<double> shares = CubicSpline.Values(across - cell) * (weight * piece.Width);
                for (int spline = 0; spline < SplineAxis.Support; spline++)
                    Rows.AddScaled(shares[spline], _lineSide, mesh.AsRows(rightSide)[cell + spline]);
            }
        }
    }

    private void Find(Worker worker, IStateFunction terminal)
    {
        int cells = mesh.First.Cells;
        double spacing = PlaceDeviations * cells / mesh.Knots.Span;
        for (int place = 0; place < Places; place++)
            _places[place] = mesh.First.Inside((cells / 2.0) + (spacing * (place - ((Places - 1) / 2.0))));
        (_found, _panels) = (0, 0);
        for (double from = 0, to = PanelOffset; from < mesh.Second.Cells; (from, to) = (to, Math.Min(to + 1, mesh.Second.Cells)))
            Search(worker, terminal, new Panel(from, to - from));
    }

    // Returns whether the panel is rough.
    private bool Search(Worker worker, IStateFunction terminal, Panel panel)
    {
        if (++_panels > MostPanels || _found == MostBreaks || !IsRoughInTwoPlaces(worker, terminal, panel))
            return false;
        double half = panel.Width / 2;
        bool hasRoughHalf = half > NarrowestPanel && Search(worker, terminal, panel.FirstHalf);
        hasRoughHalf |= half > NarrowestPanel && Search(worker, terminal, panel.SecondHalf);
        if (!hasRoughHalf && panel.Width < BreakPanel)
            _breaks[_found++] = panel.Start + half;
        return true;
    }

    private bool IsRoughInTwoPlaces(Worker worker, IStateFunction terminal, Panel panel)
    {
        panel.WritePositions(_across);
        for (int point = 0; point < Panel.Points; point++)
        {
            mesh.Knots.ToStates(_places, mesh.Second.Inside(_across[point]), _lineStates);
            for (int j = 0; j < _states.Height; j++)
                _lineStates[j].CopyTo(_states[j][(point * Places)..]);
        }

        terminal.Evaluate(worker, _states, _values.All);
        return Panel.IsRoughInTwoPlaces(_values, Tolerance, _magnitude);
    }
}
