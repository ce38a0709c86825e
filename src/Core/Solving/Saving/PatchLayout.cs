using FastBsde.Problems;
using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>A patch that is still to be sampled.</summary>
/// <param name="Axes">Its box.</param>
/// <param name="Memory">All rows of memory at one of its points, the hidden ones among them.</param>
/// <param name="Turns">For each choice, its first turn in the calendar then, if it has one.</param>
/// <param name="Usual">The shares of the start, and of the usual memory.</param>
/// <param name="Barriers">The shares at which the value is known to have a kink.</param>
internal sealed record PatchSite(PatchAxes Axes, double[] Memory, int?[] Turns, double[] Usual, (int Axis, double At)[] Barriers)
{
    /// <summary>The contract's whole life.</summary>
    public double Maturity { get; init; }

    /// <summary>The share of that which a date counts for.</summary>
    public double DateShare { get; init; }
}

/// <summary>Divides a contract's times, states and memories into patches.</summary>
internal sealed class PatchLayout
{
    private const int MostPatches = 20_000;

    // A patch has the states that are covered at its first time. It ends once the root of the share of time left has fallen by this.
    private const double MostRootFall = 0.25;

    // A scale's width is the state's deviation over the whole life, but at least this share of its range.
    private const double LeastWidthShare = 1e-4;

    private readonly Retraced _fine, _narrowest;
    private readonly Arena _arena = new();
    private readonly int[] _choices;
    private RowBlock _corner;
    private Row _position;
    private bool _hidesBarrier;

    public PatchLayout(Retraced fine, Retraced narrowest)
    {
        (_fine, _narrowest) = (fine, narrowest);
        _arena.Lay(this, static (arena, layout) =>
            (layout._corner, layout._position) = (arena.Take(layout.Snapshot.Dimension, Lanes.Padding), arena.Take(Lanes.Padding)));
        _choices = [.. Enumerable.Range(0, Clauses.All.Length).Where(index => Clauses.All[index].Sign != 0)];
        State = ChooseAxes();
    }

    public StateAxes State { get; }

    /// <summary>They are known once the patches have been listed.</summary>
    public string[] Warnings => _hidesBarrier
        ? ["The memory does not show whether a barrier has fired, so the saved values take it that it has not. Let it set a memory."]
        : [];

    private Snapshot Snapshot => _fine.Snapshot;

    private Clauses Clauses => Snapshot.Contract.Clauses;

    private KnotMap Knots => _narrowest.Space.Open.Mesh.Knots;

    public SavedChoice[] Choices() => [.. _choices.Select(index =>
    {
        Clause clause = Clauses.All[index];
        double[] dates = [.. Snapshot.Contract.Dates.Where(date => date.Clause == index).Select(date => date.Time).Distinct()];
        double? step = clause.IsAlways || clause.IsBarrier ? _fine.Timeline.Grid.LongestStep : null;
        return new SavedChoice(clause.Name, clause.Sign > 0 ? Side.Holder : Side.Issuer, clause.Stops, dates, step);
    })];

    /// <summary>In the order of time.</summary>
    public List<PatchSite> Patches()
    {
        List<PatchSite> sites = [.. TimeRanges().SelectMany(SitesIn).Take(MostPatches + 1)];
        return sites.Count <= MostPatches ? sites : throw new InvalidProblemException(Invariant(
            $"This solution cannot be saved: its dates and the values of its memory make more than the limit of {MostPatches} patches."));
    }

    private IEnumerable<TimeRange> TimeRanges()
    {
        KeyTimes times = _fine.Job.Schedule.Times;
        double maturity = times.Maturity;
        yield return new TimeRange(0, 0, 0);
        for (int period = 0; period < times.Periods; period++)
        {
            (double from, double end) = (times[period].Time, times[period + 1].Time);
            (double first, double last) = (Math.Sqrt(1 - (from / maturity)), Math.Sqrt(1 - (end / maturity)));
            int parts = (int)Math.Ceiling((first - last) / MostRootFall);
            for (int part = 1; part < parts; part++)
            {
                double to = maturity * (1 - Math.Pow(double.Lerp(first, last, (double)part / parts), 2));
                yield return new TimeRange(from, to, end);
                from = to;
            }

            yield return new TimeRange(from, end, end);
            if (times[period + 1].Tags != 0 || end == maturity)
                yield return new TimeRange(end, end, end);
        }
    }

    private IEnumerable<PatchSite> SitesIn(TimeRange times)
    {
        double middle = (times.From + times.To) / 2;
        Stage stage = _fine.Chart.Stages[_fine.StageBefore(middle)];
        bool isOnlyStart = middle == 0 && _fine.Job.Schedule.Events.StartHasEvent;
        (Interval[] ranges, int?[] turns) = (RangesAt(times.From), [.. _choices.Select(clause => TurnOf(clause, middle))]);
        List<MemoryRange[]> seen = [];

        // Keys with fewer barriers fired come first, and are the ones that a memory stands for.
        for (int key = stage.FirstKey; key < stage.FirstKey + (isOnlyStart ? 1 : stage.Keys); key++)
        {
            double[] rows = [.. Snapshot.Contract.StartMemory];
            for (int place = 0; place < _fine.Chart.KeyRows.Count && !isOnlyStart; place++)
                rows[_fine.Chart.KeyRows[place]] = _fine.Chart.ValueOf(key, place);
            MemoryRange[] memory = [.. rows.Take(Clauses.Memories.Length).Select(value => new MemoryRange(new Interval(value, value)))];
            for (int axis = 0; axis < _fine.Chart.AxisRows.Count && !isOnlyStart; axis++)
                memory[_fine.Chart.AxisRows[axis]] = RangeOf(stage[axis]);
            bool isRepeated = Clauses.RememberedRows > memory.Length && seen.Exists(earlier => earlier.SequenceEqual(memory));
            _hidesBarrier |= isRepeated;
            seen.Add(memory);
            if (!isRepeated)
                yield return Site(new PatchAxes(State, times, ranges, memory), rows, turns);
        }
    }

    private static MemoryRange RangeOf(in AxisRange axis) =>
        new(axis.Range, axis.Scale > 0 ? new AxisScale(ScaleKind.Asinh, axis.Centre, axis.Scale) : default);

    private PatchSite Site(PatchAxes axes, double[] rows, int?[] turns)
    {
        double[] usualMemory = [.. axes.Memory.Select(range => Math.Clamp(range.Scale.Centre, range.Values.Lower, range.Values.Upper))];
        double[] SharesOf(ReadOnlySpan<double> state)
        {
            double[] shares = new double[axes.Count];
            axes.ToShares(axes.Times.From, state, usualMemory, shares);
            return shares;
        }

        // Barriers come only with knots whose axes are the components.
        List<(int, double)> barriers = [];
        foreach (int index in axes.Times.IsDate ? [] : Clauses.Barriers)
        {
            (double[] state, int component) = ([.. Snapshot.Start], Clauses.All[index].Component);
            state[component] = Snapshot.Contract.LevelOf(index);
            barriers.Add((component, SharesOf(state)[component]));
        }

        return new PatchSite(axes, rows, turns, SharesOf(Snapshot.Start), [.. barriers])
        {
            Maturity = Snapshot.Maturity,
            DateShare = axes.Times.To == 0 ? 1 : 1.0 / _fine.Job.Schedule.Times.Periods,
        };
    }

    // At maturity, exercise is no choice if it pays the terminal value and nothing happens in between.
    private int? TurnOf(int clause, double time)
    {
        EventCalendar calendar = _fine.Job.Schedule.Events;
        if (time == Snapshot.Maturity && clause == Clauses.Events && Snapshot.ExercisesTerminal && !ActsAtMaturity(clause))
            return null;
        Agenda agenda = calendar.At(time);
        for (int turn = agenda.First; turn < agenda.End; turn++)
        {
            if (calendar[turn].Clause == clause)
                return turn;
        }

        return null;
    }

    // American exercise has a turn before the events of maturity, which may be worth taking if there are any of the user's own.
    private bool ActsAtMaturity(int exercise) => Clauses.All[exercise].IsAlways && !Snapshot.Problem.IsStandInContract
        && Snapshot.Contract.Dates.Exists(date => date.Time >= Snapshot.Maturity - _fine.Slack);

    private StateAxes ChooseAxes()
    {
        (Transition transition, int dimension) = (_fine.Job.Transition, Snapshot.Dimension);
        bool isTurned = dimension == 2 && (Knots.Slope(0, 1) != 0 || Knots.Slope(1, 0) != 0);
        (double[] lowest, double[] highest) = (Corner(Snapshot.Maturity, isUpper: false), Corner(Snapshot.Maturity, isUpper: true));
        AxisScale ScaleOf(int j)
        {
            double deviation = transition.UsualDeviation(j) * transition.StateSlope(j), range = Math.Abs(highest[j] - lowest[j]);
            return transition.IsLogarithmic && lowest[j] > 0 ? new AxisScale(ScaleKind.Log)
                : isTurned ? new AxisScale(ScaleKind.Linear)
                : new AxisScale(ScaleKind.Asinh, Snapshot.Start[j], deviation > 0 ? Math.Max(deviation, LeastWidthShare * range) : range);
        }

        int[] all = [.. Enumerable.Range(0, dimension)];
        double[] WeightsOf(int axis) => [.. all.Select(j => isTurned ? Knots.Slope(axis, j) : axis == j ? 1 : 0)];
        return new StateAxes([.. all.Select(ScaleOf)], [.. all.Select(WeightsOf)]);
    }

    private Interval[] RangesAt(double time)
    {
        (double[] lower, double[] upper) = (new double[State.Dimension], new double[State.Dimension]);
        State.ToAxes(Corner(time, isUpper: false), lower);
        State.ToAxes(Corner(time, isUpper: true), upper);
        return [.. lower.Zip(upper, (one, other) => new Interval(Math.Min(one, other), Math.Max(one, other)))];
    }

    private double[] Corner(double time, bool isUpper)
    {
        double End(int axis) => _narrowest.Positions(time, axis) is var covered && isUpper ? covered.Upper : covered.Lower;
        if (Snapshot.Dimension == 1)
            return [Math.Max(Knots.ToLineMap().State(End(0)), Snapshot.LowerBound[0])];
        _position.Fill(End(0));
        Knots.ToStates(_position, End(1), _corner);
        return [Math.Max(_corner[0][0], Snapshot.LowerBound[0]), Math.Max(_corner[1][0], Snapshot.LowerBound[1])];
    }
}
