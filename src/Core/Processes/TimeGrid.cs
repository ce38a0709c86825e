namespace FastBsde.Processes;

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

/// <summary>The times of one sweep. Key times are nodes exactly, and steps fill the periods between them.</summary>
internal sealed class TimeGrid
{
    // A jump is placed to within one resolution of time, so this many are safely on one side of it.
    private const double ResolutionsOffJump = 4;

    // This share of the steps is dealt equally, so that doubling the steps refines the shortest period too.
    private const double EqualShare = 0.5;

    private readonly List<KeyTime> _nodes = [];
    private readonly List<int> _periods = [];

    public int Steps => _nodes.Count - 1;

    /// <summary>The spans between key times.</summary>
    public int Periods { get; private set; }

    /// <summary>How many steps each step of the grid that was asked for has been split into.</summary>
    public int Split { get; private set; }

    /// <summary>Whether each period's steps are of one length.</summary>
    public bool IsEven { get; private set; }

    public double LongestStep { get; private set; }

    public double this[int node] => _nodes[node].Time;

    /// <summary>The length of the step that starts at a node.</summary>
    public double Step(int node) => this[node + 1] - this[node];

    /// <summary>The period of the step that starts at a node.</summary>
    public int PeriodOf(int node) => _periods[node];

    /// <inheritdoc cref="KeyTime.Tags"/>
    public ulong Tags(int node) => _nodes[node].Tags;

    /// <summary>Whether something happens at this node that does not at every other.</summary>
    public bool IsDate(int node) => Tags(node) != 0;

    public bool IsJump(int node) => _nodes[node].IsJump;

    /// <summary>Whether the solution may have a kink in time at the node.</summary>
    public bool IsMarked(int node) => IsDate(node) || IsJump(node);

    /// <summary>The node's time, moved off a jump into the step before it.</summary>
    public double JustBefore(int node) => this[node] - Nudge(node);

    /// <summary>The node's time, moved off a jump into the step after it.</summary>
    public double JustAfter(int node) => this[node] + Nudge(node);

    /// <summary>Shares the steps among the periods, at least one each, and splits each step.</summary>
    /// <remarks>Given a layer's time, the steps also grow in proportion to the time from there on.</remarks>
    public void Build(KeyTimes times, int steps, int split, Grading grading, double layerTime = 0)
    {
        (Periods, Split, IsEven) = (times.Periods, split, grading == Grading.Uniform && layerTime == 0);
        _nodes.Clear();
        _periods.Clear();
        for (int period = 0, used = 0; period < Periods; period++)
        {
            double start = times[period].Time, end = times[period + 1].Time;
            double share = double.Lerp(end / times.Maturity, (period + 1.0) / Periods, EqualShare);
            int reached = Math.Clamp((int)Math.Round(steps * share), used + 1, steps - (Periods - 1 - period));
            int count = (reached - used) * split;
            used = reached;
            _nodes.Add(times[period]);

            // Where only a coefficient changes there is no start to resolve, and even steps have the least error.
            Grading own = grading == Grading.TowardsStart && period > 0 && times[period].Tags == 0 ? Grading.Uniform : grading;
            for (int i = 1; i < count; i++)
                _nodes.Add(new KeyTime(Between(start, end, Graded((double)i / count, own), layerTime)));
            for (int i = 0; i < count; i++)
                _periods.Add(period);
        }

        _nodes.Add(times[Periods]);
        LongestStep = 0;
        for (int node = 0; node < Steps; node++)
            LongestStep = double.MaxNative(LongestStep, Step(node));
    }

    private static double Between(double start, double end, double share, double layerTime) => layerTime == 0
        ? start + ((end - start) * share)
        : ((start + layerTime) * Math.Pow((end + layerTime) / (start + layerTime), share)) - layerTime;

    private static double Graded(double share, Grading grading) => grading switch
    {
        Grading.TowardsEnds => share * share * (3 - (2 * share)),
        Grading.TowardsEnd => share * (2 - share),
        Grading.TowardsStart => share * share * (2 - share),
        _ => share,
    };

    private double Nudge(int node) => IsJump(node) ? ResolutionsOffJump * Limits.TimeResolution * this[Steps] : 0;
}
