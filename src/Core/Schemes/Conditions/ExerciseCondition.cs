using FastBsde.Problems;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>The holder's right to take a payoff and end the contract.</summary>
internal sealed class ExerciseCondition : IStepCondition
{
    private Snapshot _snapshot = null!;
    private Bound<PayoffFunction> _payoff;

    public ReadOnlySpan<double> Dates => _snapshot.ExerciseDates;

    public bool IsContinuous => Dates.IsEmpty;

    public bool EndsContract => true;

    public bool IsChoice => true;

    public bool MayLowerValue => false;

    public bool VariesInTime => _payoff.Traits.DependsOnTime;

    public bool ChangesTerminalValue => _payoff.Function != _snapshot.Terminal.Function;

    public bool Load(Snapshot snapshot)
    {
        (_snapshot, _payoff) = (snapshot, snapshot.ExercisePayoff);
        return snapshot.HasExercise;
    }

    public void Apply(Evaluator functions, Moment moment, RowBlock state, Row after, Row trigger, Row before)
    {
        functions.Payoff(_payoff, "exercise payoff", moment.Time, state, before);
        if (moment.Continuation == Continuation.Exact)
            Rows.Map(default(AtLeastAsGoodOp), before, after, trigger);
        else
            Rows.Map(new ExcessOp(valueMayBeNegative: moment.Continuation == Continuation.Fitted), before, after, trigger);
    }

    /// <summary>1 where a payoff x is above the value held y, or equal to it and worth having; -1 elsewhere.</summary>
    private readonly struct AtLeastAsGoodOp : ILaneOperator
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV> => TV.IfLess(y, x, 1.0, TV.IfLess(x, y, -1.0, TV.IfLess(0.0, x, 1.0, -1.0)));
    }

    /// <summary>
    /// What a payoff x gains over the fitted value held y, positive only where exercise is worth it. A tie within rounding is no
    /// reason to exercise, and neither is a fit that dips below a payoff of 0 when the true value cannot.
    /// </summary>
    private readonly struct ExcessOp(bool valueMayBeNegative) : ILaneOperator
    {
        private const double TieShare = 1e-10;

        private readonly double _leastPayoff = valueMayBeNegative ? -1 : 0;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public TV Apply<TV>(TV x, TV y)
            where TV : struct, ILanes<TV>
        {
            TV size = TV.Abs(x), excess = TV.Fma(size, -TieShare, x - y);
            return TV.IfLess(_leastPayoff, size, excess, -TV.Abs(excess));
        }
    }
}
