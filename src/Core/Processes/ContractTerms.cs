using System.Runtime.InteropServices;
using FastBsde.Problems;

namespace FastBsde.Processes;

/// <summary>The part of a <see cref="Snapshot"/> that is the memory and the events: their numbers, read and checked.</summary>
internal sealed class ContractTerms
{
    private readonly List<(double Time, int Clause)> _dates = [];
    private readonly List<double> _listed = [];
    private Bound<PayoffFunction>[] _functions = [];
    private Row _startMemory, _levels;

    public Clauses Clauses { get; private set; } = null!;

    public bool HasEvents => Clauses.Events > 0;

    public bool HasBarriers => Clauses.Barriers.Length > 0;

    /// <summary>A number for each row of memory.</summary>
    public ReadOnlySpan<double> StartMemory => _startMemory;

    /// <summary>The dates of the events and of exercise, ascending. Those that are past are left out.</summary>
    public List<(double Time, int Clause)> Dates => _dates;

    /// <summary>How many dates were left out.</summary>
    public int PastDates { get; private set; }

    /// <inheritdoc cref="EventDates.List" path="/returns"/>
    public bool MissesLastDate { get; private set; }

    public ref readonly Bound<PayoffFunction> this[ClauseFunction function] => ref _functions[function.Index];

    public double LevelOf(int clause) => _levels[clause];

    /// <inheritdoc cref="Snapshot.Matches"/>
    public bool Matches(ContractTerms other) => StartMemory.SequenceEqual(other.StartMemory) && _levels.Span.SequenceEqual(other._levels)
        && CollectionsMarshal.AsSpan(_dates).SequenceEqual(CollectionsMarshal.AsSpan(other._dates));

    /// <inheritdoc cref="Snapshot.Fingerprint"/>
    public void AddTo(ref HashCode hash)
    {
        foreach (double start in StartMemory)
            hash.Add(start);
        foreach (double level in _levels.Span)
            hash.Add(level);
        foreach ((double time, _) in _dates)
            hash.Add(time);
    }

    public void Reserve(Arena arena, Clauses clauses) =>
        (Clauses, _startMemory, _levels) = (clauses, arena.Take(clauses.Rows), arena.Take(clauses.Events));

    public void Read(Problem problem, double maturity, ReadOnlySpan<double> exerciseDates)
    {
        for (int row = 0; row < Clauses.Memories.Length; row++)
            _startMemory[row] = Clauses.Memories[row].Start.Finite(Clauses.Memories[row].StartName);
        _dates.Clear();
        (PastDates, MissesLastDate) = (problem.PastExerciseDates, false);
        if (!HasEvents)
            return;

        for (int index = 0; index < Clauses.Events; index++)
            ReadTrigger(index, maturity);
        foreach (double date in exerciseDates)
            _dates.Add((date, Clauses.Events));
        _dates.Sort();
        CheckLevels();
    }

    /// <summary>Takes the functions' parameters from the start of a row.</summary>
    public void Bind(ref Row unused)
    {
        if (_functions.Length < Clauses.Functions.Length)
            _functions = new Bound<PayoffFunction>[Clauses.Functions.Length];
        foreach (ClauseFunction own in Clauses.Functions)
            _functions[own.Index] = Bound<PayoffFunction>.Read(own.Function, ref unused);
    }

    /// <summary>Lists the switches of the events that have no dates, and returns whether they may have others.</summary>
    public bool ListSwitches(Switches switches)
    {
        bool mayHide = false;
        foreach (ClauseFunction own in Clauses.WatchedFunctions)
        {
            this[own].ListSwitches(switches);
            mayHide |= this[own].Traits.MayHideSwitches;
        }

        return mayHide;
    }

    private void ReadTrigger(int index, double maturity)
    {
        Clause clause = Clauses.All[index];
        _levels[index] = clause.Terms.Barrier?.Level.Finite(clause.TriggerName) ?? 0;
        _listed.Clear();
        MissesLastDate |= clause.Terms.Dates?.List(clause.TriggerName, maturity, _listed) == true;
        foreach (double date in _listed)
        {
            if (date < -Limits.TimeResolution * maturity)
                PastDates++;
            else
                _dates.Add((Math.Clamp(date, 0, maturity), index));
        }

        if (_dates.Count > Limits.Steps)
            throw new InvalidProblemException(Invariant(
                $"With {clause.Name} there are {_dates.Count} dates, but the limit is {Limits.Steps}."));
    }

    // Barriers that have conditions may take turns, and so may lie either way round.
    private void CheckLevels()
    {
        foreach (int lower in Clauses.Barriers)
        {
            foreach (int upper in Clauses.Barriers)
            {
                (Clause below, Clause above) = (Clauses.All[lower], Clauses.All[upper]);
                bool isPair = below is { IsUpper: false, When: null } && above is { IsUpper: true, When: null };
                if (isPair && below.Component == above.Component && _levels[lower] > _levels[upper])
                {
                    throw new InvalidProblemException(Invariant(
                        $"The lower barrier, {below.Name} at {_levels[lower]}, is above the upper, {above.Name} at {_levels[upper]}."));
                }
            }
        }
    }
}
