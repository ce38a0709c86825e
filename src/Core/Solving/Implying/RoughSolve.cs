using FastBsde.Results;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Solves on a search's first plan, or on the first after it that is stable and resolves the value at all.</summary>
internal static class RoughSolve
{
    private const int StepGrowth = 4, MeshGrowth = 4, MostRetries = 4;

    // A mesh is refined while its roughness is beyond this share of the price, as under a very high volatility.
    private const double RoughShare = 0.01;

    // An implied value may take a hundred such solves.
    private const double BudgetShare = 0.01;

    public static Outcome Run(in Job job, Plan plan, PlanRunner runner, SplineRecord record)
    {
        for (int retries = 0; ; retries++)
        {
            try
            {
                Outcome outcome = runner.Run(job, plan, record);
                bool isRough = outcome.Start.Roughness > RoughShare * Math.Abs(outcome.Start.Y0);
                if (!isRough || retries == MostRetries || !TryRefine(job, ref plan, runner))
                    return outcome;
            }
            catch (NumericalException failure) when (failure.MayBeInstability && job.Given.Steps == 0 && retries < MostRetries)
            {
                plan = plan with { Steps = StepGrowth * plan.Steps };
            }
        }
    }

    private static bool TryRefine(in Job job, ref Plan plan, PlanRunner runner)
    {
        if (job.Given.Functions > 0 || job.Given.Paths > 0)
            return false;
        plan = job.Engine.Refine(job, plan, MeshGrowth);
        return PlanRunner.Settle(job, ref plan, pathsAreGiven: false) is null
            && PlanRunner.Cost(job, plan) <= BudgetShare * job.Settings.Budget && runner.Fits(job, plan);
    }
}
