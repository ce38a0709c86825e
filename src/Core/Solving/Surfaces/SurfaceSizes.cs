using FastBsde.Results;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>
/// Chooses the sizes of the sweep that gives a contract's surface. A price needs far fewer than a look-up between dates does.
/// </summary>
internal static class SurfaceSizes
{
    /// <summary>
    /// A plane reaches this many standard deviations further than its price's, so that other starts are clear of the edges.
    /// </summary>
    public const double PlaneReach = 2;

    // The coarsest sweep's steps in each period: at most the first, and at least the second, or what a limit on all of them leaves.
    private const int MostInPeriod = 32, FewestInPeriod = 6, UsualSteps = 512, StepsOverAxes = 96;

    // A plane's knots are this many times as close as its price's, if memory and the budget allow, and its check's are that much wider.
    private const double PlaneRefinement = 1.5;

    // The knot intervals of a contract whose memory has no axis.
    private const int Cells = 256, FewestCells = 3;

    // A saved line without an axis of memory has this many splines, this many steps if a choice is always open, and this many in a period.
    private const int SavedFunctions = 512, SavedOpenSteps = 1024, SavedInPeriod = 24, SavedStepsOverAxes = 256;

    // One with an axis has this many splines, which make its nodes denser too, if that takes at most this share of the budget.
    private const int SavedFunctionsOverAxes = 256;
    private const double DenseBudgetShare = 0.2;

    /// <summary>It keeps the plan's own knots if memory is short.</summary>
    public static Plan ForLine(in Job job, in Plan plan, PlanRunner runner)
    {
        bool hasAxes = job.Analysis.Chart!.AxisRows.Count > 0;
        Plan stepped = WithSteps(job, plan, hasAxes ? StepsOverAxes : UsualSteps);
        Plan fine = stepped with { Functions = hasAxes ? plan.Functions : Math.Max(plan.Functions, Cells) };
        return Fits(job, ref fine, runner) ? fine : Fits(job, ref stepped, runner) ? stepped : throw TooLarge();
    }

    /// <summary>Finer than a live line, if memory and the budget allow. The plan must have the <see cref="PlaneReach"/>.</summary>
    public static Plan ForSavedLine(in Job job, in Plan plan, PlanRunner runner, bool isCheck)
    {
        bool hasAxes = job.Analysis.Chart!.AxisRows.Count > 0;
        int periods = job.Schedule.Times.Periods;
        int steps = hasAxes ? SavedStepsOverAxes
            : Math.Max(job.Schedule.HasContinuous ? SavedOpenSteps : UsualSteps, Math.Min(SavedInPeriod * periods, Limits.Steps));
        Plan usual = ForLine(job, plan with { Paths = 0 }, runner);
        Plan knotted = usual with { Functions = Math.Max((int)(PlaneRefinement * plan.Functions), hasAxes ? 0 : SavedFunctions) };
        Plan stepped = knotted with { Steps = job.StepsFrom(Math.Max(usual.Steps, steps)) };
        Plan dense = stepped with { Functions = Math.Max(stepped.Functions, SavedFunctionsOverAxes) };
        Plan fine = Affords(job, ref dense, runner, DenseBudgetShare) ? dense
            : Affords(job, ref stepped, runner) ? stepped
            : Affords(job, ref knotted, runner) ? knotted
            : usual;
        return isCheck ? Coarser(job, fine, new SplineSizes(IsPlane: false, plan.Aspect)) : fine;
    }

    /// <summary>The plan must have the <see cref="PlaneReach"/> already.</summary>
    public static Plan ForPlane(in Job job, in Plan plan, PlanRunner runner, bool isCheck)
    {
        var sizes = new SplineSizes(IsPlane: true, plan.Aspect);
        int own = sizes.MeshOf(plan).First;
        double cells = PlaneRefinement * own * KnotMap.SpanOf(own, plan.Reach) / KnotMap.SpanOf(own, plan.Reach - PlaneReach);
        for (Plan fine = WithSteps(job, plan, StepsOverAxes); ; cells /= PlaneRefinement)
        {
            fine = fine with { Functions = sizes.FunctionsFor(Lanes.Pad((int)cells)), Paths = 0 };
            bool isLast = cells <= own;
            if (Fits(job, ref fine, runner) && (isLast || PlanRunner.Cost(job, fine) <= job.Settings.Budget))
                return isCheck ? Coarser(job, fine, sizes) : fine;
            if (isLast)
                throw TooLarge();
        }
    }

    private static Plan Coarser(in Job job, in Plan fine, SplineSizes sizes)
    {
        int cells = Math.Max((int)(sizes.MeshOf(fine).First / PlaneRefinement), FewestCells);
        Plan check = fine with { Functions = sizes.FunctionsFor(cells), Paths = 0, Steps = job.StepsFrom(fine.Steps / 2) };
        return PlanRunner.Settle(job, ref check, pathsAreGiven: false) is string fault ? throw new InvalidProblemException(fault) : check;
    }

    private static Plan WithSteps(in Job job, in Plan plan, int usual)
    {
        int periods = job.Schedule.Times.Periods, inPeriod = Math.Clamp(usual / periods, FewestInPeriod, MostInPeriod);
        return plan with { Steps = Math.Max(plan.Steps, Math.Min(inPeriod * periods * job.Split, Limits.Steps)) };
    }

    private static InvalidProblemException TooLarge() =>
        new("This contract's surface would pass the memory limit. Raise it, or solve with fewer functions.");

    private static bool Affords(in Job job, ref Plan plan, PlanRunner runner, double budgetShare = 1) =>
        Fits(job, ref plan, runner) && PlanRunner.Cost(job, plan) <= budgetShare * job.Settings.Budget;

    private static bool Fits(in Job job, ref Plan plan, PlanRunner runner) =>
        PlanRunner.Settle(job, ref plan, pathsAreGiven: false) is null && runner.Fits(job, plan);
}
