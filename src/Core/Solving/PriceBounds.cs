namespace FastBsde;

/// <summary>Brackets a Bermudan price between the exercise rule's value and the dual value, each widened by its sampling error.</summary>
internal sealed class PriceBounds(Context context, PlanRunner runner)
{
    private const int TrialPaths = 1024, FewestPaths = 4096;

    // Three standard errors on each side fail together 0.3% of the time. The other term allows for rare paths that the
    // sample has missed, of which there are fewer than 5 / n with 99% confidence.
    private const double NoiseWidth = 3, UnseenPaths = 5;

    public void CheckProblem()
    {
        string? reason = context.Problem.Exercise is null ? "it has no early exercise, so its error estimate is all there is to know"
            : context.IsAmerican ? "its exercise is American, and the upper bound holds only for a finite list of dates. Use Bermudan dates"
            : !context.OnlyDiscounts ? "its driver does more than discount, so its price is not an expectation along paths"
            : null;
        if (reason is not null)
            throw new InvalidProblemException($"This problem has no bounds: {reason}.");
    }

    /// <summary>The runner holds the plan's fit, before and after.</summary>
    public Interval Compute(in Plan plan, double tolerance)
    {
        double timeBias = TimeBias(plan);
        (Estimate rule, Estimate dual) = runner.BoundPaths.Run(runner.Engine.Martingale, RandomUse.Pilot, TrialPaths);
        double wanted = Math.Max(tolerance / 2, (dual.Mean - rule.Mean) / 20) + 1e-300;
        double needed = Math.Max(TrialPaths * Math.Pow(NoiseWidth * Math.Max(rule.Noise, dual.Noise) / wanted, 2), UnseenPaths * Math.Max(rule.Range, dual.Range) / wanted);
        int paths = (int)Math.Clamp(Math.Min(needed, 0.1 * context.Settings.Budget / runner.Engine.PathCost(plan)), FewestPaths, Limits.Paths);
        (rule, dual) = runner.BoundPaths.Run(runner.Engine.Martingale, RandomUse.Bounds, paths);
        double rounding = 1e-12 * Math.Max(Math.Abs(rule.Mean), context.Pilot.TerminalSize);
        double Margin(Estimate estimate) => (NoiseWidth * estimate.Noise) + (UnseenPaths * Math.Max(estimate.Range, context.Pilot.TerminalDeviation / 100) / paths) + timeBias + rounding;
        var bounds = new Interval(rule.Mean - Margin(rule), dual.Mean + Margin(dual));
        return double.IsFinite(bounds.Width) ? bounds : throw Failures.Diverged();
    }

    // The paths follow the time grid, so where that has an error, the bounds widen by an estimate of it.
    private double TimeBias(in Plan plan)
    {
        if (runner.Outcome.IsExactInTime)
            return 0;
        if (runner.Engine.Extrapolates(plan))
            return 2 * Math.Abs(runner.Extrapolation);
        runner.Run(plan with { Steps = 2 * plan.Steps });
        double finer = runner.Outcome.Y0;
        runner.Run(plan);
        return 3 * Math.Abs(finer - runner.Outcome.Y0);
    }
}
