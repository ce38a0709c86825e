using System.Runtime.Intrinsics;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// Integrates a driver piece by piece over the knot intervals of a single axis in which it jumps. So the price does not depend on
/// where a jump falls between the points. A jump at a fixed state is cut once, and one that moves, as with Y or Z, at every fit.
/// </summary>
internal sealed class DriverAtJumps(Mesh mesh)
{
    private const int PiecePoints = GaussLegendre.MaxOrder, MostMovingJumps = 16;

    // A step between two points is a jump if it is this many times as steep as those beside it, and more than rounding.
    private const double Prominence = 3, Rounding = 1e-9;

    // A moving jump is placed to within this many knots.
    private const double Resolution = 1e-5;

    private Transition _transition = null!;
    private LineMap _map;
    private Row _jumps, _cuts, _widths, _y, _values;
    private RowBlock _positions, _states, _slopes, _gradient;
    private int _pieces;
    private bool _mayMove;

    public bool IsEmpty => _pieces == 0 && !_mayMove;

    public void Reserve(in SweepSetup setup)
    {
        (_transition, _jumps, _pieces) = (setup.Equation.Transition, setup.Equation.Limits.Jumps, 0);
        _mayMove = setup.Equation.Limits.JumpsMayMove && setup.Dimension == 1;
        int cuts = _jumps.Length + (_mayMove ? MostMovingJumps : 0), room = 2 * cuts, points = cuts == 0 ? 0 : PiecePoints;
        _cuts = setup.Arena.Take(cuts);
        _widths = setup.Arena.Take(room);
        _positions = setup.Arena.Take(room, points);
        _states = setup.Arena.Take(room, points);
        _slopes = setup.Arena.Take(room, points);
        _y = setup.Arena.Take(points);
        _values = setup.Arena.Take(points);
        _gradient = setup.Arena.Take(1, points);
    }

    /// <summary>The knots must have been placed.</summary>
    public void Prepare()
    {
        if (_cuts.IsEmpty)
            return;
        _map = mesh.Knots.ToLineMap();
        Cut(movingCuts: 0);
    }

    /// <summary>Takes the intervals that have a jump out of the driver's values on the mesh.</summary>
    public void LeaveOut(in DriverCall call, Row values)
    {
        if (_mayMove)
            Cut(FindMovingJumps(call, values));
        for (int piece = 0; piece < _pieces; piece++)
            mesh.First.ClearCell(CellOf(piece), values);
    }

    /// <summary>Adds their pieces to the right-hand side of the driver's fit, and returns whether more than rounding was added.</summary>
    public bool Project(in DriverCall call, Row rightSide)
    {
        bool metDriver = false;
        for (int piece = 0; piece < _pieces; piece++)
        {
            int cell = CellOf(piece);
            metDriver |= Evaluate(call, piece);
            Vector256<double> shares = default;
            for (int i = 0; i < PiecePoints; i++)
                shares += CubicSpline.Values(_positions[piece][i] - cell) * (GaussLegendre.Rule(PiecePoints)[i].Weight * _values[i]);
            CubicSpline.AddToCell(rightSide, cell, shares * _widths[piece]);
        }

        return metDriver;
    }

    private int CellOf(int piece) => CubicSpline.Cell(_positions[piece][PiecePoints / 2], mesh.First.Cells);

    // The fixed jumps join the moving ones, which start the row of cuts.
    private void Cut(int movingCuts)
    {
        int count = movingCuts;
        foreach (double jump in _jumps.Span)
        {
            if (_map.Locate(jump).Position is > 0 and double position && position < mesh.First.Cells)
                _cuts[count++] = position;
        }

        Span<double> cuts = _cuts[..count];
        cuts.Sort();
        _pieces = 0;
        for (int i = 0; i < count; i++)
        {
            double cell = Math.Floor(cuts[i]);
            AddPiece(i > 0 ? Math.Max(cuts[i - 1], cell) : cell, cuts[i]);
            if (i == count - 1 || cuts[i + 1] >= cell + 1)
                AddPiece(cuts[i], cell + 1);
        }
    }

    private int FindMovingJumps(in DriverCall call, Row values)
    {
        (SplineAxis axis, double least, int found) = (mesh.First, Rounding * Rows.Magnitude(values), 0);
        double Position(int point) => (point / axis.Nodes) + axis.Offset(point % axis.Nodes);
        double Value(int point) => values[(point % axis.Nodes * axis.Stride) + (point / axis.Nodes)];
        double Steepness(int point) => Math.Abs(Value(point + 1) - Value(point)) / (Position(point + 1) - Position(point));
        (double before, double own) = (Steepness(0), Steepness(1));
        for (int point = 1; point < (axis.Cells * axis.Nodes) - 2 && found < MostMovingJumps; point++)
        {
            double after = Steepness(point + 1);
            if (own > (Prominence * Math.Max(before, after)) + least)
                _cuts[found++] = Narrow(call, Position(point), Position(point + 1));
            (before, own) = (own, after);
        }

        return found;
    }

    // Follows the largest step. It works in the first piece's rows, before that is cut.
    private double Narrow(in DriverCall call, double from, double to)
    {
        Row positions = _positions[0];
        while (to - from > Resolution)
        {
            for (int i = 0; i < PiecePoints; i++)
                positions[i] = double.Lerp(from, to, i / (PiecePoints - 1.0));
            Locate(piece: 0);
            Evaluate(call, piece: 0);
            int largest = 0;
            for (int i = 1; i < PiecePoints - 1; i++)
                largest = Math.Abs(_values[i + 1] - _values[i]) > Math.Abs(_values[largest + 1] - _values[largest]) ? i : largest;
            (from, to) = (positions[largest], positions[largest + 1]);
        }

        return (from + to) / 2;
    }

    private bool Evaluate(in DriverCall call, int piece)
    {
        foreach ((Row other, Row target) in new OtherInputs(call.Worker.Functions, call.Source))
        {
            target[..PiecePoints].Clear();
            CubicSpline.AddValues(other, mesh.First.Cells, _positions[piece], 1, target[..PiecePoints]);
        }

        Row value = call.Source.Values[call.Worker.Functions.Subject];
        for (int i = 0; i < PiecePoints; i++)
        {
            int cell = CubicSpline.Cell(_positions[piece][i], mesh.First.Cells);
            (Vector256<double> coefficients, double offset) = (CubicSpline.OnCell(value, cell), _positions[piece][i] - cell);
            _y[i] = Vector256.Dot(coefficients, CubicSpline.Values(offset));
            _gradient[0][i] = Vector256.Dot(coefficients, CubicSpline.Slopes(offset)) * _slopes[piece][i];
        }

        return call.Driver.Evaluate(call.Worker, call.Time, call.Step, _states.Slice(piece, 1), _y, _gradient, _values);
    }

    private void AddPiece(double from, double to)
    {
        for (int i = 0; i < PiecePoints; i++)
            _positions[_pieces][i] = double.Lerp(from, to, GaussLegendre.Rule(PiecePoints)[i].Node);
        Locate(_pieces);
        _widths[_pieces++] = to - from;
    }

    private void Locate(int piece)
    {
        (RowBlock states, RowBlock slopes) = (_states.Slice(piece, 1), _slopes.Slice(piece, 1));
        mesh.Knots.ToStates(_positions[piece], 0, states);
        for (int i = 0; i < PiecePoints; i++)
            slopes[0][i] = _map.Locate(states[0][i]).Slope;
        _transition.DeltaToGradient(slopes, states);
    }

    /// <summary>One fit of the driver: by whom, when, beside how long a step, and at which coefficients.</summary>
    public readonly record struct DriverCall(Worker Worker, DriverOnMesh Driver, double Time, double Step, DriverSource Source);
}
