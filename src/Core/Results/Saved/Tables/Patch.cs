namespace FastBsde.Results;

/// <summary>One date, or the times after one and up to another. The axis is the root of the time left until the next date.</summary>
internal readonly record struct TimeRange(double From, double To, double NextDate)
{
    public bool IsDate => From == To;

    public double Share(double time) => (Root(From) - Root(time)) / (Root(From) - Root(To));

    public double TimeAt(double share) => IsDate ? From : NextDate - Math.Pow(double.Lerp(Root(From), Root(To), share), 2);

    private double Root(double time) => Math.Sqrt(NextDate - time);
}

/// <summary>The values of one memory that a patch is for: a single one, or a continuum, which is an axis.</summary>
internal readonly record struct MemoryRange(Interval Values, AxisScale Scale = default)
{
    // A user's own sum of the same amounts differs from the solver's by rounding.
    private const double RelativeRounding = 1e-9, Rounding = 1e-12;

    public bool IsAxis => Values.Width > 0;

    public Interval Coordinates => new(Scale.Coordinate(Values.Lower), Scale.Coordinate(Values.Upper));

    public bool Contains(double value) => value >= Values.Lower - Slack(Values.Lower) && value <= Values.Upper + Slack(Values.Upper);

    private static double Slack(double end) => (RelativeRounding * Math.Abs(end)) + Rounding;
}

/// <summary>
/// A box of times, states and memories. A point in it has a share from 0 to 1 along each axis: the state's, then each continuum of
/// memory, and then the time unless that is a date.
/// </summary>
internal sealed class PatchAxes(StateAxes state, TimeRange times, Interval[] ranges, MemoryRange[] memory)
{
    public const int Most = 4;

    // A state that is given as an end of the range may land this share outside it.
    private const double Rounding = 1e-9;

    private readonly Interval[] _memoryCoordinates = [.. memory.Select(range => range.Coordinates)];

    public StateAxes State => state;

    public TimeRange Times => times;

    /// <summary>The range of each of the state's axes.</summary>
    public Interval[] Ranges => ranges;

    public MemoryRange[] Memory => memory;

    /// <summary>The number of axes but the time's.</summary>
    public int Spatial { get; } = ranges.Length + memory.Count(range => range.IsAxis);

    public int Count => Spatial + (times.IsDate ? 0 : 1);

    public bool HasMemory(ReadOnlySpan<double> values)
    {
        for (int i = 0; i < memory.Length; i++)
        {
            if (!memory[i].Contains(values[i]))
                return false;
        }

        return true;
    }

    /// <summary>Writes a point's shares, and returns whether its state is in range.</summary>
    public bool ToShares(double time, ReadOnlySpan<double> components, ReadOnlySpan<double> values, Span<double> shares)
    {
        state.ToAxes(components, shares);
        (int axis, bool isInside) = (0, true);
        for (; axis < ranges.Length; axis++)
        {
            shares[axis] = (shares[axis] - ranges[axis].Lower) / ranges[axis].Width;
            isInside &= shares[axis] is >= -Rounding and <= 1 + Rounding;
        }

        for (int i = 0; i < memory.Length; i++)
        {
            if (memory[i].IsAxis)
                shares[axis++] = (memory[i].Scale.Coordinate(values[i]) - _memoryCoordinates[i].Lower) / _memoryCoordinates[i].Width;
        }

        if (!times.IsDate)
            shares[axis] = times.Share(time);
        return isInside;
    }

    /// <summary>Writes the state and then the memory that have these shares.</summary>
    public void ToPoint(ReadOnlySpan<double> shares, Span<double> point)
    {
        Span<double> axes = stackalloc double[ranges.Length];
        int axis = 0;
        for (; axis < ranges.Length; axis++)
            axes[axis] = double.Lerp(ranges[axis].Lower, ranges[axis].Upper, shares[axis]);
        state.ToState(axes, point);
        for (int i = 0; i < memory.Length; i++)
        {
            (Interval along, Interval values) = (_memoryCoordinates[i], memory[i].Values);
            point[ranges.Length + i] = memory[i].IsAxis
                ? Math.Clamp(memory[i].Scale.Value(double.Lerp(along.Lower, along.Upper, shares[axis++])), values.Lower, values.Upper)
                : values.Lower;
        }
    }
}

/// <summary>All that is saved of one box.</summary>
/// <param name="Axes">The box.</param>
/// <param name="Value">Y, just before the events.</param>
/// <param name="Volatilities">One for each component, in its own units.</param>
/// <param name="Gains">For each choice, a function that is above 0 where it is taken; null if it is not open.</param>
internal sealed record Patch(PatchAxes Axes, Table Value, Table[] Volatilities, Table?[] Gains);
