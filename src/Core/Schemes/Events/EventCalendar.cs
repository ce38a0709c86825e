using FastBsde.Problems;
using FastBsde.Processes;

namespace FastBsde.Schemes;

/// <summary>
/// The order in which a contract's clauses get their turns, at each date and in between. At a date come the barriers that have been
/// touched, the choices that are always open, the events as listed, any barriers that those have passed, and then exercise.
/// </summary>
internal sealed class EventCalendar
{
    // A barrier that fires can arm another that has had its turn. They are gone through at most this many times.
    private const int MostBarrierRounds = 3;

    private const double InsetResolutions = 8;

    private readonly List<Turn> _turns = [];
    private readonly List<(double Time, Agenda Agenda, bool IsDue)> _dates = [];
    private bool[] _isDue = [];
    private bool _barriersHaveConditions;
    private int _barrierRounds;

    public Snapshot Snapshot { get; private set; } = null!;

    public bool HasEvents => Snapshot.Contract.HasEvents;

    /// <inheritdoc cref="Clauses.HasOpenChoice"/>
    public bool HasOpenChoice => Clauses.HasOpenChoice;

    /// <summary>Whether a barrier's condition may change with the time.</summary>
    public bool BarriersVaryInTime { get; private set; }

    /// <summary>Whether an event is due at time 0.</summary>
    public bool StartHasEvent { get; private set; }

    /// <summary>The most choices in any agenda.</summary>
    public int MostChoices { get; private set; }

    /// <summary>The number of dates, among which time 0 and maturity always are.</summary>
    public int Dates => _dates.Count;

    public Agenda AtStart => _dates[0].Agenda;

    /// <summary>The same without the choices that fork, for a fit that knows nothing of other memories at time 0.</summary>
    public Agenda AtStartUnforked { get; private set; }

    public Agenda AtMaturity => _dates[^1].Agenda;

    /// <summary>At a node that is no date.</summary>
    public Agenda Between { get; private set; }

    /// <summary>For a state that has jumped, perhaps past a barrier. No choice in it forks but a barrier's own.</summary>
    public Agenda AfterJump { get; private set; }

    /// <summary>For a state that creeps up to a barrier, and may be stopped by a choice just before.</summary>
    public Agenda AtBarrier { get; private set; }

    /// <summary>The choices to stop that are always open.</summary>
    public Agenda OpenStops => new(AtBarrier.First, AfterJump.First);

    /// <summary>How far inside a span of time its ends are read, where a barrier's condition is that span's own.</summary>
    public double Inset => InsetResolutions * Slack;

    private Clauses Clauses => Snapshot.Contract.Clauses;

    private double Slack => Limits.TimeResolution * Snapshot.Maturity;

    public Turn this[int turn] => _turns[turn];

    public double TimeOf(int date) => _dates[date].Time;

    /// <summary>Whether an event or exercise has this date.</summary>
    public bool IsDue(int date) => _dates[date].IsDue;

    /// <summary>The last date that is not after a time.</summary>
    public int DateBy(double time)
    {
        int date = 0;
        for (int size = Dates; size > 1; size -= size / 2)
            date += _dates[date + (size / 2)].Time <= time + Slack ? size / 2 : 0;
        return date;
    }

    public Agenda At(double time) => _dates[DateBy(time)] is var date && date.Time >= time - Slack ? date.Agenda : Between;

    public void Load(Snapshot snapshot)
    {
        (Snapshot, MostChoices, BarriersVaryInTime, StartHasEvent) = (snapshot, 0, false, false);
        _turns.Clear();
        _dates.Clear();
        if (!HasEvents)
            return;

        Examine();
        AddDates();
        Between = AddAgenda(snapshot.Maturity / 2, hasEvent: false);

        int first = _turns.Count;
        AddOpenChoices(Lean.At, stopsOnly: true);
        int jumped = _turns.Count;
        AddBarriers(Lean.At);
        AddOpenChoices(Lean.At, stopsOnly: true);
        (AtBarrier, AfterJump) = (Close(first), Close(jumped));

        first = _turns.Count;
        for (int turn = AtStart.First; turn < AtStart.End; turn++)
        {
            if (!Clauses.All[_turns[turn].Clause].Forks)
                _turns.Add(_turns[turn]);
        }

        AtStartUnforked = Close(first);
    }

    private void Examine()
    {
        if (_isDue.Length < Clauses.All.Length)
            _isDue = new bool[Clauses.All.Length];
        (_barriersHaveConditions, bool setsMemory, bool setsState) = (false, false, false);
        foreach (Clause clause in Clauses.All.AsSpan(0, Clauses.Events))
        {
            if (!clause.IsBarrier)
                continue;
            _barriersHaveConditions |= clause.When is not null;
            BarriersVaryInTime |= clause.When is not null && Snapshot.Contract[clause.When].Traits.DependsOnTime;
            (setsMemory, setsState) = (setsMemory || clause.Sets.Length > 0, setsState || clause.SetsState);
        }

        _barrierRounds = setsState || (setsMemory && _barriersHaveConditions) ? Math.Min(Clauses.Barriers.Length, MostBarrierRounds) : 1;
    }

    private void AddDates()
    {
        List<(double Time, int Clause)> due = Snapshot.Contract.Dates;
        double time = 0, maturity = Snapshot.Maturity;
        for (int next = 0; ; time = next < due.Count && due[next].Time < maturity - Slack ? due[next].Time : maturity)
        {
            (int first, bool hasEvent) = (next, false);
            for (; next < due.Count && due[next].Time <= time + Slack; next++)
                (_isDue[due[next].Clause], hasEvent) = (true, hasEvent || due[next].Clause < Clauses.Events);
            StartHasEvent |= time == 0 && hasEvent;
            _dates.Add((time, AddAgenda(time, hasEvent), IsDue: next > first));
            _isDue.AsSpan().Clear();
            if (time == maturity)
                return;
        }
    }

    private Agenda AddAgenda(double time, bool hasEvent)
    {
        int first = _turns.Count;
        bool isOpenBefore = hasEvent && (HasOpenChoice || Clauses.All[^1].IsAlways), isDisturbed = time == 0 || BarriersVaryInTime;
        Lean before = time > 0 ? Lean.Before : Lean.At;
        if (time > 0 || isOpenBefore)
            AddBarriers(before);
        if (isOpenBefore)
        {
            AddOpenChoices(before, stopsOnly: false);
            isDisturbed |= HasOpenChoice;
        }

        for (int index = 0; index < Clauses.Events; index++)
        {
            Clause clause = Clauses.All[index];
            if (clause.IsBarrier ? !isDisturbed : !clause.IsAlways && !_isDue[index])
                continue;
            _turns.Add(new Turn(index, Lean.At));
            isDisturbed |= clause.SetsState || (clause.Sets.Length > 0 && _barriersHaveConditions);
        }

        if (isDisturbed)
            AddBarriers(Lean.At);
        if (Clauses.All.Length > Clauses.Events && (Clauses.All[^1].IsAlways || _isDue[Clauses.Events]))
            _turns.Add(new Turn(Clauses.Events, Lean.At));
        if (BarriersVaryInTime && time < Snapshot.Maturity)
            AddBarriers(Lean.After);
        return Close(first);
    }

    private void AddBarriers(Lean lean)
    {
        for (int round = 0; round < _barrierRounds; round++)
        {
            foreach (int index in Clauses.Barriers)
                _turns.Add(new Turn(index, lean));
        }
    }

    private void AddOpenChoices(Lean lean, bool stopsOnly)
    {
        for (int index = 0; index < Clauses.All.Length; index++)
        {
            if (Clauses.All[index].IsAlways && (Clauses.All[index].Stops || !stopsOnly))
                _turns.Add(new Turn(index, lean));
        }
    }

    private Agenda Close(int first)
    {
        var agenda = new Agenda(first, _turns.Count);
        (int choices, int forks) = (0, 0);
        for (int turn = first; turn < agenda.End; turn++)
        {
            Clause clause = Clauses.All[_turns[turn].Clause];
            choices += Math.Abs(clause.Sign);
            if (clause.Forks && _turns[turn].Lean == Lean.At && ++forks > Limits.OpenChoices)
            {
                throw new InvalidProblemException(Invariant(
                    $"With {clause.Name}, one time has {forks} choices that do not stop, but the limit is {Limits.OpenChoices}."));
            }

            agenda = agenda with
            {
                Forks = agenda.Forks || clause.Forks,
                SetsState = agenda.SetsState || clause.SetsState,
                MayBeNarrow = agenda.MayBeNarrow || MayBeNarrow(clause),
            };
        }

        MostChoices = Math.Max(MostChoices, choices);
        return agenda;
    }

    private bool MayBeNarrow(Clause clause)
    {
        bool IsPlain(ClauseFunction? function) => function is null || Snapshot.Contract[function].Traits.HasOneBreak;
        bool isPlain = clause.When is null && IsPlain(clause.Pay);
        foreach (ClauseSet set in clause.Sets)
            isPlain &= IsPlain(set.Value);
        return !isPlain;
    }
}
