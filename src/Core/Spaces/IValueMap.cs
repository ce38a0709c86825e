using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>How well the value after a date is known, and so how small a difference from it means anything.</summary>
internal enum Continuation
{
    Exact,
    Fitted,

    /// <summary>A fit of a value that cannot be below 0, though the fit may dip there.</summary>
    FittedNonNegative,
}

/// <summary>When a map is applied, and to what kind of value.</summary>
internal readonly record struct Moment(double Time, Continuation Continuation);

/// <summary>
/// Leads from the value just after a time to the value just before it, state by state. This is all that a space knows of
/// exercise or of any other event.
/// </summary>
internal interface IValueMap
{
    /// <summary>Whether nothing more is owed where the map acts.</summary>
    bool EndsContract { get; }

    /// <summary>Whether it acts at all times, for which the nodes of a grid stand in.</summary>
    bool IsContinuous { get; }

    /// <summary>
    /// Whether it ends the contract for an amount that depends on the state alone. Wherever it can act at all, its trigger is then a
    /// level, which is that amount to within rounding, less the value.
    /// </summary>
    bool IsFixedOffer => false;

    /// <summary>Whether the value that it gives is known to have one kink or jump at most.</summary>
    bool HasOneBreak => false;

    /// <param name="functions">The calling worker's evaluator.</param>
    /// <param name="moment">The time, and the kind of value.</param>
    /// <param name="state">A block of states. Every row below is as long as it is wide.</param>
    /// <param name="after">The value just after the time.</param>
    /// <param name="trigger">Gets a number above 0 where the map acts. A smooth one lets a space find the boundary quickly.</param>
    /// <param name="before">Gets the value if the map acts, at every state.</param>
    void Apply(Evaluator functions, Moment moment, RowBlock state, Row after, Row trigger, Row before);
}

/// <summary>A function that a space can fit. It may read the memory of the worker's evaluator.</summary>
internal interface IStateFunction
{
    void Evaluate(Worker worker, RowBlock state, Row values);
}

/// <summary>The value at maturity, with whatever happens then.</summary>
internal interface ITerminalValue : IStateFunction
{
    /// <summary>Whether something at maturity can end the contract in place of the terminal payoff.</summary>
    bool MayEnd { get; }

    /// <summary>Whether it may have a feature so narrow that a few points could miss it.</summary>
    bool MayBeNarrow => true;

    /// <summary>Writes a number that is above 0 where it does, and below 0 elsewhere.</summary>
    void FindEnding(Worker worker, RowBlock state, Row trigger);
}
