using FastBsde.Execution;
using FastBsde.Problems;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>One choice of an agenda to report on, and perhaps to make against the rule.</summary>
internal readonly record struct Watch(int Turn, bool? Takes = null);

/// <summary>What an occasion has done to each case. It lasts until the worker's next use of the events.</summary>
/// <param name="After">The state and the memory afterwards, and whether the contract goes on.</param>
/// <param name="Cash">What has been paid.</param>
/// <param name="Acted">Above 0 where anything has happened.</param>
/// <param name="Offer">The most that a side could have had by a choice to stop, with that side's sign; else the least number.</param>
/// <param name="StopGain">What a choice that ended the contract gained; elsewhere the largest number.</param>
/// <param name="Watched">1 where the watched choice was taken, -1 where it was passed over, and 0 where it offered nothing.</param>
/// <param name="WatchedGain">What taking it gains its side, where it is open.</param>
internal readonly record struct Passage(Cases After, Row Cash, Row Acted, Row Offer, Row StopGain, Row Watched, Row WatchedGain);

/// <summary>Takes cases forward through a time's events. Choices are made by a fit of the value after, or blindly.</summary>
internal sealed class EventWalk(EventMap map)
{
    // A blind path takes a choice if its own normal number, times the first, and a new one add up to more than the second. So some
    // paths use their rights at once, and others keep them to the end.
    private const double EagernessSpread = 1.2, Reluctance = 1;

    private const int Acted = 0, Offer = 1, StopGain = 2, Watched = 3, WatchedGain = 4, Gain = 5, ScratchRows = 6;

    private readonly PerWorker<RowBlock> _rows = new();

    public void Reserve(Layout layout, int points) =>
        _rows.Reserve(layout, points, static (arena, count) => arena.Take(ScratchRows, count));

    /// <summary>Each side chooses what the fit says is better. The cases have the memory of the worker's evaluator.</summary>
    public Passage ByRule(Worker worker, in Occasion occasion, IValueAfter after, RowBlock state, Watch? watch = null) =>
        Pass(worker, occasion, state, new Chooser(after, watch, null));

    /// <summary>No side ever stops. Other choices are made at random, or never if there are no random numbers.</summary>
    public Passage Blindly(Worker worker, in Occasion occasion, RowBlock state, RandomDraw? random) =>
        Pass(worker, occasion, state, new Chooser(null, null, random));

    private Passage Pass(Worker worker, in Occasion occasion, RowBlock state, in Chooser chooser)
    {
        ref readonly ClauseActions actions = ref map.ActionsOf(worker);
        EventMap.Frame frame = map.Begin(worker, state);
        RowBlock rows = _rows[worker.Index].Narrowed(state.Width);
        rows.Clear();
        frame.Cash.Clear();
        rows[Offer].Fill(double.MinValue);
        rows[StopGain].Fill(double.MaxValue);
        for (int turn = occasion.Agenda.First; turn < occasion.Agenda.End; turn++)
        {
            if (!actions.TryFire(worker.Functions, map.Calendar[turn], occasion, frame, out Firing firing))
                continue;
            Row happens = firing.Clause.Sign == 0 ? frame.Active : Choose(worker, occasion, turn, frame, firing, chooser);
            Rows.AddProduct(happens, frame.Pay, frame.Cash);
            Rows.AddScaled(1, happens, rows[Acted]);
            actions.Prepare(worker.Functions, firing);
            actions.Apply(firing.Clause, happens, frame.Cases);
        }

        return new Passage(frame.Cases, frame.Cash, rows[Acted], rows[Offer], rows[StopGain], rows[Watched], rows[WatchedGain]);
    }

    // Returns 1 where the choice is taken.
    private Row Choose(Worker worker, in Occasion occasion, int turn, in EventMap.Frame frame, in Firing firing, in Chooser chooser)
    {
        RowBlock rows = _rows[worker.Index].Narrowed(frame.Cases.Count);
        (Clause clause, Row gain, Row taken) = (firing.Clause, rows[Gain], frame.Taken);
        if (clause.Stops)
        {
            Rows.Mix(clause.Sign, frame.Cash, clause.Sign, frame.Pay, gain);
            Rows.Max(gain, rows[Offer], gain);
            Rows.Select(frame.Active, gain, rows[Offer], rows[Offer]);
        }

        if (chooser.After is null)
            return ChooseBlindly(map.Calendar[turn].Clause, clause.Stops ? null : chooser.Random, frame, gain);

        map.Weigh(worker, occasion, chooser.After, turn, frame, firing);
        Rows.Mix(clause.Sign, frame.Take, -clause.Sign, frame.Hold, gain);
        if (chooser.Watch is Watch watch && watch.Turn == turn)
        {
            Rows.Mix(2, taken, -1, frame.Active, rows[Watched]);
            if (clause is { Sign: > 0, Stops: true } && occasion.Continuation == Continuation.FittedNonNegative)
                Rows.Map(default(WherePositiveOp), frame.Pay, rows[Watched], rows[Watched]);
            gain.CopyTo(rows[WatchedGain]);
            if (watch.Takes is bool takes)
                Rows.Scale(frame.Active, takes ? 1 : 0, taken);
        }

        if (clause.Stops)
            Rows.Select(taken, gain, rows[StopGain], rows[StopGain]);
        return taken;
    }

    private static Row ChooseBlindly(int clause, RandomDraw? random, in EventMap.Frame frame, Row eagerness)
    {
        Row taken = frame.Taken;
        taken.Clear();
        if (random is not RandomDraw draw)
            return taken;
        draw.ForChoice(clause, taken);
        (draw with { Step = -1 }).ForChoice(clause, eagerness);
        Rows.Affine(eagerness, EagernessSpread, -Reluctance, eagerness);
        Rows.AddScaled(1, eagerness, taken);
        Rows.Map(default(WherePositiveOp), taken, frame.Active, taken);
        return taken;
    }

    private readonly record struct Chooser(IValueAfter? After, Watch? Watch, RandomDraw? Random);
}
