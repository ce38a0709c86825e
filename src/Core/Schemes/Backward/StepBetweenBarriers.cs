using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// One step of a sheet that ends at barriers. The value on those, the driver and the jumps are all sources of the generator's equation,
/// which are straight in time over the step (Cox and Matthews). The trapezoid rule would lose its order beside a barrier, where the
/// driver does not vanish.
/// </summary>
internal sealed class StepBetweenBarriers(ISheetSpace space, EventMap events)
{
    private readonly ValueBefore _before = new(events);
    private Equation _equation;

    // Each has its rows for each of the problem's values.
    private RowBlock _edgeRates, _next, _sources, _jumpTerms;
    private RowBlock _laterEdges;
    private Row _sourceSlope, _earlierSource;
    private bool _isSecondOrder;

    /// <inheritdoc cref="RegressLater.MetDriver"/>
    public bool MetDriver { get; set; }

    private bool Jumps => _equation.Snapshot.JumpIntensity > 0;

    public void Reserve(in SweepSetup setup, bool isSecondOrder)
    {
        (_equation, _isSecondOrder) = (setup.Equation, isSecondOrder);
        (Arena arena, (int height, int width), int values) = (setup.Arena, space.EdgeSize, _equation.Values);
        (_laterEdges, _edgeRates) = (arena.Take(height, width), arena.Take(values * height, width));
        (_next, _sources) = (arena.Take(values, space.Length), arena.Take(values, space.Length));
        _jumpTerms = arena.Take(Jumps ? values : 0, space.Length);
        (_sourceSlope, _earlierSource) = (arena.Take(space.Length), arena.Take(space.Length));
    }

    /// <summary>Writes the entered sheet's earlier values. The sheets that its barriers lead to must have theirs.</summary>
    public void Take(in Timeline timeline, int node, int sheet, in SheetSet later, in SheetSet earlier)
    {
        (TimeGrid grid, int stage) = (timeline.Grid, space.StageOf(node));
        double inset = Math.Min(events.Calendar.Inset, grid.Step(node) / 2);
        var atEnd = new Reading(grid[node + 1] - inset, stage, sheet, later, timeline.Fitted);
        var atStart = new Reading(grid[node] + inset, stage, sheet, earlier, timeline.Fitted);
        if (_equation.Transition.StandsIn)
        {
            TakeWhole(node, atEnd, atStart);
            return;
        }

        bool hasSource = false;
        for (int subject = _next.Height - 1; subject >= 0; subject--)
            hasSource |= Predict(grid, node, subject, atEnd, atStart);
        for (int subject = _next.Height - 1; subject >= 0 && _isSecondOrder; subject--)
        {
            space.Select(subject);
            if (!(FitSource(atStart, subject, _earlierSource) || hasSource))
                continue;
            Rows.Mix(1 / grid.Step(node), _earlierSource, -1 / grid.Step(node), _sources[subject], _sourceSlope);
            space.Impose(EdgeRates(subject), 0, _sourceSlope);
            space.StepBetweenBarriers(node, _next[subject], _sources[subject], _sourceSlope, earlier.On(sheet)[subject]);
        }
    }

    private RowBlock EdgeRates(int subject) => _edgeRates.Slice(subject * _laterEdges.Height, _laterEdges.Height);

    private void TakeWhole(int node, in Reading atEnd, in Reading atStart)
    {
        for (int subject = _next.Height - 1; subject >= 0; subject--)
        {
            space.Select(subject);
            space.FitEdges(Before(events.Calendar.AtBarrier, atStart, subject), EdgeRates(subject));
            FitJumpTerm(atEnd, subject);
        }

        space.StepWhole(node, new WholeStep(atEnd.Values, atStart.Values) { JumpTerms = _jumpTerms, Edges = _edgeRates });
    }

    // Takes the step with the sources of its later end, and returns whether it has any but the barriers'.
    private bool Predict(TimeGrid grid, int node, int subject, in Reading atEnd, in Reading atStart)
    {
        (double step, double growth) = (grid.Step(node), _equation.LinearOf(subject).GrowthOver(grid, node));
        (RowBlock edgeRates, Row next, Row source) = (EdgeRates(subject), _next[subject], _sources[subject]);
        space.Select(subject);

        // The linear part's growth is applied at once, so everything at the later end is grown with the value.
        space.FitEdges(Before(events.Calendar.AtBarrier, atEnd, subject), _laterEdges);
        space.FitEdges(Before(events.Calendar.AtBarrier, atStart, subject), edgeRates);
        Rows.Mix(1 / step, edgeRates, -growth / step, _laterEdges, edgeRates);
        Rows.Scale(atEnd.Values[subject], growth, next);
        space.Impose(_laterEdges, growth, next);

        bool hasSource = FitSource(atEnd, subject, source);
        Rows.Scale(source, growth, source);
        space.Impose(edgeRates, 1, source);
        _sourceSlope.Clear();
        space.StepBetweenBarriers(node, next, source, _sourceSlope, atStart.Values[subject]);
        return hasSource;
    }

    private ValueBefore Before(Agenda agenda, in Reading at, int subject) =>
        _before.Of(new Occasion(agenda, new Instant(at.Time), at.Continuation), space.Read(at.Stage, at.Sheets.Of(subject)));

    private Row FitJumpTerm(in Reading at, int subject)
    {
        if (!Jumps)
            return default;
        space.FitJumpTerm(Before(events.Calendar.AfterJump, at, subject), at.Values[subject], _jumpTerms[subject]);
        return _jumpTerms[subject];
    }

    private bool FitSource(in Reading at, int subject, Row source)
    {
        Row jumpTerm = FitJumpTerm(at, subject);
        bool hasDriver = !_equation.LinearOf(subject).IsWhole && space.FitDriver(at.Time, new DriverSource(at.Values, jumpTerm), source);
        MetDriver |= hasDriver;
        if (!hasDriver)
            source.Clear();
        if (Jumps)
            Rows.AddScaled(1, jumpTerm, source);
        return hasDriver || Jumps;
    }

    /// <summary>The sheets at one end of the step, and the one that takes it.</summary>
    private readonly record struct Reading(double Time, int Stage, int Sheet, SheetSet Sheets, Continuation Continuation)
    {
        public RowBlock Values => Sheets.On(Sheet);
    }
}
