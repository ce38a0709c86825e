using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// Regress-later for a contract with events. Each sheet takes its own step. At a date, every sheet of the stage before it is fitted to
/// what the events make of the sheets after it.
/// </summary>
internal sealed class SheetScheme(ISheetSpace space, ConditionRunner conditions) : IBackwardScheme
{
    private readonly RegressLater _openStep = new(space, conditions);
    private readonly StepBetweenBarriers _barrierStep = new(space, conditions.Events.Map);
    private readonly ValueBefore _before = new(conditions.Events.Map);
    private SheetSet _values;
    private Row _change;
    private int _lastSubject;

    /// <summary>The nodes of the sweep that is to come.</summary>
    public Timeline Timeline { get; set; }

    /// <summary>The sheets at the node that has been reached, after whatever happens there.</summary>
    public SheetSet Held { get; private set; }

    /// <inheritdoc cref="RegressLater.MetDriver"/>
    public bool MetDriver => _openStep.MetDriver || _barrierStep.MetDriver;

    public void Reserve(in SweepSetup setup, bool isSecondOrder)
    {
        _openStep.Reserve(setup, isSecondOrder);
        _barrierStep.Reserve(setup, isSecondOrder);
        _lastSubject = setup.Equation.Values - 1;
        _values = new SheetSet(setup.Arena, space.MostSheets, setup.Equation.Values, space.Length);
        Held = new SheetSet(setup.Arena, space.MostSheets, setup.Equation.Values, space.Length);
        _change = setup.Arena.Take(space.Length);
    }

    public void BeginAtMaturity()
    {
        _openStep.Begin();
        _barrierStep.MetDriver = false;
        int last = Timeline.Grid.Steps;
        bool isPlain = Timeline.Schedule.Events is { Snapshot.Terminal.Traits.HasOneBreak: true, AtMaturity.MayBeNarrow: false };
        FitStage(last, mayBeNarrow: !isPlain);
        space.Keep(last, space.StageOf(last - 1), _values.Of(0));
    }

    public void StepBack(int node, in NodeConditions conditions)
    {
        int stage = space.StageOf(node);
        bool endsStage = node > 0 && space.StageOf(node - 1) != stage, hasEvents = endsStage || Timeline.Schedule.Events.HasOpenChoice;
        for (int sheet = space.Sheets(stage) - 1; sheet >= 0; sheet--)
            Step(node, stage, sheet);
        space.Keep(node, stage, Held.Of(0));
        if (node == 0)
            return;

        if (hasEvents)
            FitStage(node, endsStage && Timeline.EventsAt(node).Agenda.MayBeNarrow);
        else
            Exercise(node, stage, conditions);
        if (endsStage)
            space.Keep(node, stage - 1, _values.Of(0));
    }

    private void Step(int node, int stage, int sheet)
    {
        space.Enter(stage, sheet, node + 1);
        if (space.HasBarrier)
        {
            _barrierStep.Take(Timeline, node, sheet, _values, Held);
            return;
        }

        _openStep.Carry(node, _values.On(sheet));
        _openStep.Held.CopyTo(Held.On(sheet));
    }

    // Fits the sheets of the step that ends at a node.
    private void FitStage(int node, bool mayBeNarrow)
    {
        int stage = space.StageOf(node - 1);
        for (int subject = _lastSubject; subject >= 0; subject--)
        {
            space.Select(subject);
            IValueAfter after = node == Timeline.Grid.Steps ? EventRunner.Terminal : space.Read(space.StageOf(node), Held.Of(subject));
            IStateFunction before = _before.Of(Timeline.EventsAt(node), after);
            for (int sheet = 0; sheet < space.Sheets(stage); sheet++)
            {
                space.Enter(stage, sheet, node);
                space.FitFunction(before, mayBeNarrow, _values.On(sheet)[subject]);
            }
        }
    }

    // Exercise alone stays within each sheet, where fitting only its change is much quicker.
    private void Exercise(int node, int stage, in NodeConditions exercise)
    {
        for (int sheet = 0; sheet < space.Sheets(stage); sheet++)
        {
            RowBlock values = _values.On(sheet);
            Held.On(sheet).CopyTo(values);
            for (int subject = _lastSubject; subject >= 0 && !exercise.IsEmpty; subject--)
            {
                space.Enter(stage, sheet, node);
                space.Select(subject);
                exercise.ApplyToFit(space, values[subject], _change);
            }
        }
    }
}
