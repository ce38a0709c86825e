using FastBsde.Problems;
using FastBsde.Processes;

namespace FastBsde.Schemes;

/// <summary>A clause whose turn has come for some of a block's cases.</summary>
/// <param name="Clause">The clause.</param>
/// <param name="Time">The time that its functions get.</param>
/// <param name="Seen">The cases as its functions see them. Those that it acts on are alive.</param>
/// <param name="Pay">What it pays them, and 0 for the others.</param>
internal readonly record struct Firing(Clause Clause, double Time, Cases Seen, Row Pay);

/// <summary>What one clause does to a block of cases, with one worker's scratch.</summary>
internal readonly struct ClauseActions(Arena arena, Snapshot snapshot, int points)
{
    // A clause that leans is tried this many resolutions of time to that side, which is safely off a switch.
    private const double LeanResolutions = 2;
    private const int Decimals = 8;

    private readonly RowBlock _newValues = arena.Take(snapshot.Dimension + snapshot.Contract.Clauses.Memories.Length, points);
    private readonly Row _test = arena.Take(points);

    private ContractTerms Contract => snapshot.Contract;

    /// <summary>Finds where a clause fires and what it pays, in the frame's rows. A barrier is used up there, whatever is chosen.</summary>
    public bool TryFire(Evaluator functions, Turn turn, in Occasion occasion, in EventMap.Frame frame, out Firing firing)
    {
        (Cases cases, Row active, Row pay) = (frame.Cases, frame.Active, frame.Pay);
        Clause clause = Contract.Clauses.All[turn.Clause];
        bool isTouch = clause.IsBarrier && turn.Lean == Lean.Before && occasion.Step > 0;
        double time = occasion.Instant.Time
            + (isTouch ? -occasion.Step / 2 : (int)turn.Lean * LeanResolutions * Limits.TimeResolution * snapshot.Maturity);
        time = clause.IsBarrier && turn.Lean == Lean.At ? Tidy(time) : time;
        firing = new Firing(clause, time, cases with { Alive = active }, pay);
        cases.Alive.CopyTo(active);
        if (clause.IsBarrier)
            KeepThoseAtLevel(clause, Contract.LevelOf(turn.Clause), isTouch, frame.AtLevel, ref firing);
        if (Rows.Sum(active) == 0 || (clause.When is not null && !KeepThoseWhere(functions, clause.When, firing)))
            return false;

        pay.Clear();
        if (clause.Pay is not null && functions.Own.Functions.IsPaid)
        {
            Bound<PayoffFunction> payment = turn.Clause == Contract.Clauses.Events ? functions.ExercisePayoff : Contract[clause.Pay];
            functions.PayoffWhere(active, payment, clause.Pay.Name, time, firing.Seen, pay);
        }

        if (isTouch)
            Rows.Scale(pay, occasion.TouchGrowth, pay);
        if (clause.FiredRow is int fired)
            Rows.AddScaled(1, active, cases.Memory[fired]);
        return true;
    }

    /// <summary>Works out the new values that a clause sets, which last until the next call.</summary>
    public void Prepare(Evaluator functions, in Firing firing)
    {
        foreach (ClauseSet set in firing.Clause.Sets)
        {
            Row values = NewValues(set, firing.Seen.Count).All;
            functions.PayoffWhere(firing.Seen.Alive, Contract[set.Value], set.Value.Name, firing.Time, firing.Seen, values);
        }
    }

    /// <summary>Gives those values to the cases where a row is 1, and ends them if the clause stops.</summary>
    public void Apply(Clause clause, Row where, in Cases cases)
    {
        foreach (ClauseSet set in clause.Sets)
        {
            RowBlock values = NewValues(set, cases.Count), target = set.IsOfState ? cases.State : cases.Memory;
            for (int row = 0; row < set.Rows; row++)
            {
                if (set.IsOfState)
                    Rows.Clamp(values[row], snapshot.LowerBound[set.FirstRow + row], double.PositiveInfinity, values[row]);
                Rows.Select(where, values[row], target[set.FirstRow + row], target[set.FirstRow + row]);
            }
        }

        if (clause.Stops)
            Rows.AddScaled(-1, where, cases.Alive);
    }

    // A switch is placed only to within a resolution, and a window that opens and closes at one time must meet that very time.
    private double Tidy(double time) =>
        Math.Round(time, Decimals) is var round && time < snapshot.Maturity
            && Math.Abs(round - time) < Limits.TimeResolution * snapshot.Maturity
            ? round
            : time;

    private RowBlock NewValues(ClauseSet set, int count) =>
        _newValues.Narrowed(count).Slice(set.FirstRow + (set.IsOfState ? 0 : snapshot.Dimension), set.Rows);

    // A path that has touched the level within its step was on it then.
    private void KeepThoseAtLevel(Clause barrier, double level, bool isTouch, RowBlock seen, ref Firing firing)
    {
        (RowBlock state, RowBlock memory, Row active) = firing.Seen;
        Row reached = _test[..active.Length];
        Rows.Map(new ReachedOp(level, barrier.IsUpper ? 1 : -1), state[barrier.Component], reached);
        if (isTouch)
            Rows.Max(reached, memory[barrier.TouchRow], reached);
        Rows.Multiply(active, reached, active);
        if (barrier.FiredRow is int fired)
            Rows.Map(default(ZeroWherePositiveOp), memory[fired], active, active);
        if (!isTouch)
            return;

        state.CopyTo(seen);
        reached.Fill(level);
        Rows.Select(memory[barrier.TouchRow], reached, state[barrier.Component], seen[barrier.Component]);
        firing = firing with { Seen = firing.Seen with { State = seen } };
    }

    private bool KeepThoseWhere(Evaluator functions, ClauseFunction condition, in Firing firing)
    {
        Row active = firing.Seen.Alive, test = _test[..active.Length];
        functions.PayoffWhere(active, Contract[condition], condition.Name, firing.Time, firing.Seen, test);
        Rows.Map(default(NotZeroOp), test, active);
        return Rows.Sum(active) > 0;
    }

    private readonly struct ReachedOp(double level, double side) : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => TV.IfLess((x - level) * side, 0.0, 0.0, 1.0);
    }

    private readonly struct NotZeroOp : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => TV.IfLess(0.0, TV.Abs(x), 1.0, 0.0);
    }
}
