namespace FastBsde.Spaces;

/// <summary>The knot intervals on each axis, with none on a second axis that is absent, and the points along each interval.</summary>
internal readonly record struct MeshSize(int First, int Second, int Nodes)
{
    public int Lines => Math.Max(Second * Nodes, 1);

    public double Points => (double)First * Nodes * Lines;

    public double Functions => (First + SplineAxis.Support - 1.0) * (Second > 0 ? Second + SplineAxis.Support - 1 : 1);
}

/// <summary>
/// The sample of a spline solve in one or two dimensions: lines of points along the first axis, one for each point of
/// the second. A tensor spline's coefficients are rows along the first axis, and its fit is one banded solve each way.
/// </summary>
internal sealed class Mesh
{
    private RowBlock _states;
    private Row _positions;

    public KnotMap Knots { get; private set; } = null!;

    public int Dimension { get; private set; }

    public SplineAxis First { get; } = new();

    public SplineAxis Second { get; } = new();

    public bool IsPlane => Dimension == 2;

    public int Lines => IsPlane ? Second.Cells * Second.Nodes : 1;

    /// <summary>The most points on a line, or on an <see cref="AbsorbingEdge"/>.</summary>
    public int MostPoints => IsPlane ? Math.Max(First.Points, Second.Points) + Lanes.Padding : First.Points;

    /// <summary>The padded length of a vector of coefficients.</summary>
    public int Length => First.Length * CoefficientRows;

    private int CoefficientRows => IsPlane ? Second.Functions : 1;

    public SplineAxis Axis(int axis) => axis == 0 ? First : Second;

    /// <summary>A line's position on the second axis.</summary>
    public double Across(int line) => IsPlane ? (line / Second.Nodes) + Second.Offset(line % Second.Nodes) : 0;

    public RowBlock States(int line) => _states.Slice(line * Dimension, Dimension);

    public RowBlock AsRows(Row coefficients) => coefficients.AsBlock(CoefficientRows, First.Length);

    public void Reserve(Arena arena, KnotMap knots, MeshSize size)
    {
        (Knots, Dimension) = (knots, size.Second > 0 ? 2 : 1);
        First.Reserve(arena, size.First, size.Nodes);
        if (IsPlane)
            Second.Reserve(arena, size.Second, size.Nodes);
        _states = arena.Take((long)Lines * Dimension, First.Points);
        _positions = arena.Take(First.Points);
        knots.Reserve(arena, First.Points);
    }

    /// <summary>The knots must have been placed.</summary>
    public void Prepare()
    {
        for (int axis = 0; axis < Dimension; axis++)
            Axis(axis).Factor();
        First.Positions(_positions);
        Knots.ToStates(_positions, Across(0), States(0));
        for (int line = 1; line < Lines; line++)
            Knots.ToParallelLine(_positions, States(0), Across(line), States(line));
        if (!double.IsFinite(Rows.Magnitude(_states)) || !Knots.IsFinite)
        {
            throw new NumericalException(
                "The state's range by maturity is beyond what double precision can hold. "
                + "Check the units of the drift, the volatility and the maturity.");
        }

        Knots.PrepareGradients(States(0));
    }

    /// <summary>Writes the states of a line's points, at any position on the second axis.</summary>
    public void ToLine(double across, RowBlock states) => Knots.ToParallelLine(_positions, States(0), across, states);

    /// <summary>Writes the positions of states, or for those beyond the knots the nearest that the mesh has.</summary>
    public void Locate(RowBlock states, RowBlock scratch, RowBlock positions)
    {
        Knots.ToPositions(states, scratch, positions);
        for (int axis = 0; axis < Dimension; axis++)
            Rows.Clamp(positions[axis], 0, Axis(axis).Cells, positions[axis]);
    }

    /// <summary>A tensor spline along one line, or with the second axis's slope taps its derivative across the line.</summary>
    public Row Restrict(Row coefficients, int line, RowBlock taps, Row scratch)
    {
        if (!IsPlane)
            return coefficients;
        Filters.Combine(AsRows(coefficients).From(line / Second.Nodes), taps[line % Second.Nodes], scratch);
        return scratch;
    }

    /// <summary>sums += weight * spline(positions), for positions with a row for each axis.</summary>
    public void AddValues(Row coefficients, Row along, Row across, double weight, Row sums)
    {
        if (IsPlane)
            CubicSpline.AddValues(AsRows(coefficients), First.Cells, along, across, weight, sums);
        else
            CubicSpline.AddValues(coefficients, First.Cells, along, weight, sums);
    }

    /// <summary>Sums the right-hand sides of all lines into the plane's. A single line's is in the target already.</summary>
    public void JoinLines(RowBlock lineSides, Row rightSide)
    {
        if (IsPlane)
            Second.ProjectRows(lineSides, AsRows(rightSide));
    }

    /// <summary>Turns a right-hand side into coefficients.</summary>
    public void Solve(Row coefficients)
    {
        RowBlock rows = AsRows(coefficients);
        if (IsPlane)
            Second.SolveColumns(rows);
        for (int row = 0; row < rows.Height; row++)
            First.Solve(rows[row]);
    }
}
