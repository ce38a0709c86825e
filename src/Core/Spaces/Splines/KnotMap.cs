using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>What sweeps have shown of how far a solution moves the state.</summary>
/// <param name="States">Those that the knots must cover, once there has been a lesson.</param>
/// <param name="Count">The lessons so far.</param>
internal readonly record struct RangeLessons(Box States, int Count)
{
    private const int Most = 24;

    /// <summary>Whether more are taken to be no help.</summary>
    public bool AreExhausted => Count == Most;

    public RangeLessons After(Box wanted) => new(Count == 0 ? wanted : States.Hull(wanted), Count + 1);
}

/// <summary>What decides where knots go, besides their number.</summary>
/// <param name="Equation">The equation that is solved.</param>
/// <param name="Times">Its key times.</param>
/// <param name="Reach">How many standard deviations further than usual the knots must reach.</param>
/// <param name="Cover">States that must be covered at time 0.</param>
/// <param name="LayerTime">If above 0, the knots must also follow what the noise does at the start within this time.</param>
internal readonly record struct KnotRequest(Equation Equation, KeyTimes Times, double Reach, Interval? Cover, double LayerTime)
{
    /// <summary>If events move the state, the starts from which it would go as far without them.</summary>
    public Box? Starts { get; init; }

    public RangeLessons Range { get; init; }

    /// <summary>The barriers at which the knots end, if they are within reach. Only the generator's knots can.</summary>
    public Box Fence { get; init; } = Box.Everything;
}

/// <summary>Where the knots lie: the map between a state and its position, which is counted in knots along each axis.</summary>
internal abstract class KnotMap
{
    /// <summary>A value is trusted this many standard deviations from an artificial edge.</summary>
    protected const double EdgeDeviations = 3.75;

    /// <summary>A state that does not move still gets a range of this share of its size.</summary>
    protected const double LeastSpread = 1e-5;

    /// <summary>Fewer knot intervals than this span the same range as this many.</summary>
    protected const int FewCells = 16;

    // The range grows with the knots, so that a comparison of two solves also shows what the edges cost: it is 4 standard
    // deviations for 16 intervals, and 7 for 500.
    private const double RangeScale = 2.6, RangePower = 0.16;

    /// <summary>The first axis's length in standard deviations of the whole horizon.</summary>
    public double Span { get; protected set; }

    /// <summary>The positions on a single axis at which the value at time 0 does not feel an edge.</summary>
    public Interval Trusted => TrustedOn[0];

    /// <summary>The same for each axis of a plane.</summary>
    public Interval[] TrustedOn { get; } = new Interval[2];

    public virtual bool IsFinite => double.IsFinite(Volatility(0) + StartPosition(0));

    /// <summary>How far, in knots, the model's own drift leads from the drift for which a single axis was placed.</summary>
    public virtual double UncoveredDrift => 0;

    /// <summary>How many times further than its noise the drift takes the state along an axis.</summary>
    public virtual double Transport(int axis) => 0;

    /// <summary>An axis's volatility in knots, at the start.</summary>
    public abstract double Volatility(int axis);

    /// <summary>The derivative of a position in a coordinate, at the start.</summary>
    public abstract double Slope(int axis, int component);

    /// <summary>The second derivative of a component's own position in its coordinate, at the start.</summary>
    public virtual double Curvature(int component) => 0;

    public abstract double StartPosition(int axis);

    public abstract LineMap ToLineMap();

    public virtual bool EndsAtAbsorbingBound(int axis) => false;

    /// <summary>The level of the barrier on which one end of an axis lies, if it does.</summary>
    public virtual double? BarrierAt(int axis, bool isUpper) => null;

    /// <summary>Writes a row of positions for each axis, which may lie beyond the knots.</summary>
    public abstract void ToPositions(RowBlock states, RowBlock scratch, RowBlock positions);

    /// <summary>Writes the states on such an edge at positions on the other axis, and the slope of those in their coordinate.</summary>
    public virtual void ToEdge(int axis, Row positions, RowBlock states, Row slopes) => throw new NotSupportedException();

    /// <summary>The usual <see cref="Span"/> of so many knot intervals, where no bound or cover changes it.</summary>
    public static double SpanOf(int cells, double reach) => 2 * ((RangeScale * Math.Pow(Math.Max(cells, FewCells), RangePower)) + reach);

    public void Place(in KnotRequest request, int firstCells, int secondCells) =>
        Place(request, [firstCells, secondCells], SpanOf(firstCells, request.Reach) / 2);

    public virtual void Reserve(Arena arena, int linePoints)
    {
    }

    /// <summary>Writes the states of points on one line along the first axis.</summary>
    public abstract void ToStates(Row positions, double across, RowBlock states);

    /// <summary>As <see cref="ToStates"/>, given the states at the same positions on another line.</summary>
    public virtual void ToParallelLine(Row positions, RowBlock otherLine, double across, RowBlock states) =>
        ToStates(positions, across, states);

    /// <summary>Readies <see cref="ToGradient"/> for lines that are parallel to this one.</summary>
    public virtual void PrepareGradients(RowBlock line)
    {
    }

    /// <summary>Turns derivatives along the axes, on one line, into the gradient in coordinates.</summary>
    public abstract void ToGradient(RowBlock line, RowBlock derivatives, RowBlock gradient);

    protected abstract void Place(in KnotRequest request, ReadOnlySpan<int> cells, double deviations);
}
