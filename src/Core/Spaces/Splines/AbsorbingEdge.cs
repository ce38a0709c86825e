namespace FastBsde.Spaces;

/// <summary>
/// The lower edge of an axis, where the state is absorbed. The value there owes nothing to the values above it, and no point of
/// the mesh lies on it. So each fit is made to take the edge's own values, through the splines that end there.
/// </summary>
internal sealed class AbsorbingEdge(Mesh mesh, int axis)
{
    private Row _along, _slopes, _coefficients, _wanted;
    private RowBlock _shares;

    public bool IsActive { get; set; }

    /// <summary>The points along the edge. In one dimension they are all the same.</summary>
    public RowBlock States { get; private set; }

    public RowBlock Gradient { get; private set; }

    /// <summary>A fit's values at the points are read into <see cref="MapRows.After"/>. The other rows are for the caller.</summary>
    public MapRows Values { get; private set; }

    private SplineAxis Other => mesh.Axis(1 - axis);

    private int Functions => mesh.IsPlane ? Other.Functions : 1;

    public void Reserve(in SweepSetup setup)
    {
        IsActive = false;
        if (axis >= setup.Dimension || !setup.Equation.Transition.Absorbs(axis))
            return;
        (Arena arena, int points, int length) = (setup.Arena, mesh.IsPlane ? Other.Points : Lanes.Padding, mesh.IsPlane ? Other.Length : 1);
        (States, Gradient, Values) = (arena.Take(setup.Dimension, points), arena.Take(setup.Dimension, points), new MapRows(arena, points));
        (_along, _slopes, _coefficients, _wanted) = (arena.Take(points), arena.Take(points), arena.Take(length), arena.Take(length));
        _shares = mesh.IsPlane ? Other.TakeShares(arena) : default;
    }

    /// <summary>The knots must have been placed.</summary>
    public void Prepare()
    {
        IsActive = axis < mesh.Dimension && mesh.Knots.EndsAtAbsorbingBound(axis);
        if (IsActive && mesh.IsPlane)
            Other.Positions(_along);
        if (IsActive)
            mesh.Knots.ToEdge(axis, _along, States, _slopes);
    }

    /// <summary>Reads a fit's values, and its gradient along the edge.</summary>
    public void Read(Row fit)
    {
        Restrict(fit);
        Gradient.Clear();
        if (!mesh.IsPlane)
        {
            Values.After.Fill(_coefficients[0]);
            return;
        }

        Other.Evaluate(_coefficients, Other.ValueTaps, Values.After);
        Other.Evaluate(_coefficients, Other.SlopeTaps, Gradient[1 - axis]);
        Rows.Multiply(Gradient[1 - axis], _slopes, Gradient[1 - axis]);
    }

    /// <summary>Makes a fit take these values at the points.</summary>
    public void Impose(Row values, Row fit)
    {
        Restrict(fit);
        _wanted[0] = values[0];
        if (mesh.IsPlane)
        {
            Other.Project(values, _shares, _wanted);
            Other.Solve(_wanted);
        }

        for (int k = 0; k < Functions; k++)
            Coefficient(fit, 0, k) += (_wanted[k] - _coefficients[k]) / CubicSpline.Values(0)[0];
    }

    private void Restrict(Row fit)
    {
        for (int k = 0; k < Functions; k++)
        {
            _coefficients[k] = 0;
            for (int depth = 0; depth < SplineAxis.Support; depth++)
                _coefficients[k] += CubicSpline.Values(0)[depth] * Coefficient(fit, depth, k);
        }
    }

    private ref double Coefficient(Row fit, int depth, int along) =>
        ref axis == 0 ? ref mesh.AsRows(fit)[along][depth] : ref mesh.AsRows(fit)[depth][along];
}
