namespace FastBsde;

/// <summary>Chooses the method where the settings leave it open, and refuses combinations that do not exist.</summary>
internal sealed class Planner(Context context)
{
    // Past this many components, total-degree products of a useful degree are too many.
    private const int FewComponents = 6;

    // A user who asks for fewer functions than this has polynomials in mind.
    private const int FewestSplines = 16;

    private GridEngine? _grid;
    private ScatterEngine? _scatter;
    private FeatureEngine? _features;

    public static Forward ForwardOf(Settings settings, Model model) => settings.Forward switch
    {
        Forward.Exact when model.ExactStep == ExactStep.None =>
            throw new InvalidProblemException("forward is exact, but only Brownian motion and Black-Scholes have an exact step. Use euler."),
        Forward given => given,
        null => model.ExactStep == ExactStep.None ? Forward.Euler : Forward.Exact,
    };

    /// <summary>The method, with the sizes that were given.</summary>
    public Plan Choose()
    {
        (Settings settings, Dynamics dynamics) = (context.Settings, context.Dynamics);
        int d = dynamics.Dimension;
        Scheme scheme = settings.Scheme ?? (PrefersFeatures() ? Scheme.RegressNow : Scheme.RegressLater2);
        bool prefersPolynomials = d > 2 || scheme == Scheme.RegressNow || settings.Sampling == Sampling.Paths || settings.Functions < FewestSplines;
        var plan = new Plan
        {
            Scheme = scheme,
            Basis = settings.Basis ?? (prefersPolynomials ? Basis.Hermite : Basis.Spline),
            Sampling = settings.Sampling ?? (scheme == Scheme.RegressNow ? Sampling.Paths : Sampling.Wide),
            Forward = dynamics.IsGaussian ? Forward.Exact : Forward.Euler,
            Functions = settings.Functions ?? 0,
            Paths = settings.Paths ?? 0,
            Steps = settings.Steps ?? 0,
        };
        Check(plan);
        if (d > 2 || !dynamics.IsDegenerate || IsGrid(plan) || UsesFeatures(plan))
            return plan;

        context.Solution.Cautions |= Cautions.SplinesInstead;

        // Sizes that were all given still mean one solve with no search.
        (int functions, int paths) = plan.Functions > 0 && plan.Paths > 0 ? (1024 * d, 18_432) : (0, 0);
        return plan with { Scheme = scheme == Scheme.RegressNow ? Scheme.RegressLater : scheme, Basis = Basis.Spline, Sampling = Sampling.Wide, Functions = functions, Paths = paths };
    }

    public Engine EngineOf(in Plan plan) =>
        UsesFeatures(plan) ? _features ??= new FeatureEngine(context)
        : IsGrid(plan) ? _grid ??= new GridEngine(context)
        : context.Dynamics.IsDegenerate ? throw new InvalidProblemException("Some direction of the state has no volatility, which these settings cannot solve. Leave the method to the solver.")
        : _scatter ??= new ScatterEngine(context);

    private static bool IsGrid(in Plan plan) => plan.Basis == Basis.Spline && plan.Sampling == Sampling.Wide;

    private bool UsesFeatures(in Plan plan) => plan.Scheme == Scheme.RegressNow && (context.Dynamics.Dimension > 1 || context.Problem.Features.Count > 0);

    private bool PrefersFeatures()
    {
        (Problem problem, Dynamics dynamics) = (context.Problem, context.Dynamics);
        if (problem.Features.Count > 0)
            return true;
        if (dynamics.Dimension <= 2 || context.Settings.Sampling == Sampling.Wide)
            return false;
        bool isReduced = problem.Regressors.Length < dynamics.Dimension;
        return dynamics.Dimension > FewComponents || !dynamics.IsGaussian || dynamics.IsDegenerate || (isReduced && !context.OnlyDiscounts);
    }

    private void Check(in Plan plan)
    {
        int d = context.Dynamics.Dimension;
        string? fault = plan switch
        {
            { Scheme: Scheme.RegressNow, Sampling: Sampling.Wide } => "regress-now regresses along paths, so its sampling cannot be wide.",
            { Scheme: not Scheme.RegressNow } when context.Problem.Features.Count > 0 => "features are for the regress-now scheme, but the scheme is regress-later.",
            { Basis: not Basis.Hermite } when UsesFeatures(plan) => "A regression on features takes the hermite basis only.",
            { Basis: Basis.Laguerre } when d > 1 => Invariant($"The laguerre basis is for one dimension, but the state has {d} components."),
            { Basis: Basis.Spline } when d > 2 => Invariant($"The spline basis is for one or two dimensions, but the state has {d} components."),
            { Basis: Basis.Spline, Sampling: Sampling.Paths } when d > 1 => "Splines in two dimensions need wide sampling.",
            { Basis: Basis.Hermite, Scheme: not Scheme.RegressNow } when d > 1 && !context.Dynamics.IsGaussian =>
                "Regress-later on hermite products needs an exact forward step. Leave the scheme and the basis to the solver.",
            { Sampling: Sampling.Wide } when d > Sobol.MaxDimension => Invariant($"Wide sampling has a limit of {Sobol.MaxDimension} dimensions, but the state has {d} components."),
            _ => null,
        };
        if (fault is not null)
            throw new InvalidProblemException(fault);
    }
}
