using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Many dimensions: a backward regression on a few features, and then a correction on fresh paths.</summary>
internal class FeatureEngine : Engine
{
    // Beyond the usual sizes, more functions gain less than more paths do.
    private const int MostFunctions = 4096, UsualFunctions = 256, UsualDegree = 14;

    // A first rung's degree for one feature, for up to this many, and for more.
    private const int SingleDegree = 4, SeveralFeatures = 16, SeveralDegree = 2, ManyDegree = 1;

    private const int FewestPaths = 2048, PathsPerFunction = 128, PathMultiple = 256;
    private const double LeastPathGrowth = 1.5;

    // A driver that leaves fewer of the paths to count has moved the value to where the fit has seen none.
    private const double LeastEffectiveShare = 0.02;

    // A fit costs as much as following each of its paths this many times, and its Gram matrices.
    private const double FitPasses = 2;

    // Measured costs, in nanoseconds for one path and step.
    private const double GramEntryCost = 0.012, StepCost = 10, ComponentCost = 2, TableEntryCost = 0.1, TablePasses = 3;

    private readonly Workers _workers;
    private readonly ConditionRunner _conditions;
    private readonly BlockFit _fit = new();
    private readonly FeatureRegression _regression;
    private readonly ResidualCorrection _correction;
    private readonly RegretSample _regret;

    public FeatureEngine(Workers workers, ConditionRunner conditions)
        : this(workers, conditions, new RuleRegret(workers, conditions), ridge: 0)
    {
    }

    protected FeatureEngine(Workers workers, ConditionRunner conditions, RegretSample regret, double ridge)
    {
        _fit.Ridge = ridge;
        (_workers, _conditions) = (workers, conditions);
        Space = new FeatureSpace(_fit);
        _regression = new FeatureRegression(workers, Space, _fit, conditions);
        _correction = new ResidualCorrection(workers, Space, conditions);
        _regret = regret;
    }

    public override IFittedMartingale Martingale => Space;

    protected FeatureSpace Space { get; }

    public override Equation Formulate(Transition transition, Scheme scheme, in Analysis analysis, DriverTrials driver) =>
        WithLinearPart(transition, analysis, driver);

    public override Grading GradingOf(in Job job) => job.Schedule.HasContinuous ? Grading.Uniform : Grading.TowardsEnd;

    public override Plan Coarsest(in Job job)
    {
        Plan given = job.Given;
        int functions = FunctionsOf(job, Features(job) switch { 1 => SingleDegree, <= SeveralFeatures => SeveralDegree, _ => ManyDegree });
        return given with
        {
            Steps = given.Steps > 0 ? given.Steps : job.StepsFrom(FewSteps),
            Functions = given.Functions > 0 ? given.Functions : Math.Min(functions, given.Paths > 0 ? given.Paths : MostFunctions),
        };
    }

    public override Plan Refine(in Job job, in Plan plan, double growth)
    {
        int degree = HermiteProducts.DegreeOf(plan.Functions, Features(job)) + (Features(job) == 1 ? 2 : 1);
        int functions = FunctionsOf(job, degree);
        bool isWorthIt = functions <= UsualFunctions && degree <= UsualDegree;
        return plan with
        {
            Functions = isWorthIt ? functions : plan.Functions,
            Paths = Grown(plan.Paths, PathGrowth(growth, LeastPathGrowth)),
        };
    }

    public override string? Settle(in Job job, ref Plan plan, bool pathsAreGiven)
    {
        int most = Math.Min(FunctionsOf(job, Limits.Polynomials - 1), MostFunctions);
        if (plan.Functions > most)
            return Invariant($"functions is {plan.Functions}, but the limit for these features is {most}.");
        int fewest = Math.Max(FewestPaths, PathsPerFunction * plan.Functions);
        if (!pathsAreGiven)
            plan = plan with { Paths = (Math.Max(plan.Paths, fewest) + PathMultiple - 1) & -PathMultiple };
        return Settings.PathShortage(plan.Paths, plan.Functions);
    }

    public override double Cost(in Job job, in Plan plan)
    {
        double fitted = FitPaths(job, plan), followed = plan.Paths + (FitPasses * fitted);
        followed += MeasuresRegret(job) ? RegretSample.PathsFor(plan.Paths, job.Dimension) : 0;
        return (followed * FollowingCost(job, plan)) + (Nanosecond * GramEntryCost * fitted * plan.Steps * plan.Functions * plan.Functions);
    }

    public override double PathCost(in Job job, in Plan plan) => FollowingCost(job, plan);

    public override long Reserve(in Job job, in Plan plan, in SweepSetup setup)
    {
        int fitted = FitPaths(job, plan);
        _workers.Reserve(setup.Layout, job.Equation, setup.BlockSize);
        _conditions.Reserve(setup.Layout, job.Schedule, setup.BlockSize);
        IPathSample sample = ReserveSample(job, setup, fitted);
        _fit.Reserve(setup, plan.Functions, fitted, measuresNoise: false);
        Space.Reserve(setup, plan.Functions, fitted);
        _regression.Reserve(setup, sample, fitted);
        _correction.Reserve(setup, plan.Paths, measuresRemainder: job.IsSearch);
        _regret.Reserve(setup, plan.Paths);
        return 0;
    }

    // Features that repeat each other make functions drop out harmlessly, and fresh paths judge the fit anyway.
    public override Outcome Sweep(in Job job, in Plan plan, in SweepOrder order)
    {
        Space.Prepare();
        PrepareSample(job, order.Timeline);
        BackwardLoop.Run(_regression, order.Timeline, _workers.Monitor);
        _correction.Run(order.Timeline, job.Analysis.Terminal.Size, order.Start);
        order.Start.Regret = MeasuresRegret(job) ? _regret.Run(_correction, order.Timeline) : 0;
        bool isOutOfReach = _correction.EffectiveShare < LeastEffectiveShare && job.Schedule.IsEmpty && !job.Equation.Linear.IsWhole;
        return new Outcome(order.Start)
        {
            IsSlow = StepsOverJumps(job),
            IsRuleValue = job.Schedule.HasChoice,
            Cautions = OfPaths(plan)
                | (job.Transition.IsDegenerate ? Cautions.NoNoise : Cautions.None)
                | (isOutOfReach ? Cautions.OutOfReach : Cautions.None),
        };
    }

    /// <summary>Nominal seconds to follow one path, with the fit and its gradient at every node.</summary>
    protected virtual double FollowingCost(in Job job, in Plan plan)
    {
        double state = job.Dimension * (ComponentCost + Features(job));
        double table = TableEntryCost * plan.Functions * (TablePasses + Features(job));
        return Nanosecond * plan.Steps * (StepCost + state + table);
    }

    /// <summary>The paths of the backward regression. The plan's own are the fresh ones.</summary>
    protected virtual int FitPaths(in Job job, in Plan plan) => plan.Paths;

    protected virtual IPathSample ReserveSample(in Job job, in SweepSetup setup, int paths)
    {
        job.Method.Paths.Reserve(setup, paths, isWide: false, withIncrements: true);
        return job.Method.Paths;
    }

    protected virtual void PrepareSample(in Job job, in Timeline timeline) => job.Method.Paths.Prepare(degree: 0);

    private static bool MeasuresRegret(in Job job) => job.IsSearch && job.Schedule.HasChoice;

    private static int Features(in Job job) => job.Equation.Snapshot.Features.Length;

    private static int FunctionsOf(in Job job, int degree) => (int)Math.Min(HermiteProducts.CountUpTo(degree, Features(job)), int.MaxValue);
}
