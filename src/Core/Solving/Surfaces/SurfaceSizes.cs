using FastBsde.Results;

namespace FastBsde.Solving;

/// <summary>
/// Chooses the sizes of the sweep that gives a contract's surface. A price needs far fewer than a look-up between dates does.
/// </summary>
internal static class SurfaceSizes
{
    // The coarsest sweep's steps in each period: at most the first, and at least the second, or what a limit on all of them leaves.
    private const int MostInPeriod = 32, FewestInPeriod = 6, UsualSteps = 512, StepsOverAxes = 96;

    // The knot intervals of a contract whose memory has no axis.
    private const int Cells = 256;

    /// <summary>It keeps the plan's own knots if memory is short.</summary>
    public static Plan For(in Job job, in Plan plan, PlanRunner runner)
    {
        (int periods, bool hasAxes) = (job.Schedule.Times.Periods, job.Analysis.Chart!.AxisRows.Count > 0);
        int inPeriod = Math.Clamp((hasAxes ? StepsOverAxes : UsualSteps) / periods, FewestInPeriod, MostInPeriod);
        Plan stepped = plan with { Steps = Math.Max(plan.Steps, Math.Min(inPeriod * periods * job.Split, Limits.Steps)) };
        Plan fine = stepped with { Functions = hasAxes ? plan.Functions : Math.Max(plan.Functions, Cells) };
        return Fits(job, ref fine, runner) ? fine
            : Fits(job, ref stepped, runner) ? stepped
            : throw new InvalidProblemException(
                "This contract's surface would pass the memory limit. Raise it, or solve with fewer functions.");
    }

    private static bool Fits(in Job job, ref Plan plan, PlanRunner runner) =>
        PlanRunner.Settle(job, ref plan, pathsAreGiven: false) is null && runner.Fits(job, plan);
}
