using System.Runtime.Intrinsics;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// The lower edge of an axis, where the state is absorbed. The value there owes nothing to the values above it, and no point of
/// the mesh lies on it. So each fit becomes the best one that takes the edge's own values. Where two such edges meet, the corner is
/// the same to each of them.
/// </summary>
internal sealed class AbsorbingEdge(Mesh mesh, int axis)
{
    private Row _along, _slopes, _coefficients, _wanted, _lift, _cornerLift, _panelPositions, _panelSlopes;
    private RowBlock _shares, _panelStates;
    private bool _hasCorner;

    public bool IsActive { get; set; }

    /// <summary>The points along the edge, and then a register of one more, which is any corner. A single axis has only those.</summary>
    public RowBlock States { get; private set; }

    public RowBlock Gradient { get; private set; }

    /// <summary>A fit's values at the points are read into <see cref="MapRows.After"/>. The other rows are for the caller.</summary>
    public MapRows Values { get; private set; }

    private SplineAxis Other => mesh.Axis(1 - axis);

    private int Functions => mesh.IsPlane ? Other.Functions : 1;

    private int Corner => mesh.IsPlane ? Other.Points : 0;

    public void Reserve(in SweepSetup setup)
    {
        IsActive = false;
        if (axis >= setup.Dimension || !setup.Equation.Transition.Absorbs(axis))
            return;
        (Arena arena, int points, int length) = (setup.Arena, Corner + Lanes.Padding, mesh.IsPlane ? Other.Length : Lanes.Padding);
        (States, Gradient, Values) = (arena.Take(setup.Dimension, points), arena.Take(setup.Dimension, points), new MapRows(arena, points));
        (_along, _slopes, _coefficients, _wanted) = (arena.Take(points), arena.Take(points), arena.Take(length), arena.Take(length));
        (_lift, _cornerLift) = (arena.Take(mesh.Axis(axis).Length), arena.Take(length));
        (_panelPositions, _panelSlopes, _panelStates) = (arena.Take(Panel.Points), arena.Take(Panel.Points), arena.Take(2, Panel.Points));
        _shares = mesh.IsPlane ? Other.TakeShares(arena) : default;
    }

    /// <summary>The mesh must have been prepared.</summary>
    public void Prepare()
    {
        IsActive = axis < mesh.Dimension && mesh.Knots.EndsAtAbsorbingBound(axis);
        if (!IsActive)
            return;
        _hasCorner = mesh.IsPlane && mesh.Knots.EndsAtAbsorbingBound(1 - axis);
        FindLift(mesh.Axis(axis), _lift);
        if (mesh.IsPlane)
        {
            FindLift(Other, _cornerLift);
            Other.Positions(_along);
            _along[Corner..].Fill(_hasCorner ? 0 : _along[0]);
        }

        mesh.Knots.ToEdge(axis, _along, States, _slopes);
    }

    /// <summary>Reads a fit's values, and its gradient along the edge.</summary>
    public void Read(Row fit)
    {
        Restrict(fit);
        Gradient.Clear();
        Values.After[Corner..].Fill(mesh.IsPlane ? AtStart(_coefficients) : _coefficients[0]);
        if (!mesh.IsPlane)
            return;
        Other.Evaluate(_coefficients, Other.ValueTaps, Values.After);
        Other.Evaluate(_coefficients, Other.SlopeTaps, Gradient[1 - axis]);
        Rows.Multiply(Gradient[1 - axis], _slopes, Gradient[1 - axis]);
    }

    /// <summary>Makes a fit take these values at the points.</summary>
    public void Impose(Row values, Row fit)
    {
        if (mesh.IsPlane)
            Other.Project(values, _shares, _wanted);
        Lift(values[Corner], fit);
    }

    /// <summary>The same for a terminal value, whose kinks and jumps along the edge are found.</summary>
    public void Impose(Worker worker, ITerminalValue terminal, Row fit)
    {
        _wanted.Clear();
        for (int cell = 0; mesh.IsPlane && cell < Other.Cells; cell++)
            AddPanel(worker, terminal, new Panel(cell, 1));
        terminal.Evaluate(worker, States, Values.Before);
        Lift(Values.Before[Corner], fit);
    }

    private static double AtStart(Row coefficients) => Vector256.Dot(CubicSpline.Values(0), CubicSpline.OnCell(coefficients, 0));

    // The smallest spline, in least squares, that is 1 at the start of an axis.
    private static void FindLift(SplineAxis splines, Row lift)
    {
        lift.Clear();
        CubicSpline.AddToCell(lift, 0, CubicSpline.Values(0));
        splines.Solve(lift);
        Rows.Scale(lift, 1 / AtStart(lift), lift);
    }

    private void AddPanel(Worker worker, ITerminalValue terminal, Panel panel)
    {
        Row onPanel = Values.Before[..Panel.Points];
        panel.WritePositions(_panelPositions);
        Rows.Clamp(_panelPositions, SplineAxis.Inset, Other.Cells - SplineAxis.Inset, _panelPositions);
        mesh.Knots.ToEdge(axis, _panelPositions, _panelStates, _panelSlopes);
        terminal.Evaluate(worker, _panelStates, onPanel);
        var values = new PanelValues(onPanel);
        if (!panel.NeedsHalving(values, Rows.Magnitude(onPanel)))
        {
            panel.Integrate(values, _wanted);
            return;
        }

        AddPanel(worker, terminal, panel.FirstHalf);
        AddPanel(worker, terminal, panel.SecondHalf);
    }

    // On a plane, the right-hand side along the edge has been written.
    private void Lift(double atCorner, Row fit)
    {
        Restrict(fit);
        if (mesh.IsPlane)
            Other.Solve(_wanted);
        else
            _wanted[0] = atCorner;
        if (_hasCorner)
            Rows.AddScaled(atCorner - AtStart(_wanted), _cornerLift, _wanted);

        RowBlock rows = mesh.AsRows(fit);
        Rows.AddScaled(-1, _coefficients, _wanted);
        for (int row = 0; row < rows.Height; row++)
            Rows.AddScaled(axis == 0 ? _wanted[row] : _lift[row], axis == 0 ? _lift : _wanted, rows[row]);
    }

    private void Restrict(Row fit)
    {
        RowBlock rows = mesh.AsRows(fit);
        for (int k = 0; k < Functions; k++)
        {
            _coefficients[k] = 0;
            for (int depth = 0; depth < SplineAxis.Support; depth++)
                _coefficients[k] += CubicSpline.Values(0)[depth] * (axis == 0 ? rows[k][depth] : rows[depth][k]);
        }
    }
}
