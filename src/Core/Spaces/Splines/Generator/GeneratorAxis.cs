using System.Runtime.Intrinsics;

namespace FastBsde.Spaces;

/// <summary>
/// One axis as the generator's equations sample it: the mesh's points in order of position, and a point on each edge.
/// </summary>
/// <remarks>
/// The value on an edge has an equation of its own. So the three splines that meet there are recombined: one is 1 on the edge and is
/// tested only there, and the others are 0 on it. A reflecting edge keeps its splines, and its point holds the flux through it.
/// </remarks>
internal sealed class GeneratorAxis
{
    /// <summary>A row of a banded matrix has its seven entries in this room, with the diagonal's at <see cref="Diagonal"/>.</summary>
    public const int BandRoom = 8, Diagonal = SplineAxis.Support - 1;

    private const int Support = SplineAxis.Support, Test = 0, Value = 1, Slope = 2, Curvature = 3, Kinds = 4;

    private SplineAxis _splines = null!;
    private RowBlock _taps;

    public int Functions => _splines.Functions;

    public int Cells => _splines.Cells;

    public int Points => (Cells * _splines.Nodes) + 2;

    /// <summary>The points' states. Padding repeats the last.</summary>
    public Row States { get; private set; }

    /// <summary>The position's derivative in the state, at each point.</summary>
    public Row Slopes { get; private set; }

    /// <summary>Its second derivative.</summary>
    public Row Curvatures { get; private set; }

    /// <summary>The Gram matrix of the test functions and the splines, with a band for each row.</summary>
    public RowBlock Mass { get; private set; }

    public bool ReflectsBelow { get; private set; }

    /// <summary>Whether the lower edge is the model's own bound, and not just the end of the knots.</summary>
    public bool EndsAtBound { get; private set; }

    /// <summary>Whether each edge is a barrier, on which the value is given from outside.</summary>
    public (bool Lower, bool Upper) IsBarrier { get; set; }

    /// <summary>The four functions of a knot interval, from its plain splines, where it may be on the lower or the upper edge.</summary>
    public static Vector256<double> Recombined(Vector256<double> splines, bool isFirst, bool isLast) =>
        isFirst ? splines + (Vector256.Create(5.0, -4, -1, 0) * splines[0])
        : isLast ? splines + (Vector256.Create(0.0, -1, -4, 5) * splines[Support - 1])
        : splines;

    public void Reserve(Arena arena, SplineAxis splines)
    {
        _splines = splines;
        (States, Slopes, Curvatures) = (arena.Take(Lanes.Pad(Points)), arena.Take(Lanes.Pad(Points)), arena.Take(Lanes.Pad(Points)));
        _taps = arena.Take(Points, Kinds * Support);
        Mass = arena.Take(Functions, BandRoom);
    }

    public void Prepare(in AxisMap map, bool endsAtBound, bool reflectsAtBound)
    {
        (EndsAtBound, ReflectsBelow) = (endsAtBound, endsAtBound && reflectsAtBound);
        Mass.Clear();
        States.Fill(Cells);
        for (int point = 0; point < Points; point++)
            States[point] = Tabulate(point);
        map.ToStates(States, States);
        (States[0], States[Points - 1]) = (map.Range.Lower, map.Range.Upper);
        map.Differentiate(States, Slopes, Curvatures);
    }

    /// <summary>The points of a knot interval run from its first to the next one's.</summary>
    public int FirstPoint(int cell) => cell == 0 ? 0 : cell == Cells ? Points : 1 + (cell * _splines.Nodes);

    public int CellOf(int point) => Math.Clamp((point - 1) / _splines.Nodes, 0, Cells - 1);

    /// <summary>The weights with which a point enters the equations of its interval's four functions.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector256<double> Tests(int point) => Taps(point, Test);

    /// <summary>Those four functions at the point, and their first two derivatives in the position.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (Vector256<double> Values, Vector256<double> Slopes, Vector256<double> Curvatures) Trials(int point) =>
        (Taps(point, Value), Taps(point, Slope), Taps(point, Curvature));

    /// <summary>Turns the coefficients of plain splines, a stride apart, into those of the recombined ones.</summary>
    public void ToEdgeValues(Row line, int stride)
    {
        for (int side = ReflectsBelow ? 1 : 0; side < 2; side++)
        {
            (int edge, int inward) = side == 0 ? (0, stride) : ((Functions - 1) * stride, -stride);
            line[edge] = (line[edge] + (4 * line[edge + inward]) + line[edge + (2 * inward)]) / 6;
        }
    }

    /// <summary>The inverse of <see cref="ToEdgeValues"/>.</summary>
    public void FromEdgeValues(Row line, int stride)
    {
        for (int side = ReflectsBelow ? 1 : 0; side < 2; side++)
        {
            (int edge, int inward) = side == 0 ? (0, stride) : ((Functions - 1) * stride, -stride);
            line[edge] = (6 * line[edge]) - (4 * line[edge + inward]) - line[edge + (2 * inward)];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector256<double> Taps(int point, int kind) => CubicSpline.OnCell(_taps[point], kind * Support);

    // Returns the point's position.
    private double Tabulate(int point)
    {
        int cell = CellOf(point);
        bool isEdge = point == 0 || point == Points - 1, isFlux = point == 0 && ReflectsBelow;
        (double offset, double weight) =
            isEdge ? (point == 0 ? 0 : 1, 1) : GaussLegendre.Rule(_splines.Nodes)[point - 1 - (cell * _splines.Nodes)];
        Vector256<double> values = Recombined(CubicSpline.Values(offset), cell), tests = values * weight;
        if (!isEdge && (cell == Cells - 1 || (cell == 0 && !ReflectsBelow)))
            tests = tests.WithElement(cell == 0 ? 0 : Support - 1, 0);
        Span<double> taps = _taps[point];
        tests.CopyTo(taps[(Test * Support)..]);
        values.CopyTo(taps[(Value * Support)..]);
        Recombined(CubicSpline.Slopes(offset), cell).CopyTo(taps[(Slope * Support)..]);
        Recombined(CubicSpline.Curvatures(offset), cell).CopyTo(taps[(Curvature * Support)..]);
        for (int test = 0; test < Support && !isFlux; test++)
            CubicSpline.AddToCell(Mass[cell + test], Diagonal - test, values * taps[test]);
        return cell + offset;
    }

    private Vector256<double> Recombined(Vector256<double> splines, int cell) =>
        Recombined(splines, cell == 0 && !ReflectsBelow, cell == Cells - 1);
}
