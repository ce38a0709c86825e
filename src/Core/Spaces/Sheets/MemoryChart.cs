using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>Where a memory with a continuum of values can be during one stage.</summary>
/// <param name="Range">All that it needs to reach.</param>
/// <param name="Centre">Where it usually is.</param>
/// <param name="Scale">How far from there it usually is.</param>
internal readonly record struct AxisRange(Interval Range, double Centre = 0, double Scale = 0)
{
    /// <summary>The factor on the usual number of nodes.</summary>
    public double Crowding { get; init; } = 1;

    public bool IsPositive => Range.Lower > 0;

    /// <summary>Its places among the chart's breaks.</summary>
    public (int First, int End) Breaks { get; init; }
}

/// <summary>A span of time between dates, through which the memory has one set of possible values.</summary>
internal readonly record struct Stage(double Start, int FirstKey, int Keys)
{
    public AxisRange First { get; init; }

    public AxisRange Second { get; init; }

    public AxisRange this[int axis] => axis == 0 ? First : Second;

    public Stage With(int axis, AxisRange range) => axis == 0 ? this with { First = range } : this with { Second = range };
}

/// <summary>
/// The values that a contract's memory can have in each stage. A memory with few values is part of a key, and one with a continuum is an
/// axis. Keys ascend, and the rows that say whether a barrier has fired count most, so a barrier always leads to a later key.
/// </summary>
internal sealed class MemoryChart
{
    public const int MostAxes = 2;

    // Sums that differ by this share of themselves, or by this much, differ only by rounding.
    private const double RelativeRounding = 1e-11, Rounding = 1e-13;

    private readonly List<double> _keys = [];

    /// <summary>The rows of memory that make a key, the most significant first.</summary>
    public List<int> KeyRows { get; } = [];

    public List<int> AxisRows { get; } = [];

    public List<Stage> Stages { get; } = [];

    /// <summary>Brackets of the memories at which the value has a kink or a jump, whatever the state is.</summary>
    public List<Interval> Breaks { get; } = [];

    /// <summary>The different sets of barriers that are armed. The first has none.</summary>
    public List<Box> Fences { get; } = [];

    /// <summary>Each key's place among the fences, or -1 until that is known.</summary>
    public List<int> FenceOfKey { get; } = [];

    public static bool AreSame(double a, double b) => Math.Abs(a - b) <= (RelativeRounding * Math.Abs(a)) + Rounding;

    public void Clear()
    {
        (KeyRows.Capacity, AxisRows.Capacity) = (Math.Max(KeyRows.Capacity, Limits.Memories + Limits.Barriers), Limits.Memories);
        KeyRows.Clear();
        AxisRows.Clear();
        Stages.Clear();
        Breaks.Clear();
        FenceOfKey.Clear();
        _keys.Clear();
        Fences.Clear();
        Fences.Add(Box.Everything);
    }

    /// <summary>One number of a key, which is counted through all stages.</summary>
    public double ValueOf(int key, int place) => _keys[(key * KeyRows.Count) + place];

    /// <summary>The stage that a time lies in, or begins.</summary>
    public int StageAt(double time, double slack)
    {
        int stage = 0;
        for (int size = Stages.Count; size > 1; size -= size / 2)
            stage += Stages[stage + (size / 2)].Start <= time + slack ? size / 2 : 0;
        return stage;
    }

    /// <summary>Whether two points of a block have exactly the same key.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool HaveSameKey(RowBlock memory, int point, int other)
    {
        for (int place = 0; place < KeyRows.Count; place++)
        {
            Row row = memory[KeyRows[place]];
            if (row[point] != row[other])
                return false;
        }

        return true;
    }

    /// <summary>The key of a point's memory, counted within the stage, or else the complement of where it would be.</summary>
    public int Find(in Stage stage, RowBlock memory, int point)
    {
        int low = 0, high = stage.Keys;
        while (low < high)
        {
            int middle = (low + high) / 2, order = Compare(stage.FirstKey + middle, memory, point);
            if (order == 0)
                return middle;
            (low, high) = order < 0 ? (middle + 1, high) : (low, middle);
        }

        return ~low;
    }

    /// <summary>Adds a point's key to the last stage, and returns whether it is new there.</summary>
    public bool Add(RowBlock memory, int point)
    {
        Stage stage = Stages[^1];
        int found = Find(stage, memory, point);
        if (found >= 0)
            return false;
        int key = stage.FirstKey + ~found;
        for (int place = 0; place < KeyRows.Count; place++)
            _keys.Insert((key * KeyRows.Count) + place, memory[KeyRows[place]][point]);
        FenceOfKey.Insert(key, -1);
        Stages[^1] = stage with { Keys = stage.Keys + 1 };
        return true;
    }

    /// <summary>Gives every point of a block this key.</summary>
    public void Write(int key, RowBlock memory)
    {
        for (int place = 0; place < KeyRows.Count; place++)
            memory[KeyRows[place]].Fill(ValueOf(key, place));
    }

    private int Compare(int key, RowBlock memory, int point)
    {
        for (int place = 0; place < KeyRows.Count; place++)
        {
            (double own, double other) = (ValueOf(key, place), memory[KeyRows[place]][point]);
            if (!AreSame(own, other))
                return own < other ? -1 : 1;
        }

        return 0;
    }
}

/// <summary>Ends a solve that has met a memory which its chart does not have, so that it can start again with a better chart.</summary>
internal sealed class UnchartedMemoryException(int point, int? row) : SetbackException
{
    /// <summary>Which point of its block it was.</summary>
    public int Point => point;

    /// <summary>A row whose value no key of the stage has, if there is one.</summary>
    public int? Row => row;

    /// <summary>The state before the events that led there, if it is known.</summary>
    public double[]? State { get; set; }
}
