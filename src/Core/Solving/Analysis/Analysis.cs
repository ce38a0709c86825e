using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>The terminal value's size under the state's law at maturity.</summary>
/// <param name="Mean">Its mean.</param>
/// <param name="Deviation">Its standard deviation.</param>
/// <param name="Magnitude">The mean of its absolute value.</param>
internal readonly record struct TerminalScale(double Mean, double Deviation, double Magnitude)
{
    /// <summary>Its root mean square.</summary>
    public double Size => double.Hypot(Mean, Deviation);

    /// <summary>The scale of a trial's arguments, which must move even if the terminal value is 0.</summary>
    public double TrialSize => Size > 0 ? Size : 1;
}

/// <summary>Where the driver or the model jumps, in one or two dimensions, other than in time.</summary>
/// <param name="OfDriver">The states of a single component at which the driver jumps.</param>
/// <param name="HasOthers">Whether there are jumps that no such list describes, and that a sample therefore meets unevenly.</param>
internal readonly record struct StateJumps(Row OfDriver, bool HasOthers);

/// <summary>What is known of a problem before any solve. Its rows last until the next analysis.</summary>
/// <param name="Schedule">Its step conditions, and the times that must be nodes.</param>
/// <param name="Terminal">Its scale.</param>
/// <param name="Reach">How many standard deviations further than usual the sample must reach.</param>
/// <param name="MayBeNegative">False if nothing can make Y negative: a payoff of 0 is then never worth taking.</param>
/// <param name="OnlyDiscounts">
/// Whether the driver is -rate(t, x) * y. It is examined only where it matters: with a choice, or past two dimensions.
/// </param>
/// <param name="FewestSteps">The steps that see whatever varies smoothly in time.</param>
internal readonly record struct Analysis(
    Schedule Schedule, TerminalScale Terminal, double Reach, bool MayBeNegative, bool OnlyDiscounts, int FewestSteps)
{
    private const double NegligibleShare = 1e-12;

    /// <summary>Which of the above rest on trial points alone.</summary>
    public Guesses Guesses { get; init; }

    /// <inheritdoc cref="TerminalSurvey.TypicalStates"/>
    public RowBlock TypicalStates { get; init; }

    public StateJumps Jumps { get; init; }

    /// <summary>For a contract with events that splines can hold, the values that its memory can have.</summary>
    public MemoryChart? Chart { get; init; }

    /// <summary>For any other with events in one or two dimensions, why they cannot.</summary>
    public string? ObstacleToSplines { get; init; }

    /// <inheritdoc cref="KnotRequest.Starts"/>
    public Box? Starts { get; init; }

    public RangeLessons Range { get; init; }

    /// <summary>Whether a <see cref="PeakTrial"/> has found one.</summary>
    public bool ExercisesAtPeak { get; init; }

    /// <summary>Whether the driver, the model or the exercise payoff is a staircase. Only so many of their jumps are found.</summary>
    public bool MayMissSteps { get; init; }

    /// <summary>Whether a mesh is known to converge slowly, whatever the terminal value is.</summary>
    public bool SlowsMesh => Jumps.HasOthers || ExercisesAtPeak || MayMissSteps;

    /// <summary>The standard deviation of each value at maturity, if there are unknowns.</summary>
    public Row Deviations { get; init; }

    /// <summary>What a search's paths may miss. It is empty where no paths are used, or no error is estimated.</summary>
    public Tails Tails { get; init; }

    /// <summary>What is doubtful in the problem itself.</summary>
    public Cautions Cautions { get; init; }

    /// <summary>The same, given the price. A terminal value out of reach does not matter to a price from elsewhere.</summary>
    public Cautions CautionsAt(double price) =>
        Terminal.Magnitude < NegligibleShare * Math.Abs(price) ? Cautions & ~Cautions.OutOfReach : Cautions;
}
