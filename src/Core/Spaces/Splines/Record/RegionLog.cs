using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// Where the contract ends at each date of one sweep, as positions, latest date first. Logging allocates nothing once warm.
/// </summary>
internal sealed class RegionLog
{
    /// <summary>A grid of dates ends a contract early by this many deviations of one step (Siegmund's overshoot constant).</summary>
    public const double Overshoot = 0.5826;

    // Near an artificial edge the mirror lowers the value held, and a region there would be an artefact. What is left out is
    // a share of the untrusted margin, which grows with the root of the wait for the next date, and a few knots.
    private const double LeastEdgeShare = 0.25, EdgeShareGrowth = 1.25, EdgeKnots = 3;

    private readonly List<(double Time, Interval Examined, int FirstInterval)> _dates = [];
    private readonly List<Interval> _intervals = [];
    private Interval _trusted;
    private double _volatility, _cells;

    public int Dates => _dates.Count;

    public (double Time, Interval Examined, List<Interval> Intervals) this[int date]
    {
        get
        {
            (double time, Interval examined, int first) = _dates[date];
            return (time, examined, _intervals[first..(date + 1 < Dates ? _dates[date + 1].FirstInterval : _intervals.Count)]);
        }
    }

    public void Reset(KnotMap knots, int cells)
    {
        (_trusted, _volatility, _cells) = (knots.Trusted, knots.Volatility(0), cells);
        _dates.Clear();
        _intervals.Clear();
    }

    public void Add(TimeGrid grid, int node, bool isContinuous, bool startsInside, ReadOnlySpan<Crossing> crossings)
    {
        int nextDate = Math.Min(node + 1, grid.Steps);
        while (!isContinuous && nextDate < grid.Steps && !grid.IsDate(nextDate))
            nextDate++;
        double wait = grid[nextDate] - grid[node];
        _dates.Add((grid[node], Examined(wait / grid[grid.Steps]), _intervals.Count));
        _intervals.EnsureCapacity(2 * _dates.Capacity);

        double early = isContinuous ? Overshoot * _volatility * Math.Sqrt(wait) : 0, from = 0;
        bool isInside = startsInside;
        foreach (Crossing crossing in crossings)
        {
            double inward = crossing.IsJump ? 0 : early;
            if (!crossing.Enters)
                AddInterval(from, crossing.Position - inward);
            (from, isInside) = (crossing.Position + inward, crossing.Enters);
        }

        if (isInside)
            AddInterval(from, _cells);
    }

    private Interval Examined(double waitShare)
    {
        double share = Math.Min(LeastEdgeShare + (EdgeShareGrowth * Math.Sqrt(waitShare)), 1);
        return _trusted.Hull(new Interval((_trusted.Lower * share) + EdgeKnots, _cells - ((_cells - _trusted.Upper) * share) - EdgeKnots));
    }

    private void AddInterval(double from, double to)
    {
        Interval seen = new Interval(from, to).Within(_dates[^1].Examined);
        if (seen.Width > 0)
            _intervals.Add(seen);
    }
}
