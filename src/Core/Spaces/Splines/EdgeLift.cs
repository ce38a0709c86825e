using System.Runtime.Intrinsics;

namespace FastBsde.Spaces;

/// <summary>
/// Gives a fit other values on one edge of a mesh, by the smallest change in least squares. That leaves its integral against every
/// spline which is 0 on the edge as it was.
/// </summary>
internal sealed class EdgeLift(Mesh mesh, int axis, bool isUpper)
{
    private Row _lift, _along;

    /// <summary>The padded length of a spline along the edge. On a single axis it is one number.</summary>
    public int Length => mesh.IsPlane ? mesh.Axis(1 - axis).Length : Lanes.Padding;

    private int Cell => isUpper ? mesh.Axis(axis).Cells - 1 : 0;

    private Vector256<double> Splines => CubicSpline.Values(isUpper ? 1 : 0);

    /// <summary>Writes the smallest spline that is 1 at a place in a knot interval.</summary>
    public static void Find(SplineAxis splines, int cell, Vector256<double> values, Row lift)
    {
        lift.Clear();
        CubicSpline.AddToCell(lift, cell, values);
        splines.Solve(lift);
        Rows.Scale(lift, 1 / Vector256.Dot(values, CubicSpline.OnCell(lift, cell)), lift);
    }

    public void Reserve(Arena arena) => (_lift, _along) = (arena.Take(mesh.Axis(axis).Length), arena.Take(Length));

    /// <summary>The mesh must have been prepared.</summary>
    public void Prepare() => Find(mesh.Axis(axis), Cell, Splines, _lift);

    /// <summary>A fit's coefficients along the edge, which last until the next call.</summary>
    public Row Restrict(Row fit)
    {
        RowBlock rows = mesh.AsRows(fit);
        for (int k = 0; k < (mesh.IsPlane ? mesh.Axis(1 - axis).Functions : 1); k++)
        {
            _along[k] = 0;
            for (int depth = 0; depth < SplineAxis.Support; depth++)
                _along[k] += Splines[depth] * (axis == 0 ? rows[k][Cell + depth] : rows[Cell + depth][k]);
        }

        return _along;
    }

    /// <summary>The wanted coefficients along the edge are overwritten.</summary>
    public void Impose(Row wanted, Row fit)
    {
        RowBlock rows = mesh.AsRows(fit);
        Rows.AddScaled(-1, Restrict(fit), wanted);
        for (int row = 0; row < rows.Height; row++)
            Rows.AddScaled(axis == 0 ? wanted[row] : _lift[row], axis == 0 ? _lift : wanted, rows[row]);
    }
}
