namespace FastBsde;

/// <summary>
/// What you know of a driver of your own, for <see cref="Driver.With"/>. The solver trusts it. Whatever is left null, it works
/// out from the driver's values and checks throughout the solve, which takes more calls.
/// </summary>
public sealed record DriverTraits
{
    /// <summary>Whether f is -rate(t, x) * y. Bounds need that.</summary>
    public bool? OnlyDiscounts { get; init; }

    /// <summary>Whether f can be below 0 where Y and Z are 0. If it can, a payoff of 0 may be worth taking.</summary>
    public bool? HasRunningCost { get; init; }

    /// <summary>
    /// Every time, in years, at which it jumps. Without this list, the solver can miss a change that lasts under a day, or that acts
    /// on only a few states.
    /// </summary>
    public IReadOnlyList<Parameter>? JumpTimes { get; init; }
}

/// <summary>What you know of a payoff of your own, for <see cref="Payoff.With"/>. See <see cref="DriverTraits"/>.</summary>
public sealed record PayoffTraits
{
    /// <summary>Whether it is below 0 anywhere.</summary>
    public bool? CanBeNegative { get; init; }

    /// <inheritdoc cref="DriverTraits.JumpTimes"/>
    public IReadOnlyList<Parameter>? JumpTimes { get; init; }
}
