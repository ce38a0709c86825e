namespace FastBsde;

/// <summary>
/// The sample of a spline solve in one or two dimensions: lines of points along the first axis, one for each point of
/// the second. A tensor spline's coefficients are rows along the first axis, and its fit is one banded solve each way.
/// </summary>
internal sealed unsafe class Mesh(Context context)
{
    private readonly Dynamics _dynamics = context.Dynamics;
    private double* _states, _slopes;

    public Frame Frame { get; } = new(context);

    public SplineAxis First { get; } = new();

    public SplineAxis Second { get; } = new();

    public bool IsPlane => _dynamics.Dimension == 2;

    public int Lines => IsPlane ? Second.Cells * Second.Nodes : 1;

    /// <summary>The padded length of a vector of coefficients.</summary>
    public int Length => First.Length * (IsPlane ? Second.Functions : 1);

    private int BlockLength => _dynamics.Dimension * First.Points;

    public SplineAxis Axis(int axis) => axis == 0 ? First : Second;

    /// <summary>A line's position on the second axis.</summary>
    public double Across(int line) => IsPlane ? (line / Second.Nodes) + Second.Offset(line % Second.Nodes) : 0;

    public void Reserve(Arena arena, int firstCells, int secondCells, int nodes)
    {
        First.Reserve(arena, firstCells, nodes);
        if (IsPlane)
            Second.Reserve(arena, secondCells, nodes);
        _states = arena.Take((long)Lines * BlockLength);
        _slopes = arena.Take(First.Points);
    }

    public void Prepare(double reach)
    {
        Frame.Place(First.Cells, Second.Cells, reach);
        First.Factor();
        if (IsPlane)
            Second.Factor();
        First.Positions(_slopes);
        for (int line = 0; line < Lines; line++)
        {
            double* states = _states + ((long)line * BlockLength);
            if (line == 0 || _dynamics.IsGaussian)
            {
                Frame.ToStates(_slopes, Across(line), states, First.Points);
                continue;
            }

            Rows.Copy(_states, states, First.Points);
            Rows.Fill(states + First.Points, Frame.Map(1).State(Across(line)), First.Points);
        }

        if (!double.IsFinite(Rows.Magnitude(_states, Lines * BlockLength) + Frame.Drift(0) + Frame.Volatility(0) + Frame.StartPosition(0)))
            throw new NumericalException("The state's range by maturity is beyond what double precision can hold. Check the units of the drift, the volatility and the maturity.");
        for (int i = 0; i < First.Points && !_dynamics.IsGaussian; i++)
            _slopes[i] = Frame.Map(0).Locate(_states[i]).Slope;
    }

    public void LoadStates(int line, Workbench bench) => Rows.Copy(_states + ((long)line * BlockLength), bench.State, BlockLength);

    /// <summary>A tensor spline along one line, or with the slope taps its derivative across the line.</summary>
    public double* Restrict(double* coefficients, int line, double* taps, double* scratch)
    {
        if (!IsPlane)
            return coefficients;
        Rows.Filter(coefficients + (line / Second.Nodes * First.Length), First.Length, taps + (4 * (line % Second.Nodes)), 4, scratch, First.Length);
        return scratch;
    }

    /// <summary>Turns derivatives along the axes into the gradient in coordinates, in place. The bench holds the line's states.</summary>
    public void ToGradient(Workbench bench)
    {
        int count = First.Points;
        double* along = bench.Gradient, across = along + count;
        if (!_dynamics.IsGaussian)
        {
            Rows.Multiply(along, _slopes, along, count);
            if (IsPlane)
                Rows.Affine(across, Frame.Map(1).Locate(bench.State[count]).Slope, 0, across, count);
        }
        else if (IsPlane)
        {
            Rows.Mix(Frame.Slope(0, 0), along, Frame.Slope(1, 0), across, bench.Values, count);
            Rows.Mix(Frame.Slope(0, 1), along, Frame.Slope(1, 1), across, across, count);
            Rows.Copy(bench.Values, along, count);
        }
        else
        {
            Rows.Affine(along, Frame.Slope(0, 0), 0, along, count);
        }
    }

    /// <summary>Turns the right-hand sides of all lines into coefficients. In one dimension they are in the target already.</summary>
    public void Solve(double* lineSides, double* coefficients)
    {
        if (!IsPlane)
        {
            First.Solve(coefficients);
            return;
        }

        Second.ProjectRows(lineSides, First.Length, coefficients);
        Second.SolveColumns(coefficients, First.Length);
        for (int row = 0; row < Second.Functions; row++)
            First.Solve(coefficients + (row * First.Length));
    }
}
