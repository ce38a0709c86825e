namespace FastBsde.Problems;

/// <summary>Gathers the times at which a problem's functions jump, kink or change abruptly.</summary>
internal sealed class Switches
{
    /// <summary>This many leave room to refine the steps between them three times.</summary>
    public const int Most = 12_500;

    // One curve may be listed by several functions. Its times are merged when there are this many times too many.
    private const int Repeats = 2;

    private readonly List<(double Time, bool IsJump)> _found = [];
    private double _elapsed;

    /// <summary>In the functions' own time, as are the times that they add.</summary>
    public double Maturity { get; private set; }

    /// <summary>Whether there were more than can be followed. None is kept then.</summary>
    public bool AreTooMany { get; private set; }

    public int Count => _found.Count;

    public (double Time, bool IsJump) this[int index] => _found[index];

    /// <summary>The functions' own time is ahead of the solve's by what has elapsed.</summary>
    public void Reset(double maturity, double elapsed = 0)
    {
        (Maturity, _elapsed, AreTooMany) = (maturity + elapsed, elapsed, false);
        _found.Clear();
    }

    /// <summary>A time outside the problem's horizon is left out.</summary>
    public void Add(double time, bool isJump)
    {
        if (Count == Repeats * Most)
            Merge();
        if (!AreTooMany && time >= _elapsed && time <= Maturity)
            _found.Add((time - _elapsed, isJump));
    }

    public void AddJumps(ReadOnlySpan<double> times)
    {
        foreach (double time in times)
            Add(time, isJump: true);
    }

    /// <summary>Sorts the times, keeps each once, and gives up if there are still too many.</summary>
    public void Merge()
    {
        _found.Sort(static (a, b) => a.Time.CompareTo(b.Time));
        int kept = 0;
        for (int i = 0; i < Count; i++)
        {
            if (kept > 0 && _found[i].Time == _found[kept - 1].Time)
                _found[kept - 1] = (_found[i].Time, _found[i].IsJump || _found[kept - 1].IsJump);
            else
                _found[kept++] = _found[i];
        }

        _found.RemoveRange(kept, Count - kept);
        if (Count > Most)
            GiveUp();
    }

    /// <summary>After a <see cref="Merge"/>, the first time that is past another, or else infinity.</summary>
    public double FirstAfter(double time)
    {
        int low = 0, high = Count;
        while (low < high)
        {
            int middle = (low + high) / 2;
            (low, high) = _found[middle].Time <= time ? (middle + 1, high) : (low, middle);
        }

        return low < Count ? _found[low].Time : double.PositiveInfinity;
    }

    public void GiveUp()
    {
        AreTooMany = true;
        _found.Clear();
    }
}
