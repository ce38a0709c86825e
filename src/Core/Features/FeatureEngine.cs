namespace FastBsde;

/// <summary>Many dimensions: a backward regression on a few features, and then a correction on fresh paths.</summary>
internal sealed class FeatureEngine : Engine
{
    private const int MostFunctions = 4096, UsualFunctions = 256, UsualDegree = 14;

    private readonly PathStore _store;
    private readonly BlockFit _fit;
    private readonly FeatureFits _fits;
    private readonly FeatureRegression _regression;
    private readonly ResidualCorrection _correction;

    public FeatureEngine(Context context)
        : base(context)
    {
        (_store, _fit) = (new PathStore(context), new BlockFit(context));
        _fits = new FeatureFits(context, _fit);
        _regression = new FeatureRegression(context, _store, _fit, _fits);
        _correction = new ResidualCorrection(context, _fits);
    }

    public override double Caution => 0.125;

    public override IFittedMartingale Martingale => _fits;

    public override Grading GradingOf(in Plan plan) => Context.IsAmerican ? Grading.Uniform : Grading.TowardsEnd;

    public override Plan Coarsest(Plan given)
    {
        if (given.Steps == 0)
            given.Steps = StepsFrom(4);
        if (given.Functions == 0)
            given.Functions = Math.Min(FunctionsOfDegree(_fits.Features switch { 1 => 4, <= 16 => 2, _ => 1 }), given.Paths > 0 ? given.Paths : MostFunctions);
        return given;
    }

    public override Plan Refine(Plan plan, double growth)
    {
        int degree = HermiteProducts.DegreeOf(plan.Functions, _fits.Features) + (_fits.Features == 1 ? 2 : 1), functions = FunctionsOfDegree(degree);
        bool isWorthIt = functions <= UsualFunctions && degree <= UsualDegree;
        return plan with { Functions = isWorthIt ? functions : plan.Functions, Paths = Grown(plan.Paths, Math.Max(growth, 1.5)) };
    }

    public override string? Settle(ref Plan plan, bool pathsAreGiven)
    {
        int most = Math.Min(FunctionsOfDegree(Limits.Polynomials - 1), MostFunctions);
        if (plan.Functions > most)
            return Invariant($"functions is {plan.Functions}, but the limit for these features is {most}.");
        if (!pathsAreGiven)
            plan.Paths = (Math.Max(plan.Paths, Math.Max(2048, 128 * plan.Functions)) + 255) & -256;
        return Settings.PathShortage(plan.Paths, plan.Functions);
    }

    public override double Cost(in Plan plan) => plan.Paths * ((3 * PathCost(plan)) + (1.2e-11 * plan.Steps * plan.Functions * plan.Functions));

    public override double PathCost(in Plan plan) => 1e-9 * plan.Steps * (10 + (Dynamics.Dimension * (2 + _fits.Features)) + (0.1 * plan.Functions * (3 + _fits.Features)));

    public override long Reserve(in Plan plan, Arena arena)
    {
        Context.ReserveBenches(arena);
        _store.Reserve(arena, plan, withIncrements: true);
        _fit.Reserve(arena, plan.Functions, plan.Paths);
        _fits.Reserve(arena, plan);
        _regression.Reserve(arena, plan);
        _correction.Reserve(arena, plan.Paths);
        return 0;
    }

    public override void Sweep(in Plan plan, SweepRole role, Outcome outcome)
    {
        _fits.Prepare();
        _store.Prepare(0);
        _regression.Sweep();
        _correction.Run(outcome);
        Context.Report(1);

        // Features that repeat each other make functions drop out harmlessly, and fresh paths judge the fit anyway.
        outcome.Cautions |= (Dynamics.IsDegenerate ? Cautions.NoNoise : Cautions.None) | (Context.Problem.Exercise is null ? Cautions.None : Cautions.RuleValue);
    }

    private int FunctionsOfDegree(int degree) => (int)Math.Min(HermiteProducts.CountUpTo(degree, _fits.Features), int.MaxValue);
}
