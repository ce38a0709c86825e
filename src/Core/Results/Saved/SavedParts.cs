using FastBsde.Problems;

namespace FastBsde;

/// <summary>Whether a <see cref="SavedSolution"/> knows a point, and if not, why not.</summary>
public enum Coverage
{
    /// <summary>The point can be looked up.</summary>
    Covered,

    /// <summary>The time is before 0 or after maturity.</summary>
    TimeOutside,

    /// <summary>The state is too far from where the model's paths go by then.</summary>
    StateOutside,

    /// <summary>The contract cannot have this memory then, or it is too far out.</summary>
    MemoryOutside,
}

/// <summary>What to do about one choice, at one point.</summary>
public readonly record struct Decision
{
    /// <summary>Whether the choice is on offer at this time. Between a Bermudan's dates it is not.</summary>
    public bool IsOpen { get; internal init; }

    /// <summary>Whether its side should take it now.</summary>
    public bool Exercise { get; internal init; }

    /// <summary>
    /// An estimate of the most that following this answer loses against the solver's own. It is 0 except beside the rule's boundary.
    /// </summary>
    public double Doubt { get; internal init; }

    /// <summary>Whether a rule that was fitted on paths had few of them this far out, and so may well be wrong here.</summary>
    public bool IsRough { get; internal init; }
}

/// <summary>One of the choices in a <see cref="SavedSolution"/>: the right to exercise, or an event that one side chooses.</summary>
public sealed class SavedChoice
{
    internal SavedChoice(string name, Side side, bool endsContract, double[] dates, double? step) =>
        (Name, Side, EndsContract, Dates, Step) = (name, side, endsContract, Array.AsReadOnly(dates), step);

    /// <summary>It is <c>exercise</c> for the right to exercise, and else the event's name or place, such as <c>events[2]</c>.</summary>
    public string Name { get; }

    /// <summary>Whose choice it is.</summary>
    public Side Side { get; }

    /// <summary>Whether nothing more is paid after it.</summary>
    public bool EndsContract { get; }

    /// <summary>The times at which it is open, ascending; none if it is open at all times.</summary>
    public IReadOnlyList<double> Dates { get; }

    /// <summary>
    /// For a choice that is open at all times, the solver's longest time step in years; else null. The rule weighs taking the choice
    /// now against waiting that long.
    /// </summary>
    public double? Step { get; }

    /// <summary>The name, the side and when it is open.</summary>
    public override string ToString() =>
        $"{Name}: the {(Side == Side.Holder ? "holder" : "issuer")}'s choice, "
        + (Step is null ? $"on {Words.Count(Dates.Count, "date")}" : "at any time");
}
