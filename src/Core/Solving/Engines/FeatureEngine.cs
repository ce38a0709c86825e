using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Many dimensions: a backward regression on a few features, and then a correction on fresh paths.</summary>
internal class FeatureEngine : Engine
{
    // Beyond the usual sizes, more functions gain less than more paths do.
    private const int MostFunctions = 4096, UsualFunctions = 256, FirstFunctions = 16;
    private const double FunctionGrowth = 1.6, LeastPathGrowth = 1.25;

    // Noise can hide what an extrapolation leaves, so this share of its move counts.
    private const double ExtrapolationCaution = 0.1;

    // The functions grow only while some fit uses this share of them.
    private const double UsedShare = 0.8;

    // The standard error that a search allows delta.
    private const double DeltaShare = 0.05;

    private const int FewestPaths = 1024, PathsPerFunction = 64;

    // A driver that leaves fewer of the paths to count has moved the value to where the fit has seen none.
    private const double LeastEffectiveShare = 0.02;

    // Paths are steered if the driver may pull them this many standard deviations: by its square of Z, or else by a slope, which is
    // dearer to follow. A first rung has a step for each, up to a limit.
    private const double LeastPull = 0.3, LeastSlopePull = 2;
    private const int MostFirstSteps = 64;

    // The fit takes one path for each few of the plan's, and more if it makes choices. So do the Greeks, where a bracket gives the price.
    private const int PathsPerFitted = 4, PathsPerChoosing = 2, PathsPerGreek = 2;

    // A stored sample takes at most this share of the memory limit.
    protected const double MemoryShare = 0.4;

    // A fit costs as much as following each of its paths this many times, and its Gram matrices.
    private const double FitPasses = 2;

    // Measured costs, in nanoseconds for one path and step.
    private const double GramEntryCost = 0.03, StepCost = 10, ComponentCost = 8, CorrelationCost = 0.1, TermCost = 1.5, DriverShare = 2;

    // A call for one component of the driver's slope costs this share of a step.
    private const double WholeSlopeShare = 0.1;

    // An unknown shares the paths, and adds this share to their cost.
    private const double UnknownShare = 0.6;

    // A branch needs no gradient, and so costs this share of a step.
    private const double BranchShare = 0.5;

    private readonly Workers _workers;
    private readonly ConditionRunner _conditions;
    private readonly FeatureRegression _regression;
    private readonly ResidualCorrection _correction;
    private readonly RegretSample _regret;
    private readonly PolicyIteration _policy;
    private readonly ExerciseBracket _bracket;

    public FeatureEngine(Workers workers, ConditionRunner conditions)
        : this(workers, conditions, new RuleRegret(workers, conditions))
    {
    }

    protected FeatureEngine(Workers workers, ConditionRunner conditions, RegretSample regret)
    {
        (_workers, _conditions, _regret) = (workers, conditions, regret);
        Space = new FeatureSpace(workers);
        _regression = new FeatureRegression(workers, Space, conditions);
        _correction = new ResidualCorrection(workers, Space, conditions);
        _policy = new PolicyIteration(workers, Space, _regression);
        _bracket = new ExerciseBracket(workers, Space, conditions);
    }

    // A hedge at twice the nodes halves the variance.
    public override double GainOfSteps => 2;

    public override IFittedMartingale Martingale => _bracket.Martingale;

    public FeatureSpace Space { get; }

    // The problem's own linear part serves all values of a system, whose drivers are then always called.
    public override Equation Formulate(Transition transition, Scheme scheme, in Analysis analysis, DriverTrials driver)
    {
        Equation equation = WithLinearPart(transition, analysis, driver) with { Limits = driver.FindLimits(analysis) };
        return equation.Values > 1 ? equation with { Linear = equation.Linear with { IsWhole = false } } : equation;
    }

    public override bool ValuesByDiscounting(in Analysis analysis, int dimension) =>
        analysis is { OnlyDiscounts: true, Schedule: { HasChoice: true, HasOnlyChoices: true, HasEvents: false } };

    public override double PullOf(in Analysis analysis, in Equation equation, DriverTrials driver) =>
        analysis.Schedule.HasEvents || equation.Values > 1 ? 0
        : driver.PullOfSquare(analysis, equation.Limits.Curvature) is > LeastPull and double ofSquare ? ofSquare
        : driver.PullOfSlope(analysis.Terminal, equation.Linear) is > LeastSlopePull and double ofSlope ? ofSlope
        : 0;

    public override bool Extrapolates(in Job job) =>
        job.HasFirstOrderError && !job.Schedule.HasEvents && job.Given.Sampling == Sampling.Sobol;

    // A system's drivers mostly have a kink in another value, whose error from the steps is near first order, and noise can hide it.
    public override Caution CautionFor(in Job job) => job.Extrapolates ? new Caution(SteadyCaution, ExtrapolationCaution)
        : job.Equation.Values > 1 ? new Caution(SteadyCaution, DiscountsNoise: false)
        : base.CautionFor(job);

    // Here the figure is what could hide in the fit's delta, which is usually far better.
    public override double DeltaAim(in Job job) => job.Schedule.HasEvents ? base.DeltaAim(job) : DeltaShare;

    public override Grading GradingOf(in Job job) => job.Schedule.HasContinuous ? Grading.Uniform : Grading.TowardsEnd;

    public override Plan Coarsest(in Job job)
    {
        Plan given = job.Given;
        int steps = IsExactInTime(job) ? 1
            : OnlyLacksDates(job) ? DateExtrapolation.FewestDates
            : Math.Max(job.Split * FewSteps, (int)Math.Min(given.Pull, MostFirstSteps));
        return given with
        {
            Steps = given.Steps > 0 ? given.Steps : job.StepsFrom(steps),
            Functions = given.Functions > 0 ? given.Functions : Math.Min(FirstFunctions, given.Paths > 0 ? given.Paths : MostFunctions),
        };
    }

    public override Plan Refine(in Job job, in Plan plan, double growth) => plan with
    {
        Functions = Space.MostTerms < UsedShare * plan.Functions || growth < 1 ? plan.Functions
            : Math.Max(Math.Min(Grown(plan.Functions, FunctionGrowth), UsualFunctions), plan.Functions),
        Paths = Grown(plan.Paths, PathGrowth(growth, LeastPathGrowth)),
    };

    public override string? Settle(in Job job, ref Plan plan, bool pathsAreGiven)
    {
        if (plan.Functions > MostFunctions)
            return Invariant($"functions is {plan.Functions}, but the limit for features is {MostFunctions}.");
        int fewest = Math.Max(FewestPaths, PathsPerFunction * plan.Functions);
        if (!pathsAreGiven)
            plan = plan with { Paths = Replicates.Of(Math.Max(plan.Paths, fewest), PathBlock.SizeFor(job.Dimension)).Paths };
        return Settings.PathShortage(plan.Paths, plan.Functions);
    }

    public override double Cost(in Job job, in Plan plan)
    {
        int fitted = FitPaths(job, plan);
        double followed = FreshPaths(job, plan) + (FitPasses * fitted);
        followed += plan.IsSteered ? fitted + ((FitPasses + 1) * PolicyIteration.PassesFor(plan.Pull) * PolicyIteration.Paths) : 0;
        (int paths, int branches) = ExerciseBracket.SizesFor(plan.Paths, plan.Steps);
        followed += IsBranched(job) ? BranchShare * paths * branches : 0;
        followed += MeasuresRegret(job) ? job.Equation.Values * RegretSample.PathsFor(plan.Paths, job.Dimension) : 0;
        followed += MeasuresRemainder(job) ? job.Equation.Values * MissedHedge.PathsFor(plan.Paths) : 0;
        double entries = ((double)fitted * plan.Steps * plan.Functions * plan.Functions)
            + (TermFit.RoundPathsFor(fitted, plan.Steps) * Math.Pow(TermFit.PoolFor(plan.Functions), 2));
        return (followed * FollowingCost(job, plan)) + (Nanosecond * GramEntryCost * entries);
    }

    public override double PathCost(in Job job, in Plan plan) =>
        BranchShare * ExerciseBracket.BoundFactor * ExerciseBracket.SizesFor(plan.Paths, plan.Steps).Branches * FollowingCost(job, plan);

    public override long Reserve(in Job job, in Plan plan, in SweepSetup setup)
    {
        int fitted = FitPaths(job, plan);
        _workers.Reserve(setup.Layout, job.Equation, setup.BlockSize);
        _conditions.Reserve(setup.Layout, job.Schedule, setup.BlockSize);
        _regression.Reserve(setup, ReserveSample(job, setup, fitted), fitted);
        _correction.Reserve(setup, FreshPaths(job, plan), new(plan.Sampling == Sampling.Sobol, plan.IsSteered, MeasuresRemainder(job)));
        if (MeasuresRegret(job))
            _regret.Reserve(setup, plan.Paths);
        if (IsBranched(job))
            _bracket.Reserve(setup, plan.Paths);
        return Space.Reserve(setup, plan.Functions, fitted);
    }

    public override Outcome Sweep(in Job job, in Plan plan, in SweepOrder order)
    {
        StartValues start = order.Start;
        Space.Prepare(job.Findings, arePolynomials: plan.Basis == Basis.Hermite);
        PrepareSample(job, order.Timeline);
        BackwardLoop.Run(_regression, order.Timeline, _workers.Monitor);
        _correction.Run(order.Timeline, job.Analysis.Terminal.Size, job.Analysis.Deviations, job.Findings, start);
        if (IsBranched(job))
            _bracket.Run(order.Timeline, start);
        if (MeasuresRegret(job) && order.Role != SweepRole.Coarse)
            _correction.MeasureRegrets(_regret, start);
        bool isOutOfReach = _correction.EffectiveShare < LeastEffectiveShare && job.Schedule.IsEmpty && !job.Equation.Linear.IsWhole;
        return new Outcome(start)
        {
            IsSlow = StepsOverJumps(job),
            IsRuleValue = job.Schedule.HasChoice,
            IsPathMean = IsBranched(job),
            IsExactInTime = IsExactInTime(job),
            FromDates = OnlyLacksDates(job) && plan.Steps >= DateExtrapolation.FewestDates
                ? new DateExtrapolation(plan.Steps, _bracket.OfferAtStart(order.Timeline))
                : null,
            Cautions = OfPaths(plan)
                | (job.Transition.IsDegenerate ? Cautions.NoNoise : Cautions.None)
                | (isOutOfReach ? Cautions.OutOfReach : Cautions.None),
        };
    }

    /// <summary>Nominal seconds to follow one path, with the fit and its gradient at every node.</summary>
    protected virtual double FollowingCost(in Job job, in Plan plan)
    {
        double component = ComponentCost + (job.Equation.Snapshot.Correlation.IsCorrelated ? CorrelationCost * job.Dimension : 0);
        component *= plan.IsSteered && !job.Equation.Limits.IsSuperlinear ? 1 + (WholeSlopeShare * job.Dimension) : 1;
        component *= job.Equation.Snapshot.Driver.Traits.ReadsGradient ? DriverShare : 1;
        double values = 1 + (UnknownShare * (job.Equation.Values - 1));
        return Nanosecond * plan.Steps * values * (StepCost + (job.Dimension * component) + (TermCost * plan.Functions));
    }

    /// <summary>The paths of the backward regression. The plan's own are the fresh ones.</summary>
    protected virtual int FitPaths(in Job job, in Plan plan)
    {
        double bytes = plan.IsSteered ? SteeredPaths.BytesFor(job.Dimension) * (plan.Steps + 1.0)
            : sizeof(double) * job.Dimension * (job.Transition.IsBrownian ? 2.0 : plan.Steps + 1);
        double room = Math.Max(MemoryShare * job.Settings.MemoryLimit / bytes, PolicyIteration.Paths);
        int share = plan.Paths / (job.Schedule.HasChoice ? PathsPerChoosing : PathsPerFitted);
        return (int)Math.Min(Math.Min(Math.Max(share, FewestPaths), room), plan.Paths);
    }

    protected virtual IPathSample ReserveSample(in Job job, in SweepSetup setup, int paths)
    {
        if (job.Given.IsSteered)
        {
            _policy.Sample.Reserve(setup, paths);
            return _policy.Sample;
        }

        job.Method.Paths.Reserve(setup, paths, isWide: false, withIncrements: true);
        return job.Method.Paths;
    }

    protected virtual void PrepareSample(in Job job, in Timeline timeline)
    {
        if (job.Given.IsSteered)
            _policy.Run(timeline, job.Findings, PathBlock.SizeFor(job.Dimension));
        else
            job.Method.Paths.Prepare(degree: 0);
    }

    private static bool MeasuresRemainder(in Job job) => job.IsSearch && !job.Equation.Linear.IsWhole && !job.Analysis.OnlyDiscounts;

    private bool IsBranched(in Job job) => ValuesByDiscounting(job.Analysis, job.Dimension);

    private bool IsExactInTime(in Job job) => IsBranched(job) && job.PathsAreExact;

    // Whether the steps' only error is that American exercise is tried at the nodes alone.
    private bool OnlyLacksDates(in Job job) =>
        IsBranched(job) && job.Extrapolates && job.Transition.IsExactInTime && job.Equation.Linear.IsWhole;

    private bool MeasuresRegret(in Job job) => job.IsSearch && job.Schedule.HasChoice && !IsBranched(job);

    private int FreshPaths(in Job job, in Plan plan) => IsBranched(job) ? plan.Paths / PathsPerGreek : plan.Paths;
}
