namespace FastBsde.Problems;

/// <summary>A function of a contract, with its place among them all and the name by which a message calls it.</summary>
internal sealed record ClauseFunction(int Index, string Name, PayoffFunction Function);

/// <summary>A function that writes some rows of the state, or one of the memory.</summary>
internal sealed record ClauseSet(bool IsOfState, int FirstRow, int Rows, ClauseFunction Value);

/// <summary>An event, or the right to exercise, as the solver applies it.</summary>
/// <param name="Name">What messages call it.</param>
/// <param name="Terms">The event.</param>
internal sealed record Clause(string Name, EventTerms Terms)
{
    public string TriggerName { get; } = $"{Name}.{Terms.Barrier?.Key ?? "dates"}";

    /// <summary>1 if the holder chooses it, -1 if the issuer does, and else 0.</summary>
    public int Sign { get; } = Terms.Choice switch { Side.Holder => 1, Side.Issuer => -1, _ => 0 };

    public bool Stops { get; } = Terms.Stops;

    public bool IsBarrier { get; } = Terms.Barrier is not null;

    public bool IsUpper { get; } = Terms.Barrier?.IsUpper == true;

    public int Component { get; } = Terms.Barrier?.Component ?? 0;

    /// <summary>Whether it is a choice that is open at all times.</summary>
    public bool IsAlways { get; init; }

    public ClauseFunction? When { get; init; }

    public ClauseFunction? Pay { get; init; }

    public ClauseSet[] Sets { get; init; } = [];

    /// <summary>The row of memory that says whether a barrier has fired. One that always ends the contract needs none.</summary>
    public int? FiredRow { get; init; }

    /// <summary>The row that says whether a path has touched the barrier during its last step.</summary>
    public int TouchRow { get; init; }

    /// <summary>Whether it is a choice after which the contract goes on either way.</summary>
    public bool Forks => Sign != 0 && !Stops;

    public bool SetsState => Array.Exists(Sets, static set => set.IsOfState);
}
