using FastBsde.Problems;
using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>
/// Charts the values that a contract's memory can have, in one or two dimensions. It takes each known memory through each date's events,
/// at trial states and by every outcome of every choice. A memory that gets many values is a continuum. The sweep checks the chart
/// wherever it reads a sheet, and what it misses comes back as <see cref="MemoryLessons"/>.
/// </summary>
internal sealed class MemorySurvey(Worker worker, TerminalSurvey survey) : IValueAfter
{
    // One block of trial states may add this many keys, and a stage may have this many, before a memory counts as a continuum.
    private const int MostNewKeys = 24, MostKeys = 1024;

    // The components and the continuous memories together.
    private const int MostVariables = 3;

    private const int MostFences = 64;

    // The events of time 0 are tried this share to each side of the start, which holds the stencil that gives delta and gamma.
    private const double StartShare = 2e-3;

    private const double GoldenShare = 0.6180339887498949;

    private readonly MemoryChart _chart = new();
    private readonly AxisSurvey _axes = new(worker, survey);
    private readonly List<double> _values = [];
    private Schedule _schedule = null!;
    private RowBlock _states, _nearStart;
    private Row _results;
    private Box _reached;
    private bool _isCrowded;
    private string? _obstacle;

    private Snapshot Snapshot => _schedule.Events.Snapshot;

    private Clauses Clauses => Snapshot.Contract.Clauses;

    private RowBlock Memory => worker.Functions.Memory;

    public void Reserve(Arena arena, Schedule schedule)
    {
        _schedule = schedule;
        _states = arena.Take(Snapshot.Dimension, TerminalSurvey.Paths);
        _nearStart = arena.Take(Snapshot.Dimension, TerminalSurvey.Paths);
        _results = arena.Take(TerminalSurvey.Paths);
        _axes.Reserve(arena, schedule);
    }

    /// <summary>Returns the chart, or else why splines cannot hold the contract. The worker's paths must be the survey's.</summary>
    public (MemoryChart? Chart, string? Obstacle) Run(MemoryLessons lessons, Interval? cover)
    {
        PlaceStates(lessons, cover);
        for (ulong continuous = lessons.Continuous; ; continuous |= 1UL << MostVariedRow())
        {
            _obstacle = lessons.AreExhausted ? "its memory takes values that no trial foresaw" : null;
            if (TryChart(continuous))
                _axes.Finish(_chart);
            else if (_obstacle is null && Clauses.Memories.Length > _chart.AxisRows.Count)
                continue;
            return _obstacle is null && !_isCrowded ? (_chart, null) : (null, _obstacle ?? "its barriers can fire in too many orders");
        }
    }

    void IValueAfter.Evaluate(Worker caller, Instant instant, in Cases cases, Row values)
    {
        values.Clear();
        for (int i = 0, added = 0, last = -1; i < cases.Count && !_isCrowded; i++)
        {
            if (cases.Alive[i] == 0 || (last >= 0 && _chart.HaveSameKey(cases.Memory, i, last)) || !IsFinite(cases.Memory, i))
                continue;
            (added, last) = (added + (_chart.Add(cases.Memory, i) ? 1 : 0), i);
            _isCrowded = added > MostNewKeys || _chart.Stages[^1].Keys > MostKeys;
        }

        for (int axis = 0; axis < _chart.AxisRows.Count; axis++)
            _reached = _reached.With(axis, Widened(_reached[axis], cases.Memory[_chart.AxisRows[axis]], cases.Alive));
    }

    private static Interval Widened(Interval range, ReadOnlySpan<double> values, ReadOnlySpan<double> alive)
    {
        (double least, double most) = range;
        for (int i = 0; i < alive.Length; i++)
        {
            if (alive[i] > 0 && double.IsFinite(values[i]))
                (least, most) = (double.MinNative(least, values[i]), double.MaxNative(most, values[i]));
        }

        return new Interval(least, most);
    }

    // The sweep reports a value that is not finite, if it meets one.
    private bool IsFinite(RowBlock memory, int point)
    {
        double sum = 0;
        foreach (int row in _chart.KeyRows)
            sum += memory[row][point];
        return double.IsFinite(sum);
    }

    // The paths' ends reach further than any mesh. The first give way to the start, the barriers and the states of earlier misses.
    private void PlaceStates(MemoryLessons lessons, Interval? cover)
    {
        for (int j = 0; j < _states.Height; j++)
        {
            (double start, int point) = (Snapshot.Start[j], 0);
            double side = StartShare * (start != 0 ? Math.Abs(start) : 1);
            var near = new Interval(Math.Max(start - side, Snapshot.LowerBound[j]), start + side);
            near = cover is Interval given ? near.Hull(given) : near;
            for (int i = 0; i < _states.Width; i++)
            {
                _states[j][i] = double.IsFinite(worker.Paths.State[j][i]) ? worker.Paths.State[j][i] : start;
                _nearStart[j][i] = i == 0 ? start : double.Lerp(near.Lower, near.Upper, Scattered(i - 1, j));
            }

            _states[j][point++] = start;
            foreach (int barrier in Clauses.Barriers)
                _states[j][point++] = Clauses.All[barrier].Component == j ? Snapshot.Contract.LevelOf(barrier) : start;
            foreach (double[] missed in lessons.States)
                _states[j][point++] = missed[j];
        }
    }

    // From 0 to 1, both of which come often, and unrelated from one variable to another.
    private static double Scattered(int point, int variable) => ((point >> (2 * variable)) % 4) switch
    {
        0 => 0,
        1 => 1,
        _ => point * (variable + 1) * GoldenShare % 1,
    };

    private bool TryChart(ulong continuous)
    {
        _chart.Clear();
        _isCrowded = false;
        for (int row = Clauses.RememberedRows - 1; row >= 0; row--)
            (row < Clauses.Memories.Length && (continuous >> row & 1) != 0 ? _chart.AxisRows : _chart.KeyRows).Add(row);
        if (_chart.AxisRows.Count + Snapshot.Dimension > MostVariables)
            _obstacle = "its components and its memories that have a continuum of values are more than three";

        KeyTimes times = _schedule.Times;
        for (int first = 0, last = 1; last <= times.Periods && _obstacle is null && !_isCrowded; last++)
        {
            if (last < times.Periods && times[last].Tags == 0 && !(times[last].IsJump && _schedule.Events.BarriersVaryInTime))
                continue;
            Open(times[first].Time);
            Close(new Interval(times[first].Time, times[last].Time));
            first = last;
        }

        return _obstacle is null && !_isCrowded;
    }

    // Adds a stage, with the memories that the events at its start lead to.
    private void Open(double time)
    {
        Stage earlier = _chart.Stages.Count > 0 ? _chart.Stages[^1] : default;
        var nothing = new Interval(double.MaxValue, double.MinValue);
        _chart.Stages.Add(new Stage(time, earlier.FirstKey + earlier.Keys, Keys: 0));
        _reached = new Box(nothing, nothing);
        Memory.Broadcast(Snapshot.Contract.StartMemory);
        if (time == 0 && !_schedule.Events.StartHasEvent)
            Try(default, time, _nearStart);
        if (time == 0)
            Try(_schedule.Events.AtStart, time, _nearStart);
        for (int key = earlier.FirstKey; key < earlier.FirstKey + earlier.Keys && !_isCrowded; key++)
        {
            Recall(key, new Box(earlier.First.Range, earlier.Second.Range));
            Try(_schedule.Events.At(time), time, _states);
        }
    }

    // Adds the memories that barriers and open choices lead to within the last stage, and finds each key's barriers.
    private void Close(Interval span)
    {
        double inset = Math.Min(_schedule.Events.Inset, span.Width / 4);
        ReadOnlySpan<double> times = [(span.Lower + span.Upper) / 2, span.Lower + inset, span.Upper - inset];
        times = Clauses.WatchedFunctions.Length > 0 ? times : times[..1];
        bool changes = Clauses.RememberedRows > 0 && (_schedule.HasBarriers || _schedule.Events.HasOpenChoice);
        while (!_isCrowded && _chart.FenceOfKey.IndexOf(-1, _chart.Stages[^1].FirstKey) is >= 0 and int key)
        {
            Recall(key, _reached);
            _chart.FenceOfKey[key] = FenceAt(times);
            for (int i = 0; i < times.Length && changes; i++)
                Try(_schedule.Events.Between, times[i], _states);
        }

        for (int axis = 0; axis < _chart.AxisRows.Count; axis++)
            _chart.Stages[^1] = _chart.Stages[^1].With(axis, _axes.RangeOf(_chart.AxisRows[axis], span.Lower, _reached[axis]));
    }

    private void Recall(int key, Box axes)
    {
        _chart.Write(key, Memory);
        for (int axis = 0; axis < _chart.AxisRows.Count; axis++)
        {
            (Row values, (double least, double most)) = (Memory[_chart.AxisRows[axis]], axes[axis]);
            for (int i = 0; i < _states.Width; i++)
                values[i] = least == most ? least : double.Lerp(least, most, Scattered(i, axis));
        }
    }

    private void Try(Agenda agenda, double time, RowBlock states) =>
        survey.Events.Map.Evaluate(worker, new Occasion(agenda, new Instant(time)), this, states, _results);

    // The place among the chart's fences of the barriers that are armed under the worker's memory.
    private int FenceAt(ReadOnlySpan<double> times)
    {
        Box fence = Box.Everything;
        foreach (int index in Clauses.Barriers)
        {
            (Clause barrier, double level) = (Clauses.All[index], Snapshot.Contract.LevelOf(index));
            if ((barrier.FiredRow is int fired && Memory[fired][0] > 0) || !Holds(barrier, times))
                continue;
            Interval side = barrier.IsUpper ? new(double.NegativeInfinity, level) : new(level, double.PositiveInfinity);
            fence = fence.With(barrier.Component, fence[barrier.Component].Within(side));
        }

        // Between barriers that leave no room, the contract never rests.
        fence = fence.First.Width > 0 && fence.Second.Width > 0 && fence.First.Upper > Snapshot.LowerBound[0] ? fence : Box.Everything;
        if (!_chart.Fences.Contains(fence))
            _chart.Fences.Add(fence);
        _obstacle = _chart.Fences.Count > MostFences ? "its barriers can be armed in too many ways" : _obstacle;
        return _chart.Fences.IndexOf(fence);
    }

    private bool Holds(Clause barrier, ReadOnlySpan<double> times)
    {
        if (barrier.When is not { } condition)
            return true;
        int holding = 0;
        foreach (double time in times)
        {
            worker.Functions.Payoff(Snapshot.Contract[condition], condition.Name, time, _states, _results);
            holding += _results.Length - _results.Span.Count(0.0);
        }

        if (holding > 0 && holding < times.Length * _results.Length)
            _obstacle = "a barrier's condition depends on the state, or on a memory that has a continuum of values";
        return holding > 0;
    }

    // Of the user's own memories in the last stage's keys, the one that has the most different values.
    private int MostVariedRow()
    {
        (Stage stage, int best, int most) = (_chart.Stages[^1], 0, -1);
        for (int place = 0; place < _chart.KeyRows.Count; place++)
        {
            _values.Clear();
            for (int key = stage.FirstKey; key < stage.FirstKey + stage.Keys; key++)
                _values.Add(_chart.ValueOf(key, place));
            _values.Sort();
            int different = 0;
            for (int i = 1; i < _values.Count; i++)
                different += MemoryChart.AreSame(_values[i - 1], _values[i]) ? 0 : 1;
            if (_chart.KeyRows[place] < Clauses.Memories.Length && different > most)
                (best, most) = (_chart.KeyRows[place], different);
        }

        return best;
    }
}
