using FastBsde.Problems;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// Integrates the splines of one axis against the law of where a jump lands. The mesh's own points serve wherever the density is
/// smooth across a knot interval. Any other interval is cut into pieces on the law's scale.
/// </summary>
internal sealed class JumpQuadrature
{
    private const int PiecePoints = 4, BatchPoints = 256;

    // In standard deviations or in mean sizes: how far the law reaches, the widest interval that its own points serve, and a piece.
    private const double NormalReach = 6.5, ExponentialReach = 22, WidestSmoothCell = 0.4, NormalPiece = 1, ExponentialPiece = 1.5;

    // An interval that reaches down to a state of 0 is followed for this logarithm. The splines are constant from there on.
    private const double DeepestCell = 40;

    private SplineAxis _axis = null!;
    private JumpLaw _law;
    private AxisMap _map;

    // At the mesh's points, the state's logarithm and its derivative in the position. Then the logarithms at the knots.
    private Row _logs, _logSlopes, _knotLogs, _densities;

    // The points of pieces that wait to be evaluated together.
    private Row _landings, _weights, _pieceDensities;
    private int _waiting;

    public void Reserve(Arena arena, SplineAxis axis)
    {
        _axis = axis;
        (_logs, _logSlopes, _densities) = (arena.Take(axis.Points), arena.Take(axis.Points), arena.Take(axis.Points));
        _knotLogs = arena.Take(Lanes.Pad(axis.Cells + 1));
        (_landings, _weights, _pieceDensities) = (arena.Take(BatchPoints), arena.Take(BatchPoints), arena.Take(BatchPoints));
    }

    public void Prepare(in JumpLaw law, in AxisMap map)
    {
        (_law, _map, _waiting) = (law, map, 0);
        _axis.Positions(_logs);
        map.ToStates(_logs, _logs);
        map.Differentiate(_logs, _logSlopes, _densities);
        for (int i = 0; i < _logs.Length; i++)
            _logSlopes[i] = 1 / (_logSlopes[i] * _logs[i]);
        Rows.Map(default(LogOp), _logs, _logs);
        for (int knot = 1; knot <= _axis.Cells; knot++)
            _knotLogs[knot] = Math.Log(map.State(knot));
        _knotLogs[0] = Math.Max(Math.Log(map.Range.Lower), _knotLogs[1] - DeepestCell);
    }

    /// <summary>Writes each spline's expectation over the jumps that land on the knots, which have a known chance in all.</summary>
    public void Integrate(double logState, double chance, Row expectations)
    {
        Rows.Map(new DensityOp(_law, logState), _logs, _logSlopes, _densities);
        Span<double> knots = _knotLogs[..(_axis.Cells + 1)];
        (Interval reach, double widest) = (Reach(logState), WidestSmoothCell * Math.Min(ScaleOf(isUp: true), ScaleOf(isUp: false)));
        bool IsRough(double from, double to) =>
            to - from > Math.Min(widest, WidestSmoothCell) || (!_law.IsNormal && from < logState && logState < to);
        for (int cell = 0; cell < _axis.Cells; cell++)
        {
            if (IsRough(knots[cell], knots[cell + 1]))
                _axis.ClearCell(cell, _densities);
        }

        _axis.Project(_densities, expectations);
        for (int cell = 0; cell < _axis.Cells; cell++)
        {
            if (IsRough(knots[cell], knots[cell + 1]))
                AddCell(new Interval(knots[cell], knots[cell + 1]).Within(reach), logState, expectations);
        }

        Flush(logState, expectations);
        Rows.Scale(expectations, chance / Math.Max(Rows.Sum(expectations), Math.Max(chance / 2, Tiny.Number)), expectations);
    }

    private double ScaleOf(bool isUp) => _law.IsNormal ? _law.Deviation : 1 / (isUp ? _law.UpRate : _law.DownRate);

    private Interval Reach(double logState)
    {
        double centre = logState + _law.Mean, scales = _law.IsNormal ? NormalReach : ExponentialReach;
        return new Interval(centre - (scales * ScaleOf(isUp: false)), centre + (scales * ScaleOf(isUp: true)));
    }

    private void AddCell(Interval landings, double logState, Row expectations)
    {
        ReadOnlySpan<(double Node, double Weight)> rule = GaussLegendre.Rule(PiecePoints);
        for (double from = landings.Lower, to; from < landings.Upper; from = to)
        {
            to = from + Math.Min((_law.IsNormal ? NormalPiece : ExponentialPiece) * ScaleOf(isUp: from >= logState), 1);
            to = Math.Min(to, from < logState && !_law.IsNormal ? Math.Min(logState, landings.Upper) : landings.Upper);
            if (_waiting == BatchPoints)
                Flush(logState, expectations);
            foreach ((double node, double weight) in rule)
                (_landings[_waiting], _weights[_waiting++]) = (double.Lerp(from, to, node), weight * (to - from));
        }
    }

    private void Flush(double logState, Row expectations)
    {
        (Row landings, Row densities) = (_landings[..Lanes.Pad(_waiting)], _pieceDensities[..Lanes.Pad(_waiting)]);
        landings[_waiting..].Fill(logState);
        Rows.Map(new DensityOp(_law, logState), landings, _weights, densities);
        Rows.Exp(landings, landings);
        Rows.Map(_map, landings, landings);
        for (int i = 0; i < _waiting; i++)
        {
            int cell = CubicSpline.Cell(landings[i], _axis.Cells);
            CubicSpline.AddToCell(expectations, cell, CubicSpline.Values(landings[i] - cell) * densities[i]);
        }

        _waiting = 0;
    }

    /// <summary>The density of landing at the logarithm x, times y.</summary>
    private readonly struct DensityOp(JumpLaw law, double logState) : ILaneOperator
    {
        // Keeps the products that follow clear of slow subnormal numbers.
        private const double LeastExponent = -200;

        private readonly double _centre = logState + law.Mean, _perDeviation = law.IsNormal ? 1 / law.Deviation : 0;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV>
        {
            TV size = x - _centre, standard = size * _perDeviation;
            TV exponent = law.IsNormal ? standard * standard * -0.5 : TV.Min(size * law.DownRate, size * -law.UpRate);
            TV height = law.IsNormal
                ? _perDeviation / Math.Sqrt(Math.Tau)
                : TV.IfLess(size, 0.0, (1 - law.UpProbability) * law.DownRate, law.UpProbability * law.UpRate);
            return LaneMath.Exp(TV.Max(exponent, LeastExponent)) * height * y;
        }
    }
}
