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
    private RowBlock _laterEdges, _edgeRates;
    private Row _next, _source, _sourceSlope, _earlierSource;
    private bool _isSecondOrder;

    /// <inheritdoc cref="RegressLater.MetDriver"/>
    public bool MetDriver { get; set; }

    public void Reserve(in SweepSetup setup, bool isSecondOrder)
    {
        (_equation, _isSecondOrder) = (setup.Equation, isSecondOrder);
        (Arena arena, (int height, int width)) = (setup.Arena, space.EdgeSize);
        (_laterEdges, _edgeRates) = (arena.Take(height, width), arena.Take(height, width));
        (_next, _source) = (arena.Take(space.Length), arena.Take(space.Length));
        (_sourceSlope, _earlierSource) = (arena.Take(space.Length), arena.Take(space.Length));
    }

    /// <summary>Writes the entered sheet's row of the earlier values. The sheets that its barriers lead to must have theirs.</summary>
    public void Take(in Timeline timeline, int node, int sheet, RowBlock later, RowBlock earlier)
    {
        (TimeGrid grid, int stage) = (timeline.Grid, space.StageOf(node));
        double step = grid.Step(node), growth = _equation.WholeGrowthOver(grid, node);
        double inset = Math.Min(events.Calendar.Inset, step / 2);
        var atEnd = new Reading(grid[node + 1] - inset, stage, later, timeline.Fitted);
        var atStart = new Reading(grid[node] + inset, stage, earlier, timeline.Fitted);

        // The linear part's growth is applied at once, so everything at the later end is grown with the value.
        space.FitEdges(Before(events.Calendar.AtBarrier, atEnd), _laterEdges);
        space.FitEdges(Before(events.Calendar.AtBarrier, atStart), _edgeRates);
        Rows.Mix(1 / step, _edgeRates, -growth / step, _laterEdges, _edgeRates);
        Rows.Scale(later[sheet], growth, _next);
        space.Impose(_laterEdges, growth, _next);

        bool hasSource = FitSource(atEnd, sheet, _source);
        Rows.Scale(_source, growth, _source);
        space.Impose(_edgeRates, 1, _source);
        _sourceSlope.Clear();
        space.StepBetweenBarriers(node, _next, _source, _sourceSlope, earlier[sheet]);
        if (!_isSecondOrder || !(FitSource(atStart, sheet, _earlierSource) || hasSource))
            return;

        Rows.Mix(1 / step, _earlierSource, -1 / step, _source, _sourceSlope);
        space.Impose(_edgeRates, 0, _sourceSlope);
        space.StepBetweenBarriers(node, _next, _source, _sourceSlope, earlier[sheet]);
    }

    private ValueBefore Before(Agenda agenda, in Reading at) =>
        _before.Of(new Occasion(agenda, new Instant(at.Time), at.Continuation), space.Read(at.Stage, at.Sheets));

    private bool FitSource(in Reading at, int sheet, Row source)
    {
        bool jumps = _equation.Snapshot.JumpIntensity > 0;
        bool hasDriver = !_equation.Linear.IsWhole && space.FitDriver(at.Time, at.Sheets[sheet], source);
        MetDriver |= hasDriver;
        if (!hasDriver)
            source.Clear();
        if (jumps)
            space.AddJumps(Before(events.Calendar.AfterJump, at), at.Sheets[sheet], source);
        return hasDriver || jumps;
    }

    /// <summary>The sheets at one end of the step.</summary>
    private readonly record struct Reading(double Time, int Stage, RowBlock Sheets, Continuation Continuation);
}
