namespace FastBsde.Results;

/// <summary>Reasons to distrust a result. They are flags until a user asks for the words, so that a solve allocates nothing.</summary>
[Flags]
internal enum Cautions
{
    None = 0,
    BudgetSpent = 1 << 0,
    MemorySpent = 1 << 1,
    SizesAtLimit = 1 << 2,
    SizesHeld = 1 << 3,
    SplinesInstead = 1 << 4,
    BoundIgnored = 1 << 5,
    RuleValue = 1 << 6,
    NoNoise = 1 << 7,
    KinkAtStart = 1 << 8,
    Unsettled = 1 << 9,
    DriverAppeared = 1 << 10,
    RoughModel = 1 << 11,
    TooManySwitches = 1 << 12,
    NothingReached = 1 << 13,
    FewPaths = 1 << 14,
    PerCent = 1 << 15,
    ShortExercise = 1 << 16,
    FinerIsUnstable = 1 << 17,
    OutOfReach = 1 << 18,
    YearAsMaturity = 1 << 19,
    BoundsRestOnTrials = 1 << 20,
    BoundChanges = 1 << 21,
    DeltaOmitsMemory = 1 << 22,
    DateJustPastEnd = 1 << 23,
    StaleFindings = 1 << 24,
    VaguelyImplied = 1 << 25,
    NegativeIntensity = 1 << 26,
    InflowMissed = 1 << 27,
    OutsideBounds = 1 << 28,

    /// <summary>Faults whose size no search can measure, and so no search has converged with.</summary>
    Unmeasured = BoundIgnored | BoundChanges | TooManySwitches | NothingReached | OutOfReach | InflowMissed,
}

/// <summary>What makes up most of an error.</summary>
internal enum ErrorSource
{
    Refinement,
    Noise,
    ExerciseRule,
    Remainder,
    Tails,
}

/// <summary>How a search that stopped short stood.</summary>
/// <param name="Error">Its error.</param>
/// <param name="Tolerance">The error that was wanted.</param>
/// <param name="Source">Where most of it comes from.</param>
/// <param name="Spent">The nominal seconds that it had used.</param>
/// <param name="Next">Those of the solve that it could not afford.</param>
internal readonly record struct Standing(double Error, double Tolerance, ErrorSource Source, double Spent, double Next)
{
    /// <summary>The unknown whose error and tolerance these are, if they are not the price's.</summary>
    public string? Unknown { get; init; }

    /// <summary>The price's own tolerance.</summary>
    public double OfPrice { get; init; }
}
