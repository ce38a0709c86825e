namespace FastBsde.Spaces;

/// <summary>The positions at which one sweep has ended the contract, node by node.</summary>
internal sealed class EndingLog
{
    private const int MostIntervals = 7;

    // A row has the number of its intervals, and then their ends.
    private RowBlock _rows;
    private int _cells;

    /// <summary>False if some node had more intervals than there is room for.</summary>
    public bool IsComplete { get; private set; }

    public void Reserve(Arena arena, int steps, int cells) => (_rows, _cells) = (arena.Take(steps, 2 * (MostIntervals + 1)), cells);

    public void Clear()
    {
        _rows.Clear();
        IsComplete = true;
    }

    public int CountAt(int node) => (int)_rows[node][0];

    public Interval At(int node, int index) => new(_rows[node][(2 * index) + 1], _rows[node][(2 * index) + 2]);

    public void Add(int node, bool startsInside, ReadOnlySpan<Crossing> crossings)
    {
        (double from, bool isInside) = (0, startsInside);
        foreach (Crossing crossing in crossings)
        {
            if (!crossing.Enters)
                Add(node, new Interval(from, crossing.Position));
            (from, isInside) = (crossing.Position, crossing.Enters);
        }

        if (isInside)
            Add(node, new Interval(from, _cells));
    }

    private void Add(int node, Interval interval)
    {
        (Row row, int count) = (_rows[node], CountAt(node));
        IsComplete &= count < MostIntervals;
        if (IsComplete)
            (row[0], row[(2 * count) + 1], row[(2 * count) + 2]) = (count + 1, interval.Lower, interval.Upper);
    }
}
