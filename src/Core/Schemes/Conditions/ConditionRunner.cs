using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>What one time's conditions do to each path: it gets the cash, and goes on if it survives.</summary>
/// <param name="Cash">What is paid.</param>
/// <param name="Survives">1 or 0.</param>
/// <param name="Offer">The most that the holder could have had by choosing to stop, or the least number if there is no choice.</param>
internal readonly record struct NodeEffect(Row Cash, Row Survives, Row Offer)
{
    /// <summary>Turns what going on is worth to each path into its value before, with the cash or without.</summary>
    public void ApplyTo(Row values, bool isPaid = true)
    {
        Rows.Multiply(values, Survives, values);
        if (isPaid)
            Rows.AddScaled(1, Cash, values);
    }
}

/// <summary>Applies a schedule's conditions to blocks of states, and so also gives the value at maturity.</summary>
internal sealed class ConditionRunner : ITerminalValue
{
    private readonly PerWorker<Scratch> _scratch = new();
    private NodeConditions _atMaturity;

    public bool MayEnd { get; private set; }

    public bool MayBeNarrow { get; private set; }

    /// <summary>With events, it applies exercise too, as the last of them.</summary>
    public EventRunner Events { get; } = new();

    /// <summary>What <see cref="Evaluate"/> applies, for a contract that has events.</summary>
    public Occasion? Ending { get; set; }

    /// <summary>Takes room for blocks of this many states.</summary>
    public void Reserve(Layout layout, Schedule schedule, int points)
    {
        (_atMaturity, MayEnd, Ending) = (schedule.AtMaturity, false, null);
        MayBeNarrow = schedule.HasEvents || schedule.Events.Snapshot is not { Kind.IsSystem: false, Terminal.Traits.HasOneBreak: true };
        if (schedule.HasEvents)
        {
            Events.Reserve(layout, schedule.Events, points);
            Ending = Events.AtMaturity;
            return;
        }

        foreach (IStepCondition condition in _atMaturity)
            (MayEnd, MayBeNarrow) = (MayEnd || condition.EndsContract, MayBeNarrow || condition.ChangesTerminalValue);
        _scratch.Reserve(layout, schedule.IsEmpty ? 0 : points, static (arena, count) => new Scratch(
            Trigger: arena.Take(count),
            Before: arena.Take(count),
            Payment: arena.Take(count),
            Terminal: arena.Take(count),
            new NodeEffect(arena.Take(count), arena.Take(count), arena.Take(count))));
    }

    public void Evaluate(Worker worker, RowBlock state, Row values)
    {
        if (Ending is Occasion ending)
        {
            Events.Map.Evaluate(worker, ending, EventRunner.Terminal, state, values);
            return;
        }

        worker.Functions.Terminal(state, values);
        bool isChanged = false;
        foreach (IStepCondition condition in _atMaturity)
        {
            isChanged |= condition.ChangesTerminalValue;
            if (isChanged)
                Map(worker, condition, _atMaturity.Moment, state, values);
        }
    }

    public void FindEnding(Worker worker, RowBlock state, Row trigger)
    {
        Row values = _scratch[worker.Index].Terminal[..state.Width];
        worker.Functions.Terminal(state, values);
        Rows.Affine(Settle(worker, _atMaturity, state, values).Survives, -2, 1, trigger);
    }

    /// <summary>Turns the values after a time into those before it, in place.</summary>
    public void Map(Worker worker, in NodeConditions conditions, RowBlock state, Row values)
    {
        foreach (IStepCondition condition in conditions)
            Map(worker, condition, conditions.Moment, state, values);
    }

    /// <summary>Does the same, and returns what that means for each path. The effect lasts until the worker's next call.</summary>
    public NodeEffect Settle(Worker worker, in NodeConditions conditions, RowBlock state, Row values)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        int count = state.Width;
        (Row trigger, Row before) = (scratch.Trigger[..count], scratch.Before[..count]);
        var effect = new NodeEffect(scratch.Effect.Cash[..count], scratch.Effect.Survives[..count], scratch.Effect.Offer[..count]);
        effect.Cash.Clear();
        effect.Survives.Fill(1);
        effect.Offer.Fill(double.MinValue);
        foreach (IStepCondition condition in conditions)
        {
            condition.Apply(worker.Functions, conditions.Moment, state, values, trigger, before);
            if (condition.EndsContract)
            {
                Rows.Select(trigger, before, effect.Cash, effect.Cash);
                Rows.Map(default(ZeroWherePositiveOp), trigger, effect.Survives, effect.Survives);
            }
            else
            {
                Rows.DifferenceWhere(trigger, before, values, scratch.Payment[..count]);
                Rows.AddScaled(1, scratch.Payment, effect.Cash);
            }

            if (condition.IsChoice)
                Rows.Max(before, effect.Offer, effect.Offer);
            Rows.Select(trigger, before, values, values);
        }

        return effect;
    }

    private void Map(Worker worker, IStepCondition condition, Moment moment, RowBlock state, Row values)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        (Row trigger, Row before) = (scratch.Trigger[..state.Width], scratch.Before[..state.Width]);
        condition.Apply(worker.Functions, moment, state, values, trigger, before);
        Rows.Select(trigger, before, values, values);
    }

    private readonly record struct Scratch(Row Trigger, Row Before, Row Payment, Row Terminal, NodeEffect Effect);
}
