using System.Numerics;
using FastBsde.Problems;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>A problem's step conditions, and the times at which each acts. Condition i is bit i of a key time's tags.</summary>
/// <param name="candidates">The conditions that a problem may have, in the order in which they act at one time.</param>
internal sealed class Schedule(params IStepCondition[] candidates)
{
    private const ulong EventTag = 1UL << 63;

    private ulong _present, _continuous, _choices;

    public KeyTimes Times { get; } = new();

    /// <summary>The contract's events. Where there are any, they make one condition at each time, which includes exercise.</summary>
    public EventCalendar Events { get; } = new();

    public bool HasEvents => (_present & EventTag) != 0;

    public bool HasBarriers => Events.Snapshot.Contract.HasBarriers;

    public bool IsEmpty => _present == 0;

    /// <summary>Whether a condition acts at all times. The nodes stand in for those, with an error of first order.</summary>
    public bool HasContinuous => _continuous != 0;

    public bool HasChoice => _choices != 0;

    public bool HasOnlyChoices => _choices == _present;

    /// <summary>Whether a condition can take a value below 0.</summary>
    public bool MayLowerValue { get; private set; }

    /// <summary>The continuous conditions that vary in time.</summary>
    public ulong VaryingTags { get; private set; }

    public NodeConditions AtStart => Select(Times[0].Tags, new Moment(0, Continuation.Exact));

    // At a maturity of 0, the dates are all on the first of two equal times.
    public NodeConditions AtMaturity =>
        Select(Times[Times.Maturity > 0 ? Times.Periods : 0].Tags, new Moment(Times.Maturity, Continuation.Exact));

    public void Load(Snapshot snapshot)
    {
        (_present, _continuous, _choices, VaryingTags, MayLowerValue) = (0, 0, 0, 0, false);
        Times.Reset(snapshot.Maturity);
        for (int i = 0; i < candidates.Length; i++)
        {
            (IStepCondition condition, ulong tag) = (candidates[i], 1UL << i);
            if (!condition.Load(snapshot))
                continue;
            _present |= tag;
            _continuous |= condition.IsContinuous ? tag : 0;
            _choices |= condition.IsChoice ? tag : 0;
            VaryingTags |= condition.IsContinuous && condition.VariesInTime ? tag : 0;
            MayLowerValue |= condition.MayLowerValue;
            foreach (double date in condition.Dates)
                Times.Add(new KeyTime(date, tag));
        }

        Events.Load(snapshot);
        if (Events.HasEvents)
            AddEvents(snapshot.Contract);
    }

    /// <summary>Takes American exercise off the nodes between the dates of events, where it has been found to gain nothing.</summary>
    public void LeaveExerciseToDates() => _continuous &= EventTag;

    /// <summary>The continuous conditions that vary in time, to be tried at any time.</summary>
    public NodeConditions Varying(double time) => new(candidates, VaryingTags, new Moment(time, Continuation.Exact));

    /// <summary>The conditions with these tags, and the continuous ones.</summary>
    public NodeConditions Select(ulong tags, Moment moment) => new(candidates, (tags | _continuous) & ~EventTag, moment);

    private void AddEvents(ContractTerms contract)
    {
        _present |= EventTag;
        _continuous |= Events.HasOpenChoice ? EventTag : 0;
        foreach (Clause clause in contract.Clauses.All)
        {
            _choices |= clause.Sign != 0 ? EventTag : 0;
            MayLowerValue |= clause is { Sign: <= 0, Pay: { } pay } && contract[pay].Traits.CanBeNegative != false;
        }

        for (int date = 0; date < Events.Dates; date++)
        {
            if (Events.IsDue(date))
                Times.Add(new KeyTime(Events.TimeOf(date), EventTag));
        }
    }
}

/// <summary>The conditions that act at one time. They come last first, which is the order in which values are mapped.</summary>
internal readonly struct NodeConditions(IStepCondition[] all, ulong tags, Moment moment)
{
    public Moment Moment => moment;

    public bool IsEmpty => tags == 0;

    public Enumerator GetEnumerator() => new(all, tags);

    /// <summary>Turns the coefficients of the space's selected value after them into those before.</summary>
    public void ApplyToFit(IRegressionSpace space, Row value, Row scratch)
    {
        foreach (IStepCondition condition in this)
            space.ApplyMap(condition, moment, value, scratch);
    }

    public struct Enumerator(IStepCondition[] all, ulong left)
    {
        private int _index;

        public readonly IStepCondition Current => all[_index];

        public bool MoveNext()
        {
            if (left == 0)
                return false;
            _index = BitOperations.Log2(left);
            left ^= 1UL << _index;
            return true;
        }
    }
}

/// <summary>A sweep's nodes, and what happens at each.</summary>
/// <param name="Grid">The nodes.</param>
/// <param name="Schedule">The conditions whose tags they have.</param>
/// <param name="Fitted">What can be said of the fitted values that the conditions will meet.</param>
internal readonly record struct Timeline(TimeGrid Grid, Schedule Schedule, Continuation Fitted)
{
    public NodeConditions At(int node) => Schedule.Select(Grid.Tags(node), new Moment(Grid[node], Fitted));

    public Occasion EventsAt(int node) => new(
        node == 0 || node == Grid.Steps || Grid.IsDate(node) ? Schedule.Events.At(Grid[node]) : Schedule.Events.Between,
        new Instant(Grid[node], node),
        node == Grid.Steps ? Continuation.Exact : Fitted);
}
