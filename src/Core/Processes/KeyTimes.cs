using FastBsde.Problems;

namespace FastBsde.Processes;

/// <summary>A time, and why it matters.</summary>
/// <param name="Time">The time, in years.</param>
/// <param name="Tags">A bit for each thing that happens then. What they mean is the schedule's business.</param>
/// <param name="IsJump">Whether a function jumps then.</param>
internal readonly record struct KeyTime(double Time, ulong Tags = 0, bool IsJump = false)
{
    /// <summary>Whether a function jumps, kinks or changes abruptly then.</summary>
    public bool IsSwitch { get; init; }
}

/// <summary>The times that every grid of a solve has as nodes, ascending from 0 to maturity.</summary>
internal sealed class KeyTimes
{
    private readonly List<KeyTime> _times = [];

    /// <summary>The spans between the times, and so the fewest steps that a grid can have.</summary>
    public int Periods => _times.Count - 1;

    public double Maturity => _times[^1].Time;

    private double Slack => Limits.TimeResolution * Maturity;

    public KeyTime this[int index] => _times[index];

    public void Reset(double maturity)
    {
        _times.Clear();
        _times.Add(new KeyTime(0));
        _times.Add(new KeyTime(maturity));
    }

    /// <summary>Adds a time that is not past maturity, or merges it with one that is there.</summary>
    public void Add(KeyTime added)
    {
        int index = FirstFrom(added.Time);
        KeyTime next = _times[index];
        if (next.Time <= added.Time + Slack)
            _times[index] = new(next.Time, next.Tags | added.Tags, next.IsJump || added.IsJump)
            {
                IsSwitch = next.IsSwitch || added.IsSwitch,
            };
        else
            _times.Insert(index, added);
    }

    public void AddAll(Switches switches)
    {
        for (int i = 0; i < switches.Count; i++)
            Add(new KeyTime(switches[i].Time, IsJump: switches[i].IsJump) { IsSwitch = true });
    }

    public bool HasSwitch(double from, double to)
    {
        for (int index = FirstFrom(from); index <= Periods && _times[index].Time <= to + Slack; index++)
        {
            if (_times[index].IsSwitch)
                return true;
        }

        return false;
    }

    /// <summary>Adds a user's own times, each multiplied by a stretch.</summary>
    public void AddAll(IReadOnlyList<double>? times, double stretch = 1)
    {
        for (int i = 0; i < times?.Count; i++)
        {
            if (stretch * times[i] > Maturity * (1 + Limits.TimeResolution))
                throw new InvalidProblemException(Invariant($"times must not pass the maturity {Maturity}, but one is {times[i]}."));
            Add(new KeyTime(stretch * times[i]));
        }
    }

    private int FirstFrom(double time)
    {
        int low = 0, high = Periods;
        while (low < high)
        {
            int middle = (low + high) / 2;
            (low, high) = _times[middle].Time < time - Slack ? (middle + 1, high) : (low, middle);
        }

        return low;
    }
}
