using FastBsde.Problems;
using FastBsde.Processes;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>
/// Shapes the axes of the memories that have a continuum of values: how far each goes, where its nodes crowd, and where it breaks. No
/// noise smooths the value along a memory, so a kink or a jump that lies at one memory for all states lasts, and needs nodes on it.
/// </summary>
internal sealed class AxisSurvey(Worker worker, TerminalSurvey survey) : IValueAfter
{
    // An axis goes at most this many times as far as the trial paths did, or the second if choices or barriers set it, which they meet
    // only by chance. Each side gets at least a share of the longer.
    private const double PathReach = 2, ChosenReach = 20, ShorterSideShare = 0.25;

    // A stage's scale is at least the first share of the memory's largest deviation, or for a positive one of its centre if that is less.
    // It is also at least the second share of its range, or the third if no trial path has moved it.
    private const double DeviationShare = 0.5, RangeShare = 1e-6, UnmetShare = 0.25;

    // The later half of the stages get more nodes, up to this many of them.
    private const int MostCrowdedStages = 10;

    // Stages take turns at these densities. Nearly equal spacings would beat slowly, and the errors of reading would not average out.
    private const double Denser = 1.25, Sparser = 0.83;

    // The value is followed along the memory at this many states, under this many keys. A break is fixed if two states share it.
    private const int Places = TerminalSurvey.Paths / Panel.Points, KeysTried = 3, MostBreaks = 8, MostPanels = 1200;

    // A panel is split while its roughness is above the first share of the values. It has a break if that goes on to below the second
    // share of the scale. The split is uneven, since a break is often at a round number.
    private const double Tolerance = 1e-10, BreakPanel = 1e-5, SplitShare = 0.4817;

    // Beside 0, numbers are far closer together than this share of the scale.
    private const double NarrowestPanel = 1e-20;

    // The stand-in for the value after a date has this slope along an axis, in scales, and a jump of 1 at each of its breaks.
    private const double StandInSlope = 0.3;

    private Schedule _schedule = null!;
    private MemoryChart _chart = null!;
    private RowBlock _places, _states, _values;
    private Row _positions;
    private Occasion _occasion;
    private double _size;
    private int _stage, _axis, _panels, _firstBreak;

    private bool IsLastStage => _stage == _chart.Stages.Count - 1;

    public void Reserve(Arena arena, Schedule schedule)
    {
        _schedule = schedule;
        (_states, _values) = (arena.Take(schedule.Events.Snapshot.Dimension, Panel.Points * Places), arena.Take(Panel.Points, Places));
        _places = arena.Take(schedule.Events.Snapshot.Dimension, Places);
        _positions = arena.Take(Panel.Points);
    }

    /// <summary>A memory's range in the stage that starts at a time, given all that trial states have led it to.</summary>
    public AxisRange RangeOf(int row, double start, Interval reached)
    {
        if (!(reached.Width > 0))
            return new AxisRange(reached.Width == 0 ? reached : default);
        (double mean, double deviation, Interval extremes) = survey.Walked.SpreadOf(_schedule.Events.DateBy(start) + 1, row);
        double reach = IsSetByChance(row) ? ChosenReach : PathReach, longer = Math.Max(mean - extremes.Lower, extremes.Upper - mean);
        Interval range = reached.Within(new Interval(
            mean - (reach * Math.Max(mean - extremes.Lower, ShorterSideShare * longer)),
            mean + (reach * Math.Max(extremes.Upper - mean, ShorterSideShare * longer))));
        range = extremes.Lower > 0 ? range with { Lower = Math.Max(range.Lower, extremes.Lower / reach) } : range;
        range = extremes.Width > 0 && range.Width > 0 ? range : reached;
        return new AxisRange(range, Math.Clamp(mean, range.Lower, range.Upper), deviation);
    }

    /// <summary>Gives the axes of a chart that has all its stages their scales and their breaks.</summary>
    public void Finish(MemoryChart chart)
    {
        _chart = chart;
        survey.ReadStates(_places);
        for (int j = 0; j < _states.Height; j++)
        {
            for (int point = 0; point < Panel.Points; point++)
                _places[j].CopyTo(_states[j][(point * Places)..]);
        }

        for (_axis = 0; _axis < chart.AxisRows.Count; _axis++)
        {
            double largest = 0;
            foreach (Stage stage in chart.Stages)
                largest = Math.Max(largest, stage[_axis].Scale);
            (int smoothingDates, bool nextHasBreaks) = (0, false);
            for (_stage = chart.Stages.Count - 1; _stage >= 0; _stage--)
            {
                AxisRange range = chart.Stages[_stage][_axis];
                range = range with { Scale = Math.Max(range.Scale, LeastScale(range, largest)) };
                range = range with { Breaks = FindBreaks(range) };
                bool hasBreaks = range.Breaks.End > range.Breaks.First;
                (smoothingDates, nextHasBreaks) = (nextHasBreaks && !hasBreaks ? 1 : smoothingDates + 1, hasBreaks);
                chart.Stages[_stage] = chart.Stages[_stage].With(_axis, range with { Crowding = Crowding(smoothingDates) });
            }
        }
    }

    void IValueAfter.Evaluate(Worker caller, Instant instant, in Cases cases, Row values)
    {
        (AxisRange range, Row memory) = (_chart.Stages[_stage + 1][_axis], cases.Memory[_chart.AxisRows[_axis]]);
        Rows.Scale(memory, range.Scale > 0 ? StandInSlope / range.Scale : 0, values);
        for (int index = range.Breaks.First; index < range.Breaks.End; index++)
        {
            for (int i = 0; i < values.Length; i++)
                values[i] += memory[i] >= _chart.Breaks[index].Upper ? 1 : 0;
        }

        foreach (int row in _chart.KeyRows)
            Rows.AddScaled(1 / Math.Sqrt(2 + row), cases.Memory[row], values);
    }

    private static double LeastScale(in AxisRange range, double largest)
    {
        double size = range.IsPositive ? Math.Min(range.Centre, range.Range.Width) : range.Range.Width;
        return largest > 0
            ? Math.Max(DeviationShare * (range.IsPositive ? Math.Min(largest, range.Centre) : largest), RangeShare * size)
            : UnmetShare * size;
    }

    // Along a memory, the terminal value or a later break is smoothed only by the dates before it. Two axes share the extra nodes.
    private double Crowding(int smoothingDates)
    {
        double crowded = Math.Min(_chart.Stages.Count / 2.0, MostCrowdedStages);
        double turn = int.IsEvenInteger(smoothingDates) ? Denser : Sparser;
        return turn * Math.Pow(Math.Max(crowded / smoothingDates, 1), 1.0 / _chart.AxisRows.Count);
    }

    private bool IsSetByChance(int row)
    {
        bool isSet = false;
        foreach (Clause clause in _schedule.Events.Snapshot.Contract.Clauses.All)
        {
            foreach (ClauseSet set in clause.Sets)
                isSet |= clause.Sign != 0 || (clause.IsBarrier && !set.IsOfState && set.FirstRow == row);
        }

        return isSet;
    }

    private (int First, int End) FindBreaks(in AxisRange range)
    {
        Stage stage = _chart.Stages[_stage];
        _firstBreak = _chart.Breaks.Count;
        if (range.Range.Width == 0)
            return (_firstBreak, _firstBreak);

        double end = IsLastStage ? _schedule.Times.Maturity : _chart.Stages[_stage + 1].Start;
        _occasion = new Occasion(_schedule.Events.At(end), new Instant(end)) { Blends = true };
        for (int point = 0; point < _states.Width && _chart.AxisRows.Count > 1; point++)
            worker.Functions.Memory[_chart.AxisRows[1 - _axis]][point] = OnOtherAxis(stage[1 - _axis], point % Places);
        for (int tried = 0, keys = Math.Min(stage.Keys, KeysTried); tried < keys; tried++)
        {
            _chart.Write(stage.FirstKey + (tried * (stage.Keys - 1) / Math.Max(keys - 1, 1)), worker.Functions.Memory);
            SearchKey(range);
        }

        return (_firstBreak, _chart.Breaks.Count);
    }

    // A condition such as k == 0 singles out one value, which no panel would meet. It is one that the memory starts at or is set to.
    private void SearchKey(in AxisRange range)
    {
        (ContractTerms contract, int row) = (_schedule.Events.Snapshot.Contract, _chart.AxisRows[_axis]);
        var usual = new Interval(range.Centre - range.Scale, range.Centre + range.Scale);
        (_panels, _size) = (0, Rows.Magnitude(Evaluate(usual.Within(range.Range))) / _values.All.Length);
        TryValue(0, range);
        TryValue(contract.StartMemory[row], range);
        foreach (Clause clause in contract.Clauses.All)
        {
            foreach (ClauseSet set in clause.Sets)
            {
                if (set is { IsOfState: false, Value.Function: ConstantPayoff } && set.FirstRow == row)
                    TryValue(contract[set.Value].Parameters[0], range);
            }
        }

        Search(range.Range, range.Scale);
    }

    private void TryValue(double value, in AxisRange range)
    {
        double gap = NarrowestPanel * range.Scale;
        Interval below = new(Math.Min(Math.BitDecrement(value), value - gap), value);
        Interval above = new(value, Math.Max(Math.BitIncrement(value), value + gap));
        foreach (Interval side in (ReadOnlySpan<Interval>)[below, above])
        {
            if (side.Within(range.Range) == side && IsRoughInTwoPlaces(side))
                Keep(side, nearness: 0);
        }
    }

    // Within two scales of the centre, in an order that has nothing to do with the states'.
    private static double OnOtherAxis(in AxisRange range, int place)
    {
        const int Shuffle = 13, Scales = 2;
        double offset = Scales * ((2.0 * (place * Shuffle % Places) / (Places - 1)) - 1);
        return Math.Clamp(range.Centre + (range.Scale * offset), range.Range.Lower, range.Range.Upper);
    }

    // The stage's breaks ascend, and one that is near one which has been found is kept once.
    private void Keep(Interval bracket, double nearness)
    {
        int index = _firstBreak;
        while (index < _chart.Breaks.Count && _chart.Breaks[index].Upper <= bracket.Lower - nearness)
            index++;
        if (index == _chart.Breaks.Count || _chart.Breaks[index].Lower >= bracket.Upper + nearness)
            _chart.Breaks.Insert(index, bracket);
        else if (bracket.Width < _chart.Breaks[index].Width / 2 && _chart.Breaks[index].Contains(bracket.Lower))
            _chart.Breaks[index] = bracket;
    }

    // Returns whether the panel is rough. A jump is followed down to two neighbouring numbers, since a memory may sit right on it.
    private bool Search(Interval panel, double scale)
    {
        if (++_panels > MostPanels || _chart.Breaks.Count - _firstBreak >= MostBreaks || !IsRoughInTwoPlaces(panel))
            return false;
        double split = Math.Clamp(double.Lerp(panel.Lower, panel.Upper, SplitShare), panel.Lower, panel.Upper);
        split = split > panel.Lower ? split : Math.BitIncrement(panel.Lower);
        bool canSplit = split < panel.Upper && panel.Width > NarrowestPanel * scale;
        bool hasRoughPart = canSplit && Search(panel with { Upper = split }, scale);
        hasRoughPart |= canSplit && Search(panel with { Lower = split }, scale);
        if (!hasRoughPart && panel.Width < BreakPanel * scale)
            Keep(panel, BreakPanel * scale);
        return true;
    }

    private bool IsRoughInTwoPlaces(Interval panel) => Panel.IsRoughInTwoPlaces(Evaluate(panel), Tolerance, _size);

    // Returns a row of places for each of the panel's points.
    private RowBlock Evaluate(Interval panel)
    {
        new Panel(panel.Lower, panel.Width).WritePositions(_positions);
        _positions[Panel.Points - 1] = panel.Upper;
        worker.Functions.Memory[_chart.AxisRows[_axis]].AsBlock(Panel.Points, Places).Broadcast(_positions);
        survey.Events.Map.Evaluate(worker, _occasion, IsLastStage ? EventRunner.Terminal : this, _states, _values.All);
        return _values;
    }
}
