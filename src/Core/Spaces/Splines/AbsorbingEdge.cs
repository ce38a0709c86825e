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
    private readonly EdgeLift _lift = new(mesh, axis, isUpper: false);
    private Row _along, _slopes, _wanted, _cornerLift, _panelPositions, _panelSlopes;
    private RowBlock _panelStates;
    private bool _hasCorner;

    public bool IsActive { get; set; }

    /// <summary>The points along the edge, and then a register of one more, which is any corner. A single axis has only those.</summary>
    public RowBlock States { get; private set; }

    public RowBlock Gradient { get; private set; }

    /// <summary>A fit's values at the points are read into <see cref="MapRows.After"/>. The other rows are for the caller.</summary>
    public MapRows Values { get; private set; }

    private SplineAxis Other => mesh.Axis(1 - axis);

    private int Corner => mesh.IsPlane ? Other.Points : 0;

    public void Reserve(in SweepSetup setup)
    {
        IsActive = false;
        if (axis >= setup.Dimension || !setup.Equation.Transition.Absorbs(axis))
            return;
        (Arena arena, int points, int length) = (setup.Arena, Corner + Lanes.Padding, _lift.Length);
        (States, Gradient, Values) = (arena.Take(setup.Dimension, points), arena.Take(setup.Dimension, points), new MapRows(arena, points));
        (_along, _slopes, _wanted, _cornerLift) = (arena.Take(points), arena.Take(points), arena.Take(length), arena.Take(length));
        _lift.Reserve(arena);
        (_panelPositions, _panelSlopes, _panelStates) = (arena.Take(Panel.Points), arena.Take(Panel.Points), arena.Take(2, Panel.Points));
    }

    /// <summary>The mesh must have been prepared.</summary>
    public void Prepare()
    {
        IsActive = axis < mesh.Dimension && mesh.Knots.EndsAtAbsorbingBound(axis);
        if (!IsActive)
            return;
        _hasCorner = mesh.IsPlane && mesh.Knots.EndsAtAbsorbingBound(1 - axis);
        _lift.Prepare();
        if (mesh.IsPlane)
        {
            EdgeLift.Find(Other, 0, CubicSpline.Values(0), _cornerLift);
            Other.Positions(_along);
            _along[Corner..].Fill(_hasCorner ? 0 : _along[0]);
        }

        mesh.Knots.ToEdge(axis, _along, States, _slopes);
    }

    /// <summary>Reads a fit's values, and its gradient along the edge.</summary>
    public void Read(Row fit)
    {
        Row coefficients = _lift.Restrict(fit);
        Gradient.Clear();
        Values.After[Corner..].Fill(mesh.IsPlane ? AtStart(coefficients) : coefficients[0]);
        if (!mesh.IsPlane)
            return;
        Other.Evaluate(coefficients, Other.ValueTaps, Values.After);
        Other.Evaluate(coefficients, Other.SlopeTaps, Gradient[1 - axis]);
        Rows.Multiply(Gradient[1 - axis], _slopes, Gradient[1 - axis]);
    }

    /// <summary>Makes a fit take these values at the points.</summary>
    public void Impose(Row values, Row fit)
    {
        if (mesh.IsPlane)
            Other.Project(values, _wanted);
        Lift(values[Corner], fit);
    }

    /// <summary>The same for a terminal value, whose kinks and jumps along the edge are found.</summary>
    public void Impose(Worker worker, IStateFunction terminal, Row fit)
    {
        _wanted.Clear();
        for (int cell = 0; mesh.IsPlane && cell < Other.Cells; cell++)
            AddPanel(worker, terminal, new Panel(cell, 1));
        terminal.Evaluate(worker, States, Values.Before);
        Lift(Values.Before[Corner], fit);
    }

    private static double AtStart(Row coefficients) => Vector256.Dot(CubicSpline.Values(0), CubicSpline.OnCell(coefficients, 0));

    private void AddPanel(Worker worker, IStateFunction terminal, Panel panel)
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
        if (mesh.IsPlane)
            Other.Solve(_wanted);
        else
            _wanted[0] = atCorner;
        if (_hasCorner)
            Rows.AddScaled(atCorner - AtStart(_wanted), _cornerLift, _wanted);

        _lift.Impose(_wanted, fit);
    }
}
