using FastBsde.Problems;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// The least-squares fit of a spline's expectation after one jump, along one axis. Past each end of the knots the spline is continued
/// as a straight line in the state.
/// </summary>
internal sealed class JumpMatrix
{
    // That line goes through the edge, and through the knot that is this share of the axis inside it.
    private const int SecantDivisor = 8;

    private readonly JumpQuadrature _quadrature = new();
    private SplineAxis _axis = null!;

    // The first has a row for each function of the fit, and the second for each function of the spline.
    private RowBlock _matrix, _transpose, _expectations;
    private RowBlock _chancesBelow, _growthsBelow;
    private Row _positions, _states;

    private int Points => _axis.Cells * _axis.Nodes;

    public void Reserve(Arena arena, SplineAxis axis)
    {
        (_axis, int points) = (axis, Lanes.Pad(axis.Cells * axis.Nodes));
        _quadrature.Reserve(arena, axis);
        _matrix = arena.Take(axis.Functions, axis.Length);
        _transpose = arena.Take(axis.Functions, axis.Length);
        _expectations = arena.Take(Points, axis.Length);
        (_chancesBelow, _growthsBelow) = (arena.Take(2, points), arena.Take(2, points));
        (_positions, _states) = (arena.Take(points), arena.Take(points));
    }

    public void Assemble(in JumpLaw law, in AxisMap map)
    {
        _positions.Fill(_axis.Cells);
        for (int point = 0; point < Points; point++)
            _positions[point] = (point / _axis.Nodes) + _axis.Offset(point % _axis.Nodes);
        map.ToStates(_positions, _states);
        FindTails(law, map);
        _quadrature.Prepare(law, map);
        int inset = Math.Max(_axis.Cells / SecantDivisor, 1);
        var lower = new Secant(0, inset, map.Range.Lower, map.State(inset));
        var upper = new Secant(_axis.Cells, _axis.Cells - inset, map.Range.Upper, map.State(_axis.Cells - inset));
        for (int point = 0; point < Points; point++)
        {
            (Row row, double state) = (_expectations[point], _states[point]);
            (double below, double notAbove) = (_chancesBelow[0][point], _chancesBelow[1][point]);
            _quadrature.Integrate(Math.Log(state), notAbove - below, row);
            lower.AddTail(below, state * _growthsBelow[0][point], row);
            upper.AddTail(1 - notAbove, state * (law.Moment(1) - _growthsBelow[1][point]), row);
        }

        _axis.ProjectRows(_expectations, _matrix);
        _axis.SolveColumns(_matrix);
        Rows.Map(default(FlushOp), _matrix, _matrix);
        _matrix.TransposeTo(_transpose);
    }

    /// <summary>Applies it to each row.</summary>
    public void ApplyAlong(RowBlock source, RowBlock target)
    {
        for (int row = 0; row < target.Height; row++)
            Filters.Combine(_transpose, source[row][.._axis.Functions], target[row]);
    }

    /// <summary>Applies it to each column.</summary>
    public void ApplyAcross(RowBlock source, RowBlock target)
    {
        for (int row = 0; row < target.Height; row++)
            Filters.Combine(source, _matrix[row][.._axis.Functions], target[row]);
    }

    // The chance of landing below each edge, and the mean of exp(J) over those jumps.
    private void FindTails(in JumpLaw law, in AxisMap map)
    {
        for (int side = 0; side < 2; side++)
        {
            (Row chances, Row growths) = (_chancesBelow[side], _growthsBelow[side]);
            Rows.Map(default(LogOp), _states, growths);
            Rows.Affine(growths, -1, Math.Log(Math.Max(side == 0 ? map.Range.Lower : map.Range.Upper, Tiny.Number)), growths);
            Rows.Map(new JumpsBelowOp(law, power: 0), growths, chances);
            Rows.Map(new JumpsBelowOp(law, power: 1), growths, growths);
        }
    }

    private readonly record struct Secant(int EdgeKnot, int InnerKnot, double EdgeState, double InnerState)
    {
        /// <summary>Adds the line's expectation over the jumps past the edge, given their chance and share of the mean state.</summary>
        public void AddTail(double chance, double meanState, Row row)
        {
            double beyond = (meanState - (chance * EdgeState)) / (EdgeState - InnerState);
            CubicSpline.AddToCell(row, EdgeKnot, CubicSpline.Values(0) * (chance + beyond));
            CubicSpline.AddToCell(row, InnerKnot, CubicSpline.Values(0) * -beyond);
        }
    }

    /// <summary>E[exp(power * J)] over the jumps below x.</summary>
    private readonly struct JumpsBelowOp(JumpLaw law, int power) : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV>
        {
            if (law.IsNormal)
                return LaneNormal.Cdf(((x - law.Mean) / law.Deviation) - (power * law.Deviation)) * law.Moment(power);
            TV down = LaneMath.Exp(TV.Min(x, 0.0) * (law.DownRate + power)) * (law.DownRate / (law.DownRate + power));
            TV up = (1.0 - LaneMath.Exp(TV.Max(x, 0.0) * (power - law.UpRate))) * (law.UpRate / (law.UpRate - power));
            return TV.Fma(up, law.UpProbability, down * (1 - law.UpProbability));
        }
    }

    /// <summary>Keeps numbers that are far too small to matter from slowing every product.</summary>
    private readonly struct FlushOp : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => TV.IfLess(TV.Abs(x), Tiny.Number, 0.0, x);
    }
}
