using System.Numerics;
using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Where nothing is chosen and the driver only discounts, the price is a mean over paths, and there is nothing to fit.</summary>
internal sealed class IntegralEngine(Workers workers) : Engine
{
    private const int FewestPaths = 4096;

    // The noise is hoped to fall as fast as the paths grow. Their number is then rounded up, which leaves it this share of a margin.
    private const double RoundingMargin = 0.85, LeastPathGrowth = 2, MostWithSteps = 4;

    // The standard error that a search allows delta.
    private const double DeltaShare = 0.01;

    // Rare payments are looked for if plain paths might miss more than this share of the value.
    private const double RareShare = 1e-6;

    // Measured costs, in nanoseconds for one path, step and component: its normal number, its move, and each term of its correlation.
    private const double NumberCost = 6, MoveCost = 4, CorrelationCost = 0.06, JumpCost = 25;

    private readonly PathIntegral _integral = new(workers);

    public override bool FollowsTails => true;

    // That is some 40 times the paths.
    public override double MostGrowth => 2500;

    /// <summary>Whether a plan is this engine's: a regression on one function is a mean.</summary>
    public static bool Suits(in Plan plan, Snapshot snapshot, Schedule schedule) =>
        plan is { Sampling: Sampling.Sobol, Functions: <= 1 } && schedule.IsEmpty
        && snapshot is { FeaturesAreGiven: false, Driver.Traits.OnlyDiscounts: true };

    public override Equation Formulate(Transition transition, Scheme scheme, in Analysis analysis, DriverTrials driver) =>
        WithLinearPart(transition, analysis, driver);

    public override bool Extrapolates(in Job job) => job.HasFirstOrderError;

    public override double DeltaAim(in Job job) => DeltaShare;

    public override double Unseen(in Job job, in Plan plan) => job.Analysis.Tails.Unseen(plan.Paths, _integral.Reach);

    public override Plan Coarsest(in Job job) => job.Given with
    {
        Functions = 1,
        Steps = job.Given.Steps > 0 ? job.Given.Steps : PathPayment.IsOneStep(job.Equation) ? 1 : job.StepsFrom(job.Split * FewSteps),
    };

    public override Plan Refine(in Job job, in Plan plan, double growth)
    {
        double factor = RoundingMargin * Math.Sqrt(growth);
        factor = PathPayment.IsOneStep(job.Equation) ? Math.Max(factor, LeastPathGrowth) : Math.Clamp(factor, 1, MostWithSteps);
        return plan with { Paths = Grown(plan.Paths, growth < 1 ? 1 : factor) };
    }

    // A power of two leaves the replicates fewest and largest, which is where they are most even.
    public override string? Settle(in Job job, ref Plan plan, bool pathsAreGiven)
    {
        if (!pathsAreGiven)
            plan = plan with { Paths = (int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(plan.Paths, FewestPaths)) };
        return null;
    }

    public override double Cost(in Job job, in Plan plan)
    {
        int blockSize = PathBlock.SizeFor(job.Dimension);
        var replicates = Replicates.Of(plan.Paths, blockSize);
        (int parts, int blocks) = IntegralGreeks.BumpedOf(replicates, job.Dimension);
        double again = blockSize * ((2.0 * job.Dimension * parts * blocks) + PathIntegral.TurnedFor(job.Equation, plan.Steps));
        double variables = PathPayment.VariablesFor(job.Equation, plan.Steps);
        return (replicates.Paths * PathCost(job, plan)) + (again * variables * Nanosecond * MoveCost);
    }

    public override double PathCost(in Job job, in Plan plan)
    {
        Snapshot snapshot = job.Equation.Snapshot;
        double extra = (snapshot.Correlation.IsCorrelated ? CorrelationCost * job.Dimension : 0) + (snapshot.HasJumps ? JumpCost : 0);
        return Nanosecond * PathPayment.VariablesFor(job.Equation, plan.Steps) * (NumberCost + MoveCost + extra);
    }

    public override long Reserve(in Job job, in Plan plan, in SweepSetup setup)
    {
        workers.Reserve(setup.Layout, job.Equation, setup.BlockSize);
        _integral.Reserve(setup, plan.Paths);
        return 0;
    }

    public override Outcome Sweep(in Job job, in Plan plan, in SweepOrder order)
    {
        Tails tails = job.Analysis.Tails;
        bool hasRarePayments = tails.Unseen(FewestPaths, spread: 1) > RareShare * job.Analysis.Terminal.Magnitude;
        _integral.Run(tails.Depth, hasRarePayments, withGreeks: !job.IsForPriceOnly, job.Findings, order.Start);
        workers.Monitor.Report(1);
        return new Outcome(order.Start)
        {
            IsPathMean = true,
            IsExactInTime = PathPayment.IsOneStep(job.Equation),
            IsSlow = StepsOverJumps(job),
        };
    }
}
