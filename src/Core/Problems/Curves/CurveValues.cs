namespace FastBsde.Problems;

/// <summary>
/// A curve or a table with all its numbers read: linear or stepwise between its times, linear between its states if it has any, and
/// flat outside both. There is a row of values for each time.
/// </summary>
internal readonly ref struct CurveValues(
    ReadOnlySpan<double> times, ReadOnlySpan<double> states, ReadOnlySpan<double> values, bool isStepwise)
{
    private readonly ReadOnlySpan<double> _times = times, _states = states, _values = values;
    private readonly bool _isStepwise = isStepwise;

    /// <summary>The times at which it may jump or kink. The last value of a stepwise one goes on.</summary>
    public ReadOnlySpan<double> Breaks => _isStepwise ? _times[..^1] : _times;

    private int Width => Math.Max(_states.Length, 1);

    public void ListSwitches(Switches switches)
    {
        foreach (double time in Breaks)
            switches.Add(time, isJump: _isStepwise);
    }

    public double At(double time, double state) => At(InTime(time), Place.In(_states, state, hint: 0));

    /// <summary>It is quickest where neighbours have the same time and close states. The target may be either source.</summary>
    public void At(ReadOnlySpan<double> atTimes, ReadOnlySpan<double> atStates, Span<double> target)
    {
        Place when = default, where = default;
        double time = double.NaN;
        for (int i = 0; i < target.Length; i++)
        {
            if (atTimes[i] != time)
                when = InTime(time = atTimes[i]);
            where = Place.In(_states, atStates[i], where.Below);
            target[i] = At(when, where);
        }
    }

    /// <summary>Holds every value that it takes at these times, at any state.</summary>
    public Interval Over(Interval span)
    {
        (Place from, Place to) = (InTime(span.Lower), InTime(span.Upper));
        var hull = new Interval(double.PositiveInfinity, double.NegativeInfinity);
        for (int column = 0; column < Width; column++)
        {
            (double first, double last) = (At(from, column), At(to, column));
            hull = hull.Hull(new Interval(Math.Min(first, last), Math.Max(first, last)));
        }

        foreach (double value in _values[((from.Below + 1) * Width)..((to.Below + 1) * Width)])
            hull = hull.Hull(new Interval(value, value));
        return hull;
    }

    /// <summary>Whether it may jump or kink within these times.</summary>
    public bool BreaksWithin(Interval span) => FirstFrom(Breaks, span.Lower) != FirstFrom(Breaks, span.Upper);

    /// <summary>The first of the <see cref="Breaks"/> that is past a time, or else infinity.</summary>
    public double BreakAfter(double time) =>
        FirstFrom(Breaks, Math.BitIncrement(time)) is var next && next < Breaks.Length ? Breaks[next] : double.PositiveInfinity;

    private static int FirstFrom(ReadOnlySpan<double> sorted, double point) =>
        sorted.BinarySearch(point) is var found && found >= 0 ? found : ~found;

    private Place InTime(double time)
    {
        if (!_isStepwise || double.IsNaN(time))
            return Place.In(_times, time, hint: 0);
        int index = FirstFrom(Breaks, time);
        return new Place(index, index, 0);
    }

    private double At(Place when, Place where)
    {
        double below = At(when, where.Below);
        return _states.IsEmpty ? below : below + (where.Share * (At(when, where.Above) - below));
    }

    private double At(Place when, int column)
    {
        double earlier = _values[(when.Below * Width) + column];
        return earlier + (when.Share * (_values[(when.Above * Width) + column] - earlier));
    }

    /// <summary>The nodes on each side of a point, and how far it is from the one to the other. A NaN stays one.</summary>
    private readonly record struct Place(int Below, int Above, double Share)
    {
        public static Place In(ReadOnlySpan<double> nodes, double point, int hint)
        {
            int last = nodes.Length - 1;
            if (last < 0 || !(point > nodes[0]))
                return new Place(0, 0, double.IsNaN(point) ? point : 0);
            if (point >= nodes[last])
                return new Place(last, last, 0);
            int below = point >= nodes[hint] && point < nodes[hint + 1] ? hint : FirstFrom(nodes, point) - 1;
            return new Place(below, below + 1, (point - nodes[below]) / (nodes[below + 1] - nodes[below]));
        }
    }
}
