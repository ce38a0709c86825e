using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// The step condition that a time's events make together: the value before them, from the value after at whatever state and memory
/// they lead to. It is worked out point by point, so that no fit comes between two events. A choice compares what the later turns
/// make of each of its outcomes.
/// </summary>
internal sealed class EventMap
{
    // A frame's rows besides those of its cases.
    private const int Alive = 0, Cash = 1, Active = 2, Pay = 3, Hold = 4, Take = 5, Taken = 6, FrameRows = 7;

    // Has no simple ratio to 1, so that the breaks of a choice's two outcomes do not cancel.
    private const double BlendWeight = 0.618;

    private readonly PerWorker<Scratch> _scratch = new();
    private int _dimension, _memoryRows;

    public EventCalendar Calendar { get; private set; } = null!;

    private int FrameHeight => FrameRows + _dimension + _memoryRows + (Calendar.Snapshot.Contract.HasBarriers ? _dimension : 0);

    /// <summary>Takes room for blocks of this many cases.</summary>
    public void Reserve(Layout layout, EventCalendar calendar, int points)
    {
        (Calendar, _dimension, _memoryRows) = (calendar, calendar.Snapshot.Dimension, calendar.Snapshot.Contract.Clauses.Rows);
        long height = (calendar.MostChoices + 1L) * FrameHeight;
        _scratch.Reserve(layout, (calendar.Snapshot, Height: height, Points: points), static (arena, size) => new Scratch(
            new ClauseActions(arena, size.Snapshot, size.Points), arena.Take(size.Height, size.Points)));
    }

    /// <summary>Writes the value before an occasion, at these states and the memory of the worker's evaluator.</summary>
    public void Evaluate(Worker worker, in Occasion occasion, IValueAfter after, RowBlock state, Row values) =>
        Evaluate(worker, occasion, after, occasion.Agenda.First, Begin(worker, state), values[..state.Width]);

    /// <summary>The first frame, with a copy of these states and of the evaluator's memory. All its cases are alive.</summary>
    public Frame Begin(Worker worker, RowBlock state)
    {
        Frame frame = FrameAt(worker, 0, state, worker.Functions.Memory);
        frame.Cases.Alive.Fill(1);
        return frame;
    }

    public ref readonly ClauseActions ActionsOf(Worker worker) => ref _scratch[worker.Index].Actions;

    /// <summary>Fills the frame's values of holding and of taking a choice that has fired, and where it is taken.</summary>
    public void Weigh(Worker worker, in Occasion occasion, IValueAfter after, int turn, in Frame frame, in Firing firing)
    {
        Cases cases = frame.Cases;
        frame.Pay.CopyTo(frame.Take);
        if (firing.Clause.Forks)
        {
            Frame taken = FrameAt(worker, frame.Depth + 1, cases.State, cases.Memory);
            frame.Active.CopyTo(taken.Cases.Alive);
            ActionsOf(worker).Prepare(worker.Functions, firing);
            ActionsOf(worker).Apply(firing.Clause, frame.Active, taken.Cases);
            Evaluate(worker, occasion, after, turn + 1, taken, frame.Take);
            Rows.AddScaled(1, frame.Pay, frame.Take);
        }

        Frame held = FrameAt(worker, frame.Depth + 1, cases.State, cases.Memory);
        cases.Alive.CopyTo(held.Cases.Alive);
        Evaluate(worker, occasion, after, turn + 1, held, frame.Hold);
        if (firing.Clause is { Sign: > 0, Stops: true })
            Rows.Map(new ExerciseOp(occasion.Continuation), frame.Take, frame.Hold, frame.Taken);
        else
            Rows.Map(new GainOp(firing.Clause.Sign), frame.Take, frame.Hold, frame.Taken);
        Rows.Map(default(WherePositiveOp), frame.Taken, frame.Active, frame.Taken);
    }

    private void Evaluate(Worker worker, in Occasion occasion, IValueAfter after, int firstTurn, in Frame frame, Row values)
    {
        ref readonly ClauseActions actions = ref ActionsOf(worker);
        (Cases cases, Row cash) = (frame.Cases, frame.Cash);
        cash.Clear();
        for (int turn = firstTurn; turn < occasion.Agenda.End; turn++)
        {
            if (!actions.TryFire(worker.Functions, Calendar[turn], occasion, frame, out Firing firing))
                continue;
            if (firing.Clause.Sign != 0)
            {
                Weigh(worker, occasion, after, turn, frame, firing);
                if (occasion.Blends)
                    Rows.Mix(1, frame.Hold, BlendWeight, frame.Take, values);
                else
                    Rows.Select(frame.Taken, frame.Take, frame.Hold, values);
                Rows.AddScaled(1, cash, values);
                return;
            }

            Rows.AddScaled(1, frame.Pay, cash);
            actions.Prepare(worker.Functions, firing);
            actions.Apply(firing.Clause, frame.Active, cases);
        }

        if (Rows.Sum(cases.Alive) > 0)
            after.Evaluate(worker, occasion.Instant, cases, values);
        Rows.Map(default(WherePositiveOp), cases.Alive, values, values);
        Rows.AddScaled(1, cash, values);
    }

    private Frame FrameAt(Worker worker, int depth, RowBlock state, RowBlock memory)
    {
        RowBlock rows = _scratch[worker.Index].Frames.Slice(depth * FrameHeight, FrameHeight).Narrowed(state.Width);
        var frame = new Frame(depth, rows, rows.Slice(FrameRows, _dimension), rows.Slice(FrameRows + _dimension, _memoryRows));
        state.CopyTo(frame.Cases.State);
        for (int row = 0; row < _memoryRows; row++)
            memory[row][..state.Width].CopyTo(frame.Cases.Memory[row]);
        return frame;
    }

    /// <summary>A block of cases on its way through an agenda. Each choice takes its outcomes on in the next frame.</summary>
    public readonly struct Frame(int depth, RowBlock rows, RowBlock state, RowBlock memory)
    {
        public int Depth => depth;

        public Cases Cases { get; } = new(state, memory, rows[Alive]);

        /// <summary>With barriers, room for the states at which paths have touched one.</summary>
        public RowBlock AtLevel => rows.From(FrameRows + state.Height + memory.Height);

        /// <summary>What has been paid so far.</summary>
        public Row Cash => rows[EventMap.Cash];

        /// <summary>1 where the last turn's clause has fired.</summary>
        public Row Active => rows[EventMap.Active];

        public Row Pay => rows[EventMap.Pay];

        public Row Hold => rows[EventMap.Hold];

        public Row Take => rows[EventMap.Take];

        /// <summary>1 where the last choice is taken.</summary>
        public Row Taken => rows[EventMap.Taken];
    }

    private readonly struct Scratch(ClauseActions actions, RowBlock frames)
    {
        public readonly ClauseActions Actions = actions;
        public readonly RowBlock Frames = frames;
    }
}
