using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Results;

/// <summary>The settings of one solve, all decided. A size of 0 is one that is still to be chosen.</summary>
internal readonly record struct Plan(Scheme Scheme, Basis Basis, Sampling Sampling, Forward Forward, int Functions, int Paths, int Steps)
{
    /// <summary>How many standard deviations further than usual the sample reaches. A reprice holds it, and so its knots.</summary>
    public double Reach { get; init; }

    /// <summary>How many times more knots a plane's first axis has than its second. It is 0 until that has been chosen.</summary>
    public double Aspect { get; init; }

    /// <summary>About how many standard deviations the driver's slope in Z moves the paths, if they follow it; else 0.</summary>
    public double Pull { get; init; }

    public bool IsSteered => Pull > 0;

    public bool IsComplete => Functions > 0 && Paths > 0 && Steps > 0;

    public bool HasAnySize => Functions > 0 || Paths > 0 || Steps > 0;
}

/// <summary>A plan, and what was found when it was chosen. A reprice holds all of it.</summary>
/// <param name="Plan">The plan.</param>
/// <param name="Converged">Whether a search, if there was one, reached its tolerance.</param>
/// <param name="Cautions">The reasons to distrust the choice.</param>
internal readonly record struct Choice(Plan Plan, bool Converged, Cautions Cautions)
{
    /// <summary>Whether the search kept the steps few because they caused no error.</summary>
    public bool AssumesExactSteps { get; init; }

    public Standing Standing { get; init; }

    /// <summary>On paths, the sampling error and a bracket's gap, as a share of the problem's scale.</summary>
    public double RelativeNoise { get; init; }

    /// <summary>The guesses that turned out wrong, and are not to be made again.</summary>
    public Guesses Refuted { get; init; }

    /// <summary>The factor on the user's own times, for a solve whose maturity has been bumped.</summary>
    public double TimeStretch { get; init; } = 1;

    public RangeLessons Range { get; init; }

    public MemoryLessons Lessons { get; init; } = MemoryLessons.None;
}
