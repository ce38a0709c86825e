using FastBsde.Problems;
using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Brackets a Bermudan price between the exercise rule's value and the dual value, each widened by its sampling error.</summary>
internal static class PriceBounds
{
    private const int TrialPaths = 1024, FewestPaths = 4096;

    // Three standard errors on each side fail together 0.3% of the time. The other term allows for rare paths that the
    // sample has missed, of which there are fewer than 5 / n with 99% confidence.
    private const double NoiseWidth = 3, UnseenPaths = 5;

    // An unseen path is taken to be off by at least this share of the terminal value's deviation.
    private const double LeastUnseenShare = 0.01;

    // The paths are chosen for a margin of this share of the gap between the bounds, and get this share of the budget.
    private const double GapShare = 0.05, BudgetShare = 0.1;

    private const double Rounding = 1e-12;

    // The time grid's error, in extrapolations or in changes from doubling the steps.
    private const double BiasPerExtrapolation = 2, BiasPerDoubling = 3;

    public static void CheckProblem(in Analysis analysis)
    {
        string? reason = FaultOfEvents(analysis.Schedule.Events.Snapshot.Contract.Clauses) ?? analysis switch
        {
            { Schedule.HasChoice: false } => "it has no early exercise, so its error estimate is all there is to know",
            { Schedule.HasContinuous: true } =>
                "its exercise is American, and the upper bound holds only for a finite list of dates. Use Bermudan dates",
            { Schedule: { HasOnlyChoices: false, HasEvents: false } } => "more happens at its dates than exercise",
            { OnlyDiscounts: false } => "its driver does more than discount, so its price is not an expectation along paths",
            _ => null,
        };
        if (reason is not null)
            throw new InvalidProblemException($"This problem has no bounds: {reason}.");
    }

    /// <summary>The runner holds the plan's fit and outcome, before and after.</summary>
    public static Interval Compute(in Job job, PlanRunner runner, in Plan plan, in Outcome outcome, SplineRecord record)
    {
        // The steps of a contract's sheets say nothing of what its paths' steps do, but its price does.
        bool isOnSheets = job.Schedule.HasEvents && !job.Engine.HasRandomSample;
        double timeBias = isOnSheets ? 0 : TimeBias(job, runner, plan, outcome, record);
        int side = job.Schedule.HasEvents ? job.Equation.Snapshot.Contract.Clauses.ChoosingSide : 1;
        (Estimate rule, Estimate dual) = runner.ValueRule(job, RandomUse.Trial, TrialPaths);
        double wanted = Math.Max(Tolerances.Required(job, outcome.Start) / 2, GapShare * side * (dual.Mean - rule.Mean)) + Tiny.Least;
        double forNoise = TrialPaths * Math.Pow(NoiseWidth * Math.Max(rule.Noise, dual.Noise) / wanted, 2);
        double forUnseen = UnseenPaths * Math.Max(rule.Range, dual.Range) / wanted;
        double affordable = BudgetShare * job.Settings.Budget / job.Engine.PathCost(job, plan);
        int paths = (int)Math.Clamp(Math.Min(Math.Max(forNoise, forUnseen), affordable), FewestPaths, Limits.Paths);

        (rule, dual) = runner.ValueRule(job, RandomUse.Bounds, paths);
        timeBias += isOnSheets && !job.PathsAreExact ? BiasPerExtrapolation * Math.Abs(rule.Mean - outcome.Start.Y0) : 0;
        TerminalScale terminal = job.Analysis.Terminal;
        double shared = timeBias + (Rounding * Math.Max(Math.Abs(rule.Mean), terminal.Size));
        double Margin(Estimate estimate) =>
            (NoiseWidth * estimate.Noise) + (UnseenPaths * Math.Max(estimate.Range, LeastUnseenShare * terminal.Deviation) / paths)
                + shared;
        (Estimate low, Estimate high) = side > 0 ? (rule, dual) : (dual, rule);
        var bounds = new Interval(low.Mean - Margin(low), high.Mean + Margin(high));
        return double.IsFinite(bounds.Width) ? bounds : throw Failures.Diverged();
    }

    private static string? FaultOfEvents(Clauses clauses)
    {
        foreach (Clause clause in clauses.All)
        {
            string? fault = clause switch
            {
                { Sign: 0 } => null,
                { Forks: true } => "is a choice after which the contract goes on, and bounds take only choices to stop",
                { IsAlways: true } or { IsBarrier: true } => "is a choice at any time, and bounds hold only for a finite list of dates",
                _ when clause.Sign != clauses.ChoosingSide => "is the other side's choice, and bounds take those of one side only",
                _ => null,
            };
            if (fault is not null)
                return $"{clause.Name} {fault}";
        }

        return null;
    }

    // The paths follow the time grid, so where that has an error, the bounds widen by an estimate of it.
    private static double TimeBias(in Job job, PlanRunner runner, in Plan plan, in Outcome outcome, SplineRecord record)
    {
        if (outcome.IsExactInTime)
            return 0;
        if (job.Extrapolates)
            return BiasPerExtrapolation * Math.Abs(outcome.Extrapolation);
        double finer = runner.Run(job, plan with { Steps = 2 * plan.Steps }, record).Start.Y0;
        return BiasPerDoubling * Math.Abs(finer - runner.Run(job, plan, record).Start.Y0);
    }
}
