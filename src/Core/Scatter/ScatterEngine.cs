namespace FastBsde;

/// <summary>
/// Fits on scattered points with a dense Gram matrix: the paper's schemes in one dimension, and regress-later on Hermite
/// products in a few.
/// </summary>
internal sealed unsafe class ScatterEngine : Engine
{
    private const int MostFunctions = 16_384;

    private readonly PathStore _store;
    private readonly BlockFit _fit;
    private readonly ScatterSpace _space;
    private readonly RegressLater _later;
    private readonly RegressNow _now;
    private readonly FreshPaths _fresh;
    private readonly Dictionary<Basis, IScatterBasis> _bases;
    private bool _regressesNow;

    public ScatterEngine(Context context)
        : base(context)
    {
        (_store, _fit, _fresh) = (new PathStore(context), new BlockFit(context), new FreshPaths(context));
        _space = new ScatterSpace(context, _store, _fit);
        _later = new RegressLater(_space, context);
        _now = new RegressNow(context, _store, _fit);
        _bases = new()
        {
            [Basis.Hermite] = new HermiteProducts(context),
            [Basis.Laguerre] = new LaguerrePolynomials(context),
            [Basis.Spline] = new ScatteredSplines(context),
        };
    }

    public override double Caution => ReportsRuleValue ? 0.125 : Dynamics.Dimension > 1 && !Context.OnlyDiscounts ? 1 : 0.5;

    public override IFittedMartingale Martingale => _regressesNow ? _now : _space;

    // Polynomials overshoot at the exercise boundary, which biases the backward value high.
    private bool ReportsRuleValue => Context.OnlyDiscounts && Context.Problem.Exercise is not null && Dynamics.Dimension > 1;

    public override Plan Coarsest(Plan given)
    {
        if (given.Steps == 0)
            given.Steps = StepsFrom(Extrapolates(given) ? 8 : 4);
        if (given.Functions == 0)
            given.Functions = (int)Math.Min(Dynamics.Dimension > 1 ? HermiteProducts.CountUpTo(2, Dynamics.Dimension) : 6, given.Paths > 0 ? given.Paths : MostFunctions);
        return given;
    }

    // An even degree is worth much more than the odd one below it, so several variables go up by two.
    public override Plan Refine(Plan plan, double growth)
    {
        int d = Dynamics.Dimension, degree = HermiteProducts.DegreeOf(plan.Functions, d);
        int functions = d == 1 ? Grown(plan.Functions, 1.4) : (int)Math.Min(HermiteProducts.CountUpTo(degree + (2 * Math.Max(degree / 5, 1)), d), int.MaxValue);
        return plan with { Functions = functions, Paths = Grown(plan.Paths, Math.Max(growth, 2)) };
    }

    public override string? Settle(ref Plan plan, bool pathsAreGiven)
    {
        int d = Dynamics.Dimension, most = plan.Basis == Basis.Spline ? MostFunctions : (int)Math.Min(HermiteProducts.CountUpTo(Limits.Polynomials - 1, d), MostFunctions);
        if (plan.Functions > most)
            return Invariant($"functions is {plan.Functions}, but the limit for this basis and sampling is {most}.");
        if (plan.Basis == Basis.Spline && plan.Functions < 4)
            return Invariant($"functions is {plan.Functions}, but splines need at least 4.");
        if (!pathsAreGiven)
        {
            int least = plan.Sampling == Sampling.Paths ? Math.Max(16_384, 1024 * plan.Functions) : Math.Max(4096, 24 * plan.Functions);
            plan.Paths = (int)System.Numerics.BitOperations.RoundUpToPowerOf2((uint)Math.Max(plan.Paths, least));
        }

        return Settings.PathShortage(plan.Paths, plan.Functions);
    }

    public override double Cost(in Plan plan)
    {
        double k = plan.Functions, grams = plan.Sampling == Sampling.Wide ? 1 : plan.Steps, fits = plan.Scheme == Scheme.RegressLater || Context.OnlyDiscounts ? 1 : 3;
        double backward = plan.Paths * ((0.012 * k * k * grams) + (plan.Steps * fits * ((3 * Dynamics.Dimension) + ((plan.Basis == Basis.Spline ? 2 : 0.4) * k))));
        return (1e-9 * backward) + (ReportsRuleValue ? FreshCount(plan) * PathCost(plan) : 0);
    }

    public override double PathCost(in Plan plan) => 1e-9 * plan.Steps * ((8 * Dynamics.Dimension) + (0.6 * plan.Functions));

    public override long Reserve(in Plan plan, Arena arena)
    {
        _regressesNow = plan.Scheme == Scheme.RegressNow;
        _now.Basis = _space.Basis = _bases[plan.Basis];
        Context.ReserveBenches(arena);
        _store.Reserve(arena, plan, withIncrements: _regressesNow);
        _space.Basis.Reserve(arena, Dynamics.Dimension, plan.Functions);
        _fit.Reserve(arena, plan.Functions, plan.Paths, plan.Sampling == Sampling.Paths ? _space.Basis.Recurrence : null);
        if (_regressesNow)
        {
            _now.Reserve(arena, plan);
            return 0;
        }

        _space.Reserve(arena, plan);
        _later.Reserve(arena);
        _fresh.Reserve(arena);
        return 0;
    }

    public override void Sweep(in Plan plan, SweepRole role, Outcome outcome)
    {
        _fit.Dropped = 0;
        _space.Basis.Prepare();
        _store.Prepare(HermiteProducts.DegreeOf(plan.Functions, Dynamics.Dimension));
        if (_regressesNow)
        {
            _now.Sweep(outcome);
        }
        else
        {
            _space.ReadStart(_later.Sweep(plan.Scheme == Scheme.RegressLater2 && role == SweepRole.Only), outcome);
            outcome.Noise = Math.Sqrt(_space.Variance);
            outcome.IsExactInTime = Dynamics.IsGaussian && !_later.MetDriver && !Context.IsAmerican;
            outcome.Cautions |= Dynamics.Reflects[0] != 0 ? Cautions.BoundIgnored : Cautions.None;
        }

        outcome.Dropped = _fit.Dropped;
        if (ReportsRuleValue)
            (outcome.Y0, outcome.Noise, _) = _fresh.Run(_space, RandomUse.Fresh, FreshCount(plan)).Rule;
    }

    private static int FreshCount(in Plan plan) => Grown(plan.Paths, 4);
}
