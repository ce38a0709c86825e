using System.Runtime.Intrinsics;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// Integrates a driver piece by piece over the knot intervals of a single axis in which it jumps. So the price does not depend on
/// where a jump falls between the points.
/// </summary>
internal sealed class DriverAtJumps(Mesh mesh)
{
    private const int PiecePoints = GaussLegendre.MaxOrder;

    private Transition _transition = null!;
    private Row _jumps, _widths, _y, _values;
    private RowBlock _positions, _states, _slopes, _gradient;
    private int _pieces;

    public bool IsEmpty => _pieces == 0;

    public void Reserve(in SweepSetup setup)
    {
        (_transition, _jumps, _pieces) = (setup.Equation.Transition, setup.Equation.Limits.Jumps, 0);
        int room = 2 * _jumps.Length, points = _jumps.IsEmpty ? 0 : PiecePoints;
        _widths = setup.Arena.Take(room);
        _positions = setup.Arena.Take(room, points);
        _states = setup.Arena.Take(room, points);
        _slopes = setup.Arena.Take(room, points);
        _y = setup.Arena.Take(points);
        _values = setup.Arena.Take(points);
        _gradient = setup.Arena.Take(1, points);
    }

    /// <summary>Cuts the intervals. The knots must have been placed.</summary>
    public void Prepare()
    {
        _pieces = 0;
        if (_jumps.IsEmpty)
            return;
        LineMap map = mesh.Knots.ToLineMap();
        Span<double> cuts = stackalloc double[_jumps.Length];
        int count = 0;
        foreach (double jump in _jumps.Span)
        {
            if (map.Locate(jump).Position is > 0 and double position && position < mesh.First.Cells)
                cuts[count++] = position;
        }

        cuts = cuts[..count];
        cuts.Sort();
        for (int i = 0; i < count; i++)
        {
            double cell = Math.Floor(cuts[i]);
            AddPiece(map, i > 0 ? Math.Max(cuts[i - 1], cell) : cell, cuts[i]);
            if (i == count - 1 || cuts[i + 1] >= cell + 1)
                AddPiece(map, cuts[i], cell + 1);
        }
    }

    /// <summary>Takes the intervals that are cut out of the driver's values on the mesh.</summary>
    public void LeaveOut(Row values)
    {
        for (int piece = 0; piece < _pieces; piece++)
        {
            for (int node = 0; node < mesh.First.Nodes; node++)
                values[(node * mesh.First.Stride) + CellOf(piece)] = 0;
        }
    }

    /// <summary>Adds the pieces to the right-hand side of the driver's fit, and returns whether more than rounding was added.</summary>
    public bool Project(Worker worker, DriverOnMesh driver, double time, double step, Row value, Row rightSide)
    {
        bool metDriver = false;
        for (int piece = 0; piece < _pieces; piece++)
        {
            int cell = CellOf(piece);
            Vector256<double> coefficients = CubicSpline.OnCell(value, cell), shares = default;
            for (int i = 0; i < PiecePoints; i++)
            {
                double offset = _positions[piece][i] - cell;
                _y[i] = Vector256.Dot(coefficients, CubicSpline.Values(offset));
                _gradient[0][i] = Vector256.Dot(coefficients, CubicSpline.Slopes(offset)) * _slopes[piece][i];
            }

            metDriver |= driver.Evaluate(worker, time, step, _states.Slice(piece, 1), _y, _gradient, _values);
            for (int i = 0; i < PiecePoints; i++)
                shares += CubicSpline.Values(_positions[piece][i] - cell) * (GaussLegendre.Rule(PiecePoints)[i].Weight * _values[i]);
            CubicSpline.AddToCell(rightSide, cell, shares * _widths[piece]);
        }

        return metDriver;
    }

    private int CellOf(int piece) => CubicSpline.Cell(_positions[piece][PiecePoints / 2], mesh.First.Cells);

    private void AddPiece(in LineMap map, double from, double to)
    {
        (Row positions, RowBlock states, RowBlock slopes) = (_positions[_pieces], _states.Slice(_pieces, 1), _slopes.Slice(_pieces, 1));
        for (int i = 0; i < PiecePoints; i++)
            positions[i] = double.Lerp(from, to, GaussLegendre.Rule(PiecePoints)[i].Node);
        mesh.Knots.ToStates(positions, 0, states);
        for (int i = 0; i < PiecePoints; i++)
            slopes[0][i] = map.Locate(states[0][i]).Slope;
        _transition.DeltaToGradient(slopes, states);
        _widths[_pieces++] = to - from;
    }
}
