using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>One end of a mesh's axis, where that lies on a barrier. The value there is given.</summary>
internal sealed class BarrierEdge(Mesh mesh, int axis, bool isUpper)
{
    private readonly EdgeLift _lift = new(mesh, axis, isUpper);
    private RowBlock _states;
    private Row _values, _unusedSlopes, _wanted;

    public bool IsActive { get; private set; }

    private SplineAxis Other => mesh.Axis(1 - axis);

    public void Reserve(Arena arena)
    {
        IsActive = false;
        if (axis >= mesh.Dimension)
            return;
        int points = mesh.IsPlane ? Other.Points : Lanes.Padding;
        (_states, _values, _unusedSlopes) = (arena.Take(mesh.Dimension, points), arena.Take(points), arena.Take(points));
        _wanted = arena.Take(_lift.Length);
        _lift.Reserve(arena);
    }

    /// <summary>The mesh must have been prepared.</summary>
    public void Prepare()
    {
        if (axis >= mesh.Dimension || mesh.Knots.BarrierAt(axis, isUpper) is not double level)
            return;
        IsActive = true;
        _lift.Prepare();
        if (mesh.IsPlane)
            Other.Positions(_values);
        mesh.Knots.ToEdge(axis, _values, _states, _unusedSlopes);
        _states[axis].Fill(level);
    }

    /// <summary>Writes the coefficients of a function along the edge.</summary>
    public void Fit(Worker worker, IStateFunction function, Row coefficients)
    {
        function.Evaluate(worker, _states, _values);
        if (!mesh.IsPlane)
        {
            coefficients[0] = _values[0];
            return;
        }

        Other.Project(_values, coefficients[..Other.Length]);
        Other.Solve(coefficients);
    }

    /// <summary>Makes a fit take such coefficients, times a factor.</summary>
    public void Impose(Row coefficients, double factor, Row fit)
    {
        Rows.Scale(coefficients, factor, _wanted);
        _lift.Impose(_wanted, fit);
    }
}
