using System.Numerics;
using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>
/// Fits on scattered points with a dense Gram matrix: the paper's schemes in one dimension, and regress-later on Hermite
/// products in a few.
/// </summary>
internal sealed class ScatterEngine : Engine
{
    private const int MostFunctions = 16_384;

    // A first rung has this many functions of one variable, or this degree in several.
    private const int FirstFunctions = 6, FirstDegree = 2;

    // From one rung to the next: the growth of the functions of one variable, and the least growth of the paths.
    private const double FunctionGrowth = 1.4, LeastPathGrowth = 2;

    // In several variables, the degree goes up by two for each this many that it has.
    private const int DegreesPerRaise = 5;

    // The fewest points in all, and for each function, that keep a Gram matrix well conditioned.
    private const int FewestPlainPaths = 16_384, PlainPathsPerFunction = 1024, FewestWidePaths = 4096, WidePathsPerFunction = 24;

    private const int FreshPathsPerPath = 4;

    // Polynomials converge unevenly, and most so in several variables under a nonlinear driver.
    private const double UnevenCaution = 0.5, NonlinearCaution = 1;

    // Measured costs, in nanoseconds for one point.
    private const double GramEntryCost = 0.012, ComponentCost = 3, PolynomialCost = 0.4, SplineCost = 2;
    private const double FreshComponentCost = 8, FreshFunctionCost = 0.6;

    // The fits of a second-order step under a driver that does more than discount.
    private const int SecondOrderFits = 3;

    // With these paths, every chunk still gets a block of that size.
    private const int LargeBlock = 1024, FewestPathsForLargeBlocks = 1 << 15;

    private readonly Workers _workers;
    private readonly ConditionRunner _conditions;
    private readonly BlockFit _fit = new();
    private readonly ScatterSpace _space;
    private readonly RegressLater _later;
    private readonly RegressNow _now;
    private readonly RuleValuation _rule;
    private readonly RuleRegret _regret;
    private readonly Dictionary<Basis, IScatterBasis> _bases = new()
    {
        [Basis.Hermite] = new HermiteProducts(),
        [Basis.Laguerre] = new LaguerrePolynomials(),
        [Basis.Spline] = new ScatteredSplines(),
    };

    private bool _regressesNow;

    public ScatterEngine(Workers workers, ConditionRunner conditions)
    {
        (_workers, _conditions) = (workers, conditions);
        _space = new ScatterSpace(workers, _fit);
        _later = new RegressLater(_space, conditions);
        _now = new RegressNow(workers, _fit, conditions);
        _rule = new RuleValuation(workers, conditions);
        _regret = new RuleRegret(workers, conditions);
    }

    public override IFittedMartingale Martingale => _regressesNow ? _now : _space;

    // Polynomials overshoot at the exercise boundary, which biases the backward value high.
    public override bool ValuesByDiscounting(in Analysis analysis, int dimension) =>
        analysis.OnlyDiscounts && analysis.Schedule.HasChoice && dimension > 1;

    public override double Unseen(in Job job, in Plan plan)
    {
        if (ReportsRuleValue(job))
            return job.Analysis.Tails.Unseen(FreshPaths(plan), spread: 1);
        double wideSpread = WideSample.SpreadFor(HermiteProducts.DegreeOf(plan.Functions, job.Dimension), job.Dimension);
        return job.Analysis.Tails.Unseen(plan.Paths, plan.Sampling == Sampling.Wide ? wideSpread : 1);
    }

    public override Caution CautionFor(in Job job) => new(
        ReportsRuleValue(job) ? SteadyCaution
        : job.Dimension > 1 && !job.Analysis.OnlyDiscounts ? NonlinearCaution
        : UnevenCaution,
        DiscountsNoise: !job.Schedule.HasContinuous);

    public override Equation Formulate(Transition transition, Scheme scheme, in Analysis analysis, DriverTrials driver) =>
        transition.IsDegenerate
            ? throw new InvalidProblemException(
                "Some direction of the state has no volatility, which these settings cannot solve. "
                + "Solve again, and leave the method to the solver.")
            : base.Formulate(transition, scheme, analysis, driver);

    public override Plan Coarsest(in Job job)
    {
        Plan given = job.Given;
        double functions = job.Dimension > 1 ? HermiteProducts.CountUpTo(FirstDegree, job.Dimension) : FirstFunctions;
        return given with
        {
            Steps = given.Steps > 0 ? given.Steps : job.StepsFrom(job.Extrapolates ? 2 * FewSteps : FewSteps),
            Functions = given.Functions > 0 ? given.Functions : (int)Math.Min(functions, given.Paths > 0 ? given.Paths : MostFunctions),
        };
    }

    // An even degree is worth much more than the odd one below it, so several variables go up by two.
    public override Plan Refine(in Job job, in Plan plan, double growth)
    {
        int degree = HermiteProducts.DegreeOf(plan.Functions, job.Dimension), raised = degree + (2 * Math.Max(degree / DegreesPerRaise, 1));
        double functions = job.Dimension == 1 ? Grown(plan.Functions, FunctionGrowth) : HermiteProducts.CountUpTo(raised, job.Dimension);
        return plan with
        {
            Functions = (int)Math.Min(functions, int.MaxValue),
            Paths = Grown(plan.Paths, PathGrowth(growth, LeastPathGrowth)),
        };
    }

    public override string? Settle(in Job job, ref Plan plan, bool pathsAreGiven)
    {
        bool isSpline = plan.Basis == Basis.Spline;
        double most = Math.Min(isSpline ? MostFunctions : HermiteProducts.CountUpTo(Limits.Polynomials - 1, job.Dimension), MostFunctions);
        if (plan.Functions > most)
            return Invariant($"functions is {plan.Functions}, but the limit for this basis and sampling is {most}.");
        if (isSpline && plan.Functions < SplineAxis.Support)
            return Invariant($"functions is {plan.Functions}, but splines need at least {SplineAxis.Support}.");
        int fewest = plan.Sampling == Sampling.Paths
            ? Math.Max(FewestPlainPaths, PlainPathsPerFunction * plan.Functions)
            : Math.Max(FewestWidePaths, WidePathsPerFunction * plan.Functions);
        if (!pathsAreGiven)
            plan = plan with { Paths = (int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(plan.Paths, fewest)) };
        return Settings.PathShortage(plan.Paths, plan.Functions);
    }

    public override double Cost(in Job job, in Plan plan)
    {
        double functions = plan.Functions, grams = plan.Sampling == Sampling.Wide ? 1 : plan.Steps;
        double fits = plan.Steps * (plan.Scheme == Scheme.RegressLater || job.Analysis.OnlyDiscounts ? 1 : SecondOrderFits);
        double fitCost = (ComponentCost * job.Dimension) + ((plan.Basis == Basis.Spline ? SplineCost : PolynomialCost) * functions);
        double backward = Nanosecond * plan.Paths * ((GramEntryCost * functions * functions * grams) + (fits * fitCost));
        double freshPaths = FreshPaths(plan) + (job.IsSearch ? RegretSample.PathsFor(FreshPaths(plan), job.Dimension) : 0);
        return backward + (ReportsRuleValue(job) ? freshPaths * PathCost(job, plan) : 0);
    }

    public override double PathCost(in Job job, in Plan plan) =>
        Nanosecond * plan.Steps * ((FreshComponentCost * job.Dimension) + (FreshFunctionCost * plan.Functions));

    public override long Reserve(in Job job, in Plan plan, in SweepSetup setup)
    {
        // Powers need no table, which leaves room in the first cache for larger blocks. Fresh paths have their own size.
        bool isLean = job is { Dimension: 1, Transition.IsBrownian: true, Settings.Bounds: false } && !ReportsRuleValue(job)
            && plan is { Sampling: Sampling.Paths, Functions: <= Powers.Count, Paths: >= FewestPathsForLargeBlocks }
            && plan is { Basis: not Basis.Spline, Scheme: not Scheme.RegressNow };
        return ReserveBlocks(job, plan, isLean ? setup with { BlockSize = LargeBlock } : setup);
    }

    public override Outcome Sweep(in Job job, in Plan plan, in SweepOrder order)
    {
        StartValues start = order.Start;
        _fit.Dropped = 0;
        _bases[plan.Basis].Prepare();
        job.Method.Paths.Prepare(HermiteProducts.DegreeOf(plan.Functions, job.Dimension));
        BackwardLoop.Run(_regressesNow ? _now : _later, order.Timeline, _workers.Monitor);
        if (_regressesNow)
        {
            _now.ReadStart(start);
            return new Outcome(start) { Dropped = _fit.Dropped, IsSlow = IsSlow(job), Cautions = OfPaths(plan) };
        }

        _space.ReadStart(job.Transition, _later.Held[0], start);
        start.Noise = Math.Sqrt(_space.Variance);
        if (ReportsRuleValue(job))
        {
            (start.Y0, start.Noise, _) = _rule.Run(_space, order.Timeline, RandomUse.Fresh, FreshPaths(plan), settlesStart: false).Rule;
            start.Regret = job.IsSearch && order.Role != SweepRole.Coarse ? _regret.Run(_rule, order.Timeline) : 0;
        }

        bool meetsBound = job.Transition.Reflects(0) || job.Transition.HasAbruptBound;
        return new Outcome(start)
        {
            Dropped = _fit.Dropped,
            IsExactInTime = job.NodesCauseNoError && !_later.MetDriver,
            IsSlow = IsSlow(job),
            IsRuleValue = ReportsRuleValue(job),
            Cautions = OfPaths(plan) | (meetsBound ? Cautions.BoundIgnored : Cautions.None),
        };
    }

    private long ReserveBlocks(in Job job, in Plan plan, in SweepSetup setup)
    {
        (PathStore store, IScatterBasis basis) = (job.Method.Paths, _bases[plan.Basis]);
        bool isPlain = plan.Sampling == Sampling.Paths;
        _regressesNow = plan.Scheme == Scheme.RegressNow;
        _workers.Reserve(setup.Layout, job.Equation, setup.BlockSize);
        _conditions.Reserve(setup.Layout, job.Schedule, setup.BlockSize);
        store.Reserve(setup, plan.Paths, isWide: !isPlain, withIncrements: _regressesNow);
        basis.Reserve(setup, job.Dimension, plan.Functions);
        _fit.Reserve(setup, plan.Functions, plan.Paths, measuresNoise: job.IsSearch, isPlain ? basis.Recurrence : null);
        if (_regressesNow)
        {
            _now.Reserve(setup, store, basis, plan.Paths);
            return 0;
        }

        bool isPapers = plan.Scheme == Scheme.RegressLater && isPlain, followsPaths = job.Settings.Bounds || ReportsRuleValue(job);
        _space.Reserve(setup, new ScatterSample(store, basis, plan.Paths), plan.Reach, keepsPathValues: isPapers, followsPaths);
        _later.Reserve(setup, job.TakesTrapezoid);
        if (ReportsRuleValue(job))
        {
            _rule.Reserve(setup);
            _regret.Reserve(setup, FreshPaths(plan));
        }

        return 0;
    }

    private static int FreshPaths(in Plan plan) => Grown(plan.Paths, FreshPathsPerPath);

    // Polynomials follow neither a jump nor an exercise boundary well.
    private bool IsSlow(in Job job) =>
        StepsOverJumps(job) || !job.Analysis.Jumps.OfDriver.IsEmpty || (job.Schedule.HasChoice && !ReportsRuleValue(job));

    private bool ReportsRuleValue(in Job job) => ValuesByDiscounting(job.Analysis, job.Dimension);
}
