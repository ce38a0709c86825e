namespace FastBsde.Results;

/// <summary>Reasons to distrust a result. They are flags until a user asks for the words, so that a solve allocates nothing.</summary>
[Flags]
internal enum Cautions
{
    None = 0,
    BudgetSpent = 1,
    MemorySpent = 2,
    SizesAtLimit = 4,
    SizesHeld = 8,
    SplinesInstead = 16,
    BoundIgnored = 32,
    RuleValue = 64,
    NoNoise = 128,
    KinkAtStart = 256,
    Unsettled = 512,
    DriverAppeared = 1024,
    RoughModel = 2048,
}

internal static class CautionWords
{
    private static readonly (Cautions Caution, string Words)[] Table =
    [
        (Cautions.BudgetSpent, "The tolerance was not reached within the budget. Raise the budget, or ask for a looser tolerance."),
        (Cautions.MemorySpent, "The tolerance was not reached within the memory limit. Raise the limit, or ask for a looser tolerance."),
        (Cautions.SizesAtLimit, "The tolerance was not reached at the largest sizes that these settings allow."),
        (Cautions.SizesHeld, "The tolerance was not reached with the sizes that were given. Leave them to the solver."),
        (Cautions.SplinesInstead, "Some direction of the state has no volatility, so paths cannot show how the value varies. "
            + "Wide splines were used instead."),
        (Cautions.BoundIgnored, "Polynomial expectations do not see the reflection at the lower bound. Use wide splines."),
        (Cautions.RuleValue, "This is the value of an exercise rule fitted on a few features. "
            + "It is low by whatever they miss, which the error may not cover; bounds do."),
        (Cautions.NoNoise, "Some direction of the state has no volatility, so delta and gamma along it are not reliable."),
        (Cautions.KinkAtStart, "The value is the payoff, which has a kink or a jump at the start: "
            + "delta is the mean of both sides, and gamma is given as 0."),
        (Cautions.Unsettled, "Too few solves could be compared for the error estimate to be trusted."),
        (Cautions.DriverAppeared, "The steps were chosen while the driver was linear, which it no longer is, so they may be far too few. "
            + "Solve again."),
        (Cautions.RoughModel, "The model's volatility has a jump or a kink that moves, or too many. Near one, the surface's Z and the "
            + "exposure are not reliable; the values at the start are not affected."),
    ];

    public static string[] Of(Cautions cautions, int dropped)
    {
        List<string> words = [.. Table.Where(entry => cautions.HasFlag(entry.Caution)).Select(entry => entry.Words)];
        if (dropped > 0)
        {
            words.Add(Invariant($"A fit was rank deficient, and dropped {dropped} of its functions. ")
                + "Use fewer functions, more paths or wide sampling.");
        }

        return [.. words];
    }
}
