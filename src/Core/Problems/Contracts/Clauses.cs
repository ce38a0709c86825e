namespace FastBsde.Problems;

/// <summary>
/// A problem's events, checked and numbered, with any right to exercise as the last. The rows of memory are the user's own, then those
/// that say whether a barrier has fired, and then those of <see cref="Clause.TouchRow"/>.
/// </summary>
internal sealed class Clauses
{
    private readonly List<ClauseFunction> _functions = [];
    private readonly int _dimension;

    public Clauses(Problem problem)
    {
        (_dimension, Memories, Events) = (problem.Model.Dimension, [.. problem.Memory], problem.Events.Count);
        EventTerms[] events = [.. problem.Events.Select(one => one.Terms)];
        int barriers = events.Count(terms => terms.Barrier is not null);
        Limits.Check("the number of events", Events, 0, Limits.Events);
        Limits.Check("the number of memories", Memories.Length, 0, Limits.Memories);
        Limits.Check("the number of barriers", barriers, 0, Limits.Barriers);
        RememberedRows = Memories.Length + events.Count(NeedsFiredRow);
        Rows = RememberedRows + barriers;

        List<Clause> all = [];
        (int firedRow, int touchRow) = (Memories.Length, RememberedRows);
        foreach (EventTerms terms in events)
        {
            all.Add(Number(terms.Name ?? Invariant($"events[{all.Count + 1}]"), terms) with
            {
                IsAlways = terms is { Dates: null, Barrier: null },
                FiredRow = NeedsFiredRow(terms) ? firedRow++ : null,
                TouchRow = terms.Barrier is null ? 0 : touchRow++,
            });
        }

        if (Events > 0 && problem.Exercise is { } exercise)
        {
            var terms = new EventTerms { Choice = Side.Holder, Pay = problem.ExerciseFunction, Stops = true };
            all.Add(new Clause("exercise", terms) { IsAlways = exercise.IsAmerican, Pay = Add("exercise payoff", terms.Pay) });
        }

        (All, Functions) = ([.. all], [.. _functions]);
        HasOpenChoice = All.Take(Events).Any(clause => clause.IsAlways);
        Barriers = [.. Enumerable.Range(0, Events).Where(index => All[index].IsBarrier)];
        SingleValued = [.. All.Take(Events).SelectMany(SingleValuedOf)];
        WatchedFunctions =
        [
            .. All.Take(Events).Where(clause => clause.Terms.Dates is null).SelectMany(SingleValuedOf)
                .Where(own => own.Function.Traits.DependsOnTime),
        ];
    }

    /// <summary>Empty without events, even if there is exercise.</summary>
    public Clause[] All { get; }

    /// <summary>How many of the clauses are events.</summary>
    public int Events { get; }

    /// <summary>Whether an event is a choice that is open at all times. Exercise does not count.</summary>
    public bool HasOpenChoice { get; }

    /// <summary>The places of the barriers among the clauses.</summary>
    public int[] Barriers { get; }

    public ClauseFunction[] Functions { get; }

    /// <summary>Those of the events that give one number for each point.</summary>
    public ClauseFunction[] SingleValued { get; }

    /// <summary>Those that read the time, of the events that have no dates. Their switches must be nodes.</summary>
    public ClauseFunction[] WatchedFunctions { get; }

    public Memory[] Memories { get; }

    /// <summary>The <see cref="Clause.Sign"/> of the first choice, or 0 if there is none.</summary>
    public int ChoosingSide => Array.Find(All, static clause => clause.Sign != 0)?.Sign ?? 0;

    /// <summary>Whether there is one barrier, and nothing depends on when within a step it is touched.</summary>
    public bool BarriersIgnoreTiming => Barriers is [int only] && All[only] is { When: null, Pay: null, Sign: 0 }
        && Array.TrueForAll(All[only].Sets, static set => set is { IsOfState: false, Value.Function: ConstantPayoff });

    /// <summary>The rows of memory on which the value depends.</summary>
    public int RememberedRows { get; }

    public int Rows { get; }

    private static IEnumerable<ClauseFunction> SingleValuedOf(Clause clause) =>
        clause.Sets.Where(set => set.Rows == 1).Select(set => set.Value).Append(clause.When).Append(clause.Pay).OfType<ClauseFunction>();

    private static bool NeedsFiredRow(EventTerms terms) => terms.Barrier is not null && !(terms.Stops && terms.Choice is null);

    private Clause Number(string name, EventTerms terms)
    {
        if (terms is { Pay: null, Sets: [], Stops: false })
            throw new InvalidProblemException($"{name} does nothing. It needs a payment, something to set, or a stop.");
        if (terms is { Dates: null, Barrier: null, Sets: [], Stops: false })
            throw new InvalidProblemException(
                $"{name} is always open and changes nothing, so it could pay without end. It needs a stop or a set.");
        if (terms.Barrier is { Component: null } && _dimension > 1)
            throw new InvalidProblemException(Invariant($"{name} is a barrier on one of {_dimension} components, and must name it."));
        CheckComponent(name, terms.Barrier?.Component);
        ClauseSet[] sets = Array.ConvertAll(terms.Sets, set => Number(name, set));
        for (int i = 0; i < sets.Length; i++)
        {
            if (sets.Take(i).Any(earlier => Overlap(earlier, sets[i])))
                throw new InvalidProblemException($"{name} sets {terms.Sets[i].Target} twice.");
        }

        // What an event sets as it ends the contract is never read.
        return new Clause(name, terms)
        {
            When = Add($"condition of {name}", terms.When),
            Pay = Add($"payment of {name}", terms.Pay),
            Sets = terms.Stops ? [] : sets,
        };
    }

    private static bool Overlap(ClauseSet a, ClauseSet b) =>
        a.IsOfState == b.IsOfState && a.FirstRow < b.FirstRow + b.Rows && b.FirstRow < a.FirstRow + a.Rows;

    private ClauseSet Number(string name, Assignment set)
    {
        CheckComponent(name, set.Component);
        ClauseFunction value = Add($"new {set.Target} of {name}", set.Value)!;
        return set.Memory is null
            ? new ClauseSet(IsOfState: true, set.Component ?? 0, set.Component is null ? _dimension : 1, value)
            : new ClauseSet(IsOfState: false, Array.IndexOf(Memories, set.Memory), 1, value);
    }

    private void CheckComponent(string name, int? component)
    {
        if (component < 0 || component >= _dimension)
            throw new InvalidProblemException(Invariant($"{name} names component {component}, but the state has 0 to {_dimension - 1}."));
    }

    private ClauseFunction? Add(string name, PayoffFunction? function)
    {
        if (function is null)
            return null;
        _functions.Add(new ClauseFunction(_functions.Count, name, function));
        return _functions[^1];
    }
}
