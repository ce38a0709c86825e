namespace FastBsde;

/// <summary>Where the holder exercises at one time, in one dimension.</summary>
public sealed class ExerciseRegion
{
    internal ExerciseRegion(double time, Interval examined, IReadOnlyList<Interval> intervals) => (Time, Examined, Intervals) = (time, examined, intervals);

    /// <summary>The time, in years.</summary>
    public double Time { get; }

    /// <summary>The states that were examined. An interval that ends where these do may go on beyond them.</summary>
    public Interval Examined { get; }

    /// <summary>The states at which to exercise, ascending; none if it is best to hold at every state examined.</summary>
    public IReadOnlyList<Interval> Intervals { get; }
}

/// <summary>The regions of one sweep as positions, latest first, kept without allocating until they are asked for.</summary>
internal sealed class RegionLog
{
    private readonly List<(double Time, Interval Examined, int First)> _dates = [];
    private readonly List<Interval> _intervals = [];
    private LineMap _map;

    public void Reset(LineMap map)
    {
        _map = map;
        _dates.Clear();
        _intervals.Clear();
    }

    public void AddDate(double time, Interval examined)
    {
        _dates.Add((time, examined, _intervals.Count));
        _intervals.EnsureCapacity(2 * _dates.Capacity);
    }

    public void AddInterval(double from, double to)
    {
        Interval seen = new Interval(from, to).Within(_dates[^1].Examined);
        if (seen.Width > 0)
            _intervals.Add(seen);
    }

    public ExerciseRegion[] ToRegions() => [.. _dates.Select(RegionAt).Reverse()];

    private ExerciseRegion RegionAt((double Time, Interval Examined, int First) date, int index)
    {
        int end = index + 1 < _dates.Count ? _dates[index + 1].First : _intervals.Count;
        return new ExerciseRegion(date.Time, ToStates(date.Examined), [.. _intervals[date.First..end].Select(ToStates)]);
    }

    private Interval ToStates(Interval positions) => new(_map.State(positions.Lower), _map.State(positions.Upper));
}
