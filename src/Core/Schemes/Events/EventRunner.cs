using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>A contract's events for the loops: backward as a map of values, and forward on a worker's paths.</summary>
internal sealed class EventRunner
{
    public EventRunner() => Walk = new EventWalk(Map);

    /// <summary>The value after the events of maturity.</summary>
    public static IValueAfter Terminal { get; } = new TerminalPayoff();

    public EventMap Map { get; } = new();

    public EventWalk Walk { get; }

    /// <summary>The fit by which choices are made on fresh paths.</summary>
    public IValueAfter Rule { get; set; } = Terminal;

    /// <summary>The growth of the driver's linear part, by which a payment within a step is carried to its end.</summary>
    public double Growth { get; set; }

    public EventCalendar Calendar => Map.Calendar;

    public Occasion AtMaturity => new(Calendar.AtMaturity, new Instant(Calendar.Snapshot.Maturity), Continuation.Exact);

    public void Reserve(Layout layout, EventCalendar calendar, int points)
    {
        Map.Reserve(layout, calendar, points);
        Walk.Reserve(layout, points);
    }

    /// <summary>A node's occasion for paths that have just come to it.</summary>
    public Occasion OnPaths(in Timeline timeline, int node)
    {
        double step = node > 0 ? timeline.Grid.Step(node - 1) : 0;
        return timeline.EventsAt(node) with { Step = step, TouchGrowth = Math.Exp(-Growth * step / 2) };
    }

    /// <summary>Takes the worker's paths through an occasion by the <see cref="Rule"/>.</summary>
    public Passage Pass(Worker worker, in Occasion occasion, Watch? watch = null) =>
        Adopt(worker, occasion, Walk.ByRule(worker, occasion, Rule, worker.Paths.State, watch));

    /// <inheritdoc cref="EventWalk.Blindly"/>
    public Passage PassBlindly(Worker worker, in Occasion occasion, RandomDraw? random) =>
        Adopt(worker, occasion, Walk.Blindly(worker, occasion, worker.Paths.State, random));

    /// <summary>Puts the worker's paths at the start, as the events of time 0 leave it if no choice is taken.</summary>
    public void Begin(Worker worker)
    {
        worker.Paths.Begin();
        PassBlindly(worker, new Occasion(Calendar.AtStartUnforked, new Instant(0)), random: null);
    }

    private static Passage Adopt(Worker worker, in Occasion occasion, in Passage passage)
    {
        worker.Paths.Adopt(passage.After, occasion.Agenda.SetsState);
        return passage;
    }

    private sealed class TerminalPayoff : IValueAfter
    {
        public void Evaluate(Worker worker, Instant instant, in Cases cases, Row values) => worker.Functions.Terminal(cases, values);
    }
}
