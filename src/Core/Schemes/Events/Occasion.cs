using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>Whether a clause is tried just before a time, at it, or just after it.</summary>
internal enum Lean
{
    Before = -1,
    At = 0,
    After = 1,
}

/// <summary>One clause's place in an <see cref="Agenda"/>. It may have several there.</summary>
internal readonly record struct Turn(int Clause, Lean Lean);

/// <summary>The turns of one time, in their order: a range of those that an <see cref="EventCalendar"/> has.</summary>
internal readonly record struct Agenda(int First, int End)
{
    public bool IsEmpty => First == End;

    /// <summary>Whether it has a choice after which the contract goes on either way.</summary>
    public bool Forks { get; init; }

    public bool SetsState { get; init; }

    /// <summary>Whether a condition or a function in it may single out a narrow range of states.</summary>
    public bool MayBeNarrow { get; init; }
}

/// <summary>An agenda at a time.</summary>
internal readonly record struct Occasion(Agenda Agenda, Instant Instant, Continuation Continuation = Continuation.Fitted)
{
    /// <summary>The length of the step by which paths have come, in which they may have touched a barrier; else 0.</summary>
    public double Step { get; init; }

    /// <summary>What a payment in the middle of that step is worth at its end.</summary>
    public double TouchGrowth { get; init; } = 1;

    /// <summary>Whether each choice gives a mixture of both its outcomes, which shows the breaks of either and adds none.</summary>
    public bool Blends { get; init; }
}
