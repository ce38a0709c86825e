namespace FastBsde;

/// <summary>Where the steps of a period are shortest.</summary>
internal enum Grading
{
    Uniform,

    /// <summary>Towards both ends, where a kink in the payoff, or in the driver near the start, acts as the root of the time.</summary>
    TowardsEnds,

    /// <summary>Towards the end alone, for a fit that needs its paths to have spread by the first node.</summary>
    TowardsEnd,

    /// <summary>Towards time 0, so that a start close to an American boundary is resolved.</summary>
    TowardsStart,
}

[Flags]
internal enum Marks
{
    None = 0,
    Exercise = 1,

    /// <summary>A function jumps at this time.</summary>
    Jump = 2,
}

/// <summary>The times of a solve. Marked times, and the user's own, are nodes exactly; steps fill the periods between them.</summary>
internal sealed class TimeGrid
{
    /// <summary>Times closer than this share of the maturity are one time.</summary>
    public const double SameTime = 1e-11;

    private readonly List<(double Time, Marks Marks)> _anchors = [], _nodes = [];
    private bool _american;

    public int Steps => _nodes.Count - 1;

    /// <summary>The fewest steps that hold every anchor.</summary>
    public int Periods => _anchors.Count - 1;

    /// <summary>How many steps each step of the grid that was asked for has been split into.</summary>
    public int Split { get; private set; }

    private double Maturity => _anchors[^1].Time;

    public double this[int node] => _nodes[node].Time;

    /// <summary>The length of the step that starts at a node.</summary>
    public double Step(int node) => this[node + 1] - this[node];

    public bool Exercises(int node) => _american || IsDate(node);

    /// <summary>Whether the node is a Bermudan date.</summary>
    public bool IsDate(int node) => (_nodes[node].Marks & Marks.Exercise) != 0;

    /// <summary>Whether the solution may have a kink in time at the node.</summary>
    public bool IsMarked(int node) => _nodes[node].Marks != Marks.None;

    /// <summary>The node's time, moved off a jump into the step before it.</summary>
    public double JustBefore(int node) => this[node] - Nudge(node);

    /// <summary>The node's time, moved off a jump into the step after it.</summary>
    public double JustAfter(int node) => this[node] + Nudge(node);

    public void Reset(double maturity, Exercise? exercise, IReadOnlyList<double>? times)
    {
        _american = exercise?.IsAmerican == true;
        _anchors.Clear();
        _anchors.Add((0, Marks.None));
        _anchors.Add((maturity, Marks.None));
        for (int i = 0; i < exercise?.DateCount; i++)
            Mark(exercise.Date(i, maturity), Marks.Exercise);
        for (int i = 0; i < times?.Count; i++)
        {
            if (times[i] > maturity * (1 + SameTime))
                throw new InvalidProblemException(Invariant($"times must not pass the maturity {maturity}, but one is {times[i]}."));
            Mark(times[i], Marks.None);
        }
    }

    public void Mark(double time, Marks marks)
    {
        int low = 0, high = _anchors.Count - 1;
        double slack = SameTime * Maturity;
        while (low < high)
        {
            int middle = (low + high) / 2;
            (low, high) = _anchors[middle].Time < time - slack ? (middle + 1, high) : (low, middle);
        }

        if (_anchors[low].Time <= time + slack)
            _anchors[low] = (_anchors[low].Time, _anchors[low].Marks | marks);
        else
            _anchors.Insert(low, (time, marks));
    }

    /// <summary>Shares the steps among the periods by their length, at least one each, and splits each step.</summary>
    public void Build(int steps, int split, Grading grading)
    {
        Split = split;
        _nodes.Clear();
        for (int period = 0, used = 0; period < Periods; period++)
        {
            double start = _anchors[period].Time, end = _anchors[period + 1].Time;
            int reached = Math.Clamp((int)Math.Round(steps * end / Maturity), used + 1, steps - (Periods - 1 - period));
            int count = (reached - used) * split;
            used = reached;
            _nodes.Add(_anchors[period]);
            for (int i = 1; i < count; i++)
                _nodes.Add((start + ((end - start) * Graded((double)i / count, grading)), Marks.None));
        }

        _nodes.Add(_anchors[^1]);
    }

    private static double Graded(double share, Grading grading) => grading switch
    {
        Grading.TowardsEnds => share * share * (3 - (2 * share)),
        Grading.TowardsEnd => share * (2 - share),
        Grading.TowardsStart => share * share * (2 - share),
        _ => share,
    };

    private double Nudge(int node) => (_nodes[node].Marks & Marks.Jump) != 0 ? 4 * SameTime * Maturity : 0;
}
