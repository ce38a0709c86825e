using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// Applies the events of time 0 to the value and its derivatives at the start. Those stand for the value after the events near one
/// anchor: the start itself on splines, and on paths wherever the events lead from it.
/// </summary>
internal sealed class StartEvents(EventRunner events, StartStencil stencil) : IValueAfter
{
    private const int Points = Lanes.Padding;

    // A state within this share of the anchor is read from the derivatives, which are more exact than the splines' own.
    private const double NearShare = 1e-3;

    // A fit is smooth only to about this share of itself, from one point of a stencil to the next.
    private const double FitRoughness = 1e-8;

    private readonly ValueBefore _before = new(events.Map);
    private readonly StartParabola _after = new();
    private Transition _transition = null!;
    private RowBlock _anchor, _stretch;
    private Row _anchorPoint, _anchorStretch;
    private IValueAfter? _elsewhere;
    private bool _isKnown;

    private Snapshot Snapshot => _transition.Snapshot;

    public void Reserve(Arena arena, Transition transition)
    {
        (_transition, int dimension) = (transition, transition.Dimension);
        (_anchor, _stretch) = (arena.Take(dimension, Points), arena.Take(dimension, Points));
        (_anchorPoint, _anchorStretch) = (arena.Take(dimension), arena.Take(dimension));
        _after.Reserve(arena, dimension);
    }

    /// <summary>Returns whether the events leave a kink or a jump at the start.</summary>
    /// <param name="worker">The leader.</param>
    /// <param name="occasion">The events.</param>
    /// <param name="elsewhere">The value after them at other states and memories, if the space has it.</param>
    /// <param name="isKnown">
    /// Whether the values have been read. The start may be past a barrier, or have a memory that is gone at once.
    /// </param>
    /// <param name="start">The values.</param>
    public bool Apply(Worker worker, in Occasion occasion, IValueAfter? elsewhere, bool isKnown, StartValues start)
    {
        (_elsewhere, _isKnown) = (elsewhere, isKnown);
        _after.Copy(start);
        worker.Functions.Memory.Broadcast(Snapshot.Contract.StartMemory);
        _anchor.Broadcast(Snapshot.Start);
        _stretch.All.Fill(1);
        bool isMoved = elsewhere is null && occasion.Agenda.SetsState;
        if (isMoved)
            MoveAnchor(worker, occasion);
        for (int j = 0; j < _anchor.Height; j++)
            (_anchorPoint[j], _anchorStretch[j]) = (_anchor[j][0], _stretch[j][0]);
        if (!isMoved && isKnown && !(events.Walk.ByRule(worker, occasion, this, _anchor).Acted[0] > 0))
            return false;

        bool isRough = stencil.Expire(worker, _before.Of(occasion, this), start, FitRoughness);
        if (start.IsClearOfBoundary == false)
            _after.DoubtReplacement(start);
        else if (isKnown)
            _after.KeepCrossGammaUnknown(start);
        return isRough;
    }

    // A stencil is read in one way throughout, since the two differ by enough to spoil its second difference.
    void IValueAfter.Evaluate(Worker worker, Instant instant, in Cases cases, Row values)
    {
        if (_elsewhere is not null && !(_isKnown && AreNear(cases)))
        {
            _elsewhere.Evaluate(worker, instant, cases, values);
            return;
        }

        _after.Evaluate(cases.State, _anchorPoint, _anchorStretch, values);
    }

    private bool AreNear(in Cases cases)
    {
        bool areNear = true;
        for (int i = 0; i < cases.Count; i++)
        {
            for (int j = 0; j < _anchor.Height && cases.Alive[i] > 0; j++)
                areNear &= Math.Abs(cases.State[j][i] - _anchor[j][0]) <= NearShare * (_anchor[j][0] != 0 ? Math.Abs(_anchor[j][0]) : 1);
            for (int row = 0; row < Snapshot.Contract.Clauses.RememberedRows && cases.Alive[i] > 0; row++)
                areNear &= cases.Memory[row][i] == Snapshot.Contract.StartMemory[row];
        }

        return areNear;
    }

    // The derivatives were turned from coordinates as if at the start, and the stretch turns them to the anchor.
    private void MoveAnchor(Worker worker, in Occasion occasion)
    {
        events.Walk.Blindly(worker, occasion, _anchor, random: null).After.State.CopyTo(_anchor);
        _transition.ToDelta(_stretch, _anchor, _stretch);
        for (int j = 0; j < _anchor.Height; j++)
            _stretch[j][0] = double.IsFinite(_stretch[j][0]) ? _stretch[j][0] * _transition.StateSlope(j) : 0;
    }
}
