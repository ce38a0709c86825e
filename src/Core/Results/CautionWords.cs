namespace FastBsde.Results;

/// <summary>Says what each caution means, and what to change.</summary>
internal static class CautionWords
{
    private static readonly (Cautions Caution, string Words)[] Table =
    [
        (Cautions.PerCent, "A lognormal asset has a volatility above 4, or a drift or a discount rate beyond 2. "
            + "These are fractions: 30% a year is 0.3."),
        (Cautions.YearAsMaturity, "A lognormal asset is followed for over 1,000 years. The maturity is a time from now, and not a date."),
        (Cautions.ShortExercise, "The exercise payoff is never positive, and it is the holder who chooses. "
            + "For a short position, price the long one and change the sign of the result."),
        (Cautions.FewPaths, "There are too few paths for the functions, so the fit follows their noise. "
            + "Give many more paths, or leave them to the solver."),
        (Cautions.SplinesInstead, "Some direction of the state has no volatility, so paths cannot show how the value varies. "
            + "Wide splines were used instead."),
        (Cautions.BoundIgnored, "Polynomial expectations do not see what happens at the lower bound. Use wide splines."),
        (Cautions.BoundChanges, "The lower bound reflects the state for only part of the time, but was taken to act throughout as it does "
            + "half way. The price may be off by more than its error."),
        (Cautions.RuleValue, "This is the value of a fitted exercise rule, which is low by whatever the fit misses, or high if the "
            + "issuer chooses. A search measures that, and so do bounds."),
        (Cautions.DeltaOmitsMemory, "An event at time 0 sets the memory, and on paths delta and gamma hold that fixed. "
            + "If it follows the start, bump the start and reprice."),
        (Cautions.DateJustPastEnd, "An event's repeated dates stop one short, because the next falls just after their end. "
            + "If it should count, give the maturity as that date."),
        (Cautions.NoNoise, "Some direction of the state has no volatility, so delta and gamma along it are not reliable."),
        (Cautions.KinkAtStart, "The value is the payoff, which has a kink or a jump at the start: "
            + "delta is the mean of both sides, and gamma is given as 0."),
        (Cautions.Unsettled, "Too few solves could be compared for the error estimate to be trusted."),
        (Cautions.DriverAppeared, "The steps were chosen while the driver was linear and nothing was exercised between dates. "
            + "That no longer holds, so they may be far too few. Solve again."),
        (Cautions.StaleFindings, "The parameters have moved so far that the directions and functions which were chosen for them leave "
            + "several times the noise that they did. Solve again."),
        (Cautions.VaguelyImplied, "The price moves so little with the implied parameter that values far from this one give it too."),
        (Cautions.RoughModel, "The model's volatility has a jump or a kink that moves, or too many. Near one, the surface's Z and the "
            + "exposure are not reliable; the values at the start are not affected."),
        (Cautions.TooManySwitches, "A function switches at more times than the steps can follow, and the error may not cover that. "
            + "Average it over time."),
        (Cautions.NothingReached, "Every path was paid the same, even far out. Whatever else the contract pays is out of their reach, "
            + "and is in neither the price nor the error."),
        (Cautions.OutOfReach, "Much of the value comes from states further out than the sample can reach, "
            + "so the price may be off by more than its error."),
        (Cautions.InflowMissed, "The driver grows so fast in Z that it carries in a value from states further out than the knots reach, "
            + "so the price may be off by more than its error. If the terminal value has no cap, the true price may be infinite."),
        (Cautions.NegativeIntensity, "The driver's slope in the jump term is below -1, which prices jumps at a negative intensity. "
            + "A contract that pays more may then be worth less."),
        (Cautions.OutsideBounds, "The price lies outside its bounds by more than its error. Trust the bounds, or lower the tolerance."),
        (Cautions.BoundsRestOnTrials, "The bounds hold if the driver only discounts, as it did wherever it was tried. "
            + "If it always does, write its formula as a multiple of y, or declare DriverTraits.OnlyDiscounts."),
    ];

    public static string[] Of(Cautions cautions, in Standing standing, int dropped)
    {
        if (cautions == Cautions.None && dropped == 0)
            return [];
        List<string> words = [.. Table.Where(entry => cautions.HasFlag(entry.Caution)).Select(entry => entry.Words)];
        if (WhatStopped(cautions, standing) is string stop)
        {
            string whose = standing.Unknown is null ? "" : $" of {standing.Unknown}";
            string gap = Invariant($"The error{whose} is {standing.Error:G2}, above the tolerance of {standing.Tolerance:G2}. ");
            words.Insert(0, standing.Error > standing.Tolerance ? $"{gap}{stop} {Explain(standing.Source)}" : stop);
        }

        if (dropped > 0)
        {
            words.Add(Invariant($"A fit was rank deficient, and dropped {dropped} of its functions. ")
                + "Use fewer functions, more paths or wide sampling.");
        }

        return [.. words];
    }

    public static string[] OfPastDates(int dates) => dates == 0 ? [] :
    [
        (dates == 1 ? "1 date is before today, and was" : Invariant($"{dates} dates are before today, and were"))
            + " skipped. The memory and the start must hold whatever happened then.",
    ];

    private static string? WhatStopped(Cautions cautions, in Standing standing) =>
        cautions.HasFlag(Cautions.BudgetSpent)
            ? $"The search had used {Seconds(standing.Spent)} s of its budget, and a finer solve takes {Seconds(standing.Next)} s: "
                + Invariant($"raise the budget to {Math.Ceiling(standing.Spent + standing.Next)} or more, or ask for a looser tolerance.")
        : cautions.HasFlag(Cautions.MemorySpent) ? "A finer solve would pass the memory limit: raise it, or ask for a looser tolerance."
        : cautions.HasFlag(Cautions.FinerIsUnstable) ? "Finer solves were unstable: loosen the tolerance, or on paths try other features."
        : cautions.HasFlag(Cautions.SizesAtLimit) ? "These settings allow no larger sizes, so more budget will not help."
        : cautions.HasFlag(Cautions.SizesHeld) ? "The sizes that were given hold it there: leave them to the solver."
        : null;

    private static string Seconds(double seconds) => seconds >= 10 ? Invariant($"{seconds:F0}") : Invariant($"{seconds:G2}");

    private static string Explain(ErrorSource source) => source switch
    {
        ErrorSource.Noise => "Most of the error is sampling noise, which four times the paths would halve.",
        ErrorSource.ExerciseRule => "Most of the error is what a better exercise rule might add to the price.",
        ErrorSource.Remainder => "Most of the error is what the driver makes of a fit that misses part of the value; "
            + "other features may do better.",
        ErrorSource.Tails => "Most of the error is what may be paid further out than the paths reach.",
        _ => "Most of the error is the change from one refinement to the next.",
    };
}
