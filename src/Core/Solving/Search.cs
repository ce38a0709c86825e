namespace FastBsde;

/// <summary>
/// Refines every size that was not given, all together, until the error is within the tolerance. A size that was given
/// is refined once at the end, only to learn what holding it costs.
/// </summary>
internal sealed class Search(Context context, PlanRunner runner)
{
    private const int MostFailures = 6;

    // How many rungs the search needs before it trusts their differences.
    private const int FewestRungs = 3;

    // The share of the tolerance that the next rung's paths are chosen to leave to noise.
    private const double NoiseShare = 0.55;

    private Plan _given;
    private double _spent;

    /// <summary>The tolerance for the last result.</summary>
    public double Tolerance => context.Settings.Tolerance
        ?? (context.Dynamics.Dimension == 1 ? 1e-4 : 1e-3) * Math.Max(Math.Abs(runner.Outcome.Y0), Spread);

    // A state that does not move, with a payoff of 0, would leave no scale at all; what a move of 1% does stands in.
    private unsafe double Spread => Math.Max(
        context.Pilot.TerminalDeviation, context.Dynamics.IsDegenerate ? 0.01 * Math.Abs(context.Dynamics.Start[0]) * Math.Max(Math.Abs(runner.Outcome.Delta[0]), 1e-6) : 0);

    // A heavy tail makes the default tolerance larger than the price, so where more digits are cheap the search goes on.
    private double Aim => context.Settings.Tolerance is null && runner.Engine is GridEngine && context.Dynamics.Dimension == 1 && !context.Dynamics.IsDegenerate
        ? Math.Min(Tolerance, 1e-4 * Math.Max(Math.Abs(runner.Outcome.Y0), 10 * context.Pilot.TerminalMagnitude))
        : Tolerance;

    /// <summary>Returns the last plan, whose results the runner then holds.</summary>
    public Plan Run(Plan given, Plan first)
    {
        (_given, _spent) = (given, 0);
        Solution solution = context.Solution;
        Plan plan = first, solved = default;
        Ladder ladder = default;
        Cautions stop = Cautions.None;
        for (int failures = 0; stop == Cautions.None;)
        {
            NumericalException? failure = TryRun(plan);
            if (failure is null)
            {
                solved = plan;
                ladder.Add(runner.Outcome, runner.Engine.Caution);
                if (ladder.Rungs >= FewestRungs && ErrorOf(ladder) <= Aim)
                    break;
            }

            stop = Climb(ref plan, failure is null ? Growth(ladder) : 1, failure is not null ? 4 : runner.Outcome.IsExactInTime && plan.Steps >= runner.Engine.StepsWhenExact ? 1 : 2);
            if (failure is not null && (stop != Cautions.None || ++failures == MostFailures))
                throw failure;
            ladder = failure is null ? ladder : default;
        }

        bool holdsAny = given.Functions > 0 || given.Paths > 0 || given.Steps > 0, onlyHeldSizesMatter = stop == Cautions.SizesHeld;
        double error = ErrorOf(ladder), tolerance = Tolerance;
        if (holdsAny || ladder.Rungs == 1)
            error += Probe(solved);
        if (holdsAny || ladder.Rungs == 1 || (stop != Cautions.None && context.Settings.Bounds))
            runner.Run(solved);

        bool isSettled = ladder.Rungs >= FewestRungs || onlyHeldSizesMatter;
        (solution.Error, solution.Converged) = (error, error <= tolerance && isSettled);
        if (!solution.Converged)
            solution.Cautions |= (stop == Cautions.None ? Cautions.SizesHeld : stop) | (isSettled ? Cautions.None : Cautions.Unsettled);
        return solved;
    }

    private double ErrorOf(in Ladder ladder) =>
        ladder.Bias + ladder.NoiseError + (1e-11 * Math.Max(Math.Abs(runner.Outcome.Y0), context.Pilot.TerminalMagnitude));

    private double Growth(in Ladder ladder)
    {
        double allowed = (NoiseShare * Aim) + 1e-300;
        return Math.Clamp(Math.Max(Math.Pow(ladder.NoiseError / allowed, 2), runner.Outcome.Roughness / allowed), 1, ladder.Rungs == 1 ? 2 : 6);
    }

    private NumericalException? TryRun(in Plan plan)
    {
        _spent += runner.Cost(plan);
        try
        {
            runner.Run(plan);
            return null;
        }
        catch (NumericalException failure) when (failure.MayBeInstability)
        {
            return failure;
        }
    }

    // Moves to the next rung, or says why there is none. An unstable solve needs steps above all.
    private Cautions Climb(ref Plan plan, double growth, int stepFactor)
    {
        Plan next = runner.Engine.Refine(plan, growth);
        next.Functions = _given.Functions > 0 ? plan.Functions : next.Functions;
        next.Paths = _given.Paths > 0 ? plan.Paths : next.Paths;
        next.Steps = _given.Steps > 0 ? plan.Steps : stepFactor * plan.Steps;
        if (runner.Settle(ref next, _given.Paths > 0) is not null || next.Steps > Limits.Steps)
            return Cautions.SizesAtLimit;
        if (next == plan)
            return Cautions.SizesHeld;
        if (_spent + runner.Cost(next) > context.Settings.Budget)
            return Cautions.BudgetSpent;
        if (!runner.Fits(next, out _))
            return Cautions.MemorySpent;
        plan = next;
        return Cautions.None;
    }

    // One refinement removes at least a third of the error. Where it cannot run, nothing is known beyond the problem's scale.
    private double Probe(in Plan plan)
    {
        double value = runner.Outcome.Y0, unknown = Math.Max(Math.Abs(value), context.Pilot.TerminalSize);
        Plan finer = (_given.Functions == 0 && _given.Paths == 0 ? plan : runner.Engine.Refine(plan, 1)) with { Steps = 2 * plan.Steps };
        bool canRun = _given.Functions + _given.Paths + _given.Steps > 0
            && runner.Settle(ref finer, pathsAreGiven: _given.Paths > 0 && finer.Paths > 0) is null
            && runner.Cost(finer) <= Math.Max(context.Settings.Budget, 20 * runner.Cost(plan))
            && runner.Fits(finer, out _);
        return canRun && TryRun(finer) is null ? 3 * Math.Abs(runner.Outcome.Y0 - value) : unknown;
    }
}
