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

    public bool IsFixedOffer => !VariesInTime;

    public bool HasOneBreak => _payoff.Traits.HasOneBreak;

    public bool MayLowerValue => false;

    public bool VariesInTime => _payoff.Traits.DependsOnTime;

    public bool ChangesTerminalValue => _payoff.Function != _snapshot.Terminal.Function || _snapshot.Kind.IsSystem;

    public bool Load(Snapshot snapshot)
    {
        (_snapshot, _payoff) = (snapshot, snapshot.ExercisePayoff);
        return snapshot.HasExercise;
    }

    public void Apply(Evaluator functions, Moment moment, RowBlock state, Row after, Row trigger, Row before)
    {
        functions.Payoff(functions.ExercisePayoff, "exercise payoff", moment.Time, state, before);
        Rows.Map(new ExerciseOp(moment.Continuation), before, after, trigger);
    }
}
