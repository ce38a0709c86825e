namespace FastBsde.Spaces;

/// <summary>The closed-form taps of one Gaussian step along one axis, for each node of a knot interval.</summary>
internal sealed class GaussianFilter
{
    private readonly int[] _from = new int[GaussLegendre.MaxOrder];
    private SplineAxis _axis = null!;
    private RowBlock _taps;
    private int _tapCount;

    /// <summary>The furthest that a step may read past an end. The model's own step, of any length, stays within one axis.</summary>
    public int Overhang { get; private set; }

    /// <summary>The first coefficient that a cell reads, counted from its own.</summary>
    public int Lowest => _from[0];

    /// <summary>One past the last coefficient that a cell reads.</summary>
    public int Highest => _from[_axis.Nodes - 1] + _tapCount;

    /// <summary>The length of a vector of coefficients with an overhang on each side.</summary>
    public int ExtendedLength => _axis.Length + (2 * Overhang);

    /// <summary>Where a node's taps start in an extended vector, for the first cell.</summary>
    public int From(int node) => Overhang + _from[node];

    public Row Taps(int node) => _taps[node][.._tapCount];

    public void Reserve(Arena arena, SplineAxis axis)
    {
        (_axis, Overhang) = (axis, Lanes.Pad((3 * axis.Cells / 2) + (2 * Lanes.Padding)));
        _taps = arena.Take(axis.Nodes, CubicSpline.TapRoom(Overhang));
    }

    /// <summary>How many more coefficients a step needs on each side of a cell's own.</summary>
    /// <exception cref="NumericalException">Added viscosity has made the step longer than the overhang.</exception>
    public int MarginFor(double drift, double deviation)
    {
        double margin = CubicSpline.Margin(deviation);
        if (margin + Math.Abs(drift) + 1 <= Overhang)
            return (int)margin;
        throw new NumericalException(
            "In one step the driver carries the value further than the splines reach. The scheme needs more steps or more functions.")
        {
            MayBeInstability = true,
        };
    }

    /// <summary>The step's mean and standard deviation are in knots.</summary>
    public void Set(double drift, double deviation)
    {
        int margin = MarginFor(drift, deviation);
        _tapCount = SplineAxis.Support + (2 * margin);
        for (int node = 0; node < _axis.Nodes; node++)
        {
            double mean = _axis.Offset(node) + drift, cell = Math.Floor(mean);
            _from[node] = (int)cell - margin;
            CubicSpline.ExpectationTaps(mean - cell, deviation, margin, _taps[node]);
        }
    }
}
