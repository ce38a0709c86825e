using FastBsde.Problems;
using FastBsde.Processes;
using FastBsde.Results;

namespace FastBsde.Solving;

/// <summary>Chooses the method where the settings leave it open, and refuses combinations that do not exist.</summary>
internal static class Planner
{
    // A user who asks for fewer functions than this has polynomials in mind.
    private const int FewestSplines = 16;

    // Where splines replace a method whose sizes were all given, there is still one solve with no search, of these sizes.
    private const int StandInFunctions = 1024, StandInPaths = 18_432;

    /// <summary>The method, with the sizes that were given.</summary>
    public static Choice Choose(Settings settings, Transition transition, in Analysis analysis)
    {
        int dimension = transition.Dimension;
        bool hasEvents = analysis.Schedule.HasEvents;
        EquationKind kind = transition.Snapshot.Kind;
        bool prefersFeatures = kind.MeshFeature is null
            && (hasEvents ? EventChoice.PrefersPaths(settings, analysis) : PrefersFeatures(settings, transition));
        Scheme scheme = settings.Scheme ?? (prefersFeatures ? Scheme.RegressNow : Scheme.RegressLater2);
        bool prefersPolynomials = dimension > 2 || scheme == Scheme.RegressNow || settings.Sampling == Sampling.Paths
            || (settings.Functions < FewestSplines && !hasEvents && kind.IsPlain);
        bool isOnFeatures = scheme == Scheme.RegressNow && (settings.Sampling == Sampling.Sobol || NeedsFeatures(transition.Snapshot));
        var plan = new Plan(
            scheme,
            settings.Basis ?? (prefersPolynomials && !isOnFeatures ? Basis.Hermite : Basis.Spline),
            settings.Sampling ?? (isOnFeatures ? Sampling.Sobol : scheme == Scheme.RegressNow ? Sampling.Paths : Sampling.Wide),
            Forward: default,
            settings.Functions ?? 0,
            settings.Paths ?? 0,
            settings.Times is null ? settings.Steps ?? 0 : 1)
        {
            Reach = analysis.Reach,
        };
        string? ofContract = hasEvents ? EventChoice.FaultOf(plan, analysis) : null;
        if ((EquationChoice.FaultOf(plan, analysis) ?? ofContract ?? FaultOf(plan, transition)) is string fault)
            throw new InvalidProblemException(fault);
        bool needsSplines = dimension <= 2 && transition.IsDegenerate && EngineFor(plan, transition.Snapshot) == EngineKind.Scatter;
        plan = needsSplines ? WithSplines(plan, dimension) : plan;
        plan = plan with { Forward = ForwardChoice.For(settings, plan, transition) };
        return ForwardChoice.FaultOf(settings, plan, transition) is string misfit
            ? throw new InvalidProblemException(misfit)
            : new Choice(plan, Converged: true, needsSplines ? Cautions.SplinesInstead : Cautions.None);
    }

    public static EngineKind EngineFor(in Plan plan, Snapshot snapshot) => plan switch
    {
        _ when snapshot.Contract.HasEvents => plan.Scheme == Scheme.RegressNow ? EngineKind.EventPaths : EngineKind.Sheets,
        { Scheme: Scheme.RegressNow } when plan.Sampling == Sampling.Sobol || NeedsFeatures(snapshot) => EngineKind.Features,
        { Basis: Basis.Spline, Sampling: Sampling.Wide } => EngineKind.Splines,
        _ => EngineKind.Scatter,
    };

    public static bool IsOnMesh(in Plan plan, Snapshot snapshot) => EngineFor(plan, snapshot) is EngineKind.Splines or EngineKind.Sheets;

    public static void CheckCover(Interval? cover, Transition transition)
    {
        if (cover is (double lower, double upper) && (transition.Dimension > 1 || !transition.Admits(lower)))
        {
            throw new InvalidProblemException(
                Invariant($"cover is {lower} to {upper}, but must be states of a one-dimensional model, above its lower bound."));
        }
    }

    private static Plan WithSplines(in Plan plan, int dimension)
    {
        bool hasSizes = plan.Functions > 0 && plan.Paths > 0;
        return plan with
        {
            Scheme = plan.Scheme == Scheme.RegressNow ? Scheme.RegressLater : plan.Scheme,
            Basis = Basis.Spline,
            Sampling = Sampling.Wide,
            Functions = hasSizes ? StandInFunctions * dimension : 0,
            Paths = hasSizes ? StandInPaths : 0,
        };
    }

    // Whether regress-now is on features, and not the paper's own scheme.
    private static bool NeedsFeatures(Snapshot snapshot) =>
        snapshot.Dimension > 1 || snapshot.FeaturesAreGiven || snapshot.HasJumps || snapshot.Contract.HasEvents || snapshot.Kind.IsSystem;

    private static bool PrefersFeatures(Settings settings, Transition transition) =>
        transition.Snapshot.FeaturesAreGiven || settings.Sampling == Sampling.Sobol
        || (settings.Sampling != Sampling.Wide && (transition.Dimension > 2 || ForwardChoice.NeedsPaths(settings, transition)));

    private static string? FaultOf(in Plan plan, Transition transition)
    {
        int d = transition.Dimension;
        return plan switch
        {
            { Scheme: Scheme.RegressNow, Sampling: Sampling.Wide } => "regress-now regresses along paths, so its sampling cannot be wide.",
            { Scheme: not Scheme.RegressNow, Sampling: Sampling.Sobol } => "sampling is sobol, which is for the regress-now scheme.",
            { Scheme: not Scheme.RegressNow } when transition.Snapshot.FeaturesAreGiven =>
                "features are for the regress-now scheme, but the scheme is regress-later.",
            { Scheme: Scheme.RegressNow } when EngineFor(plan, transition.Snapshot) != EngineKind.Scatter =>
                plan.Basis == Basis.Laguerre ? "A regression on features takes the spline or the hermite basis." : null,
            { Basis: Basis.Laguerre } when d > 1 =>
                Invariant($"The laguerre basis is for one dimension, but the state has {d} components."),
            { Basis: Basis.Spline } when d > 2 =>
                Invariant($"The spline basis is for one or two dimensions, but the state has {d} components."),
            { Basis: Basis.Spline, Sampling: Sampling.Paths } when d > 1 => "Splines in two dimensions need wide sampling.",
            { Basis: Basis.Hermite, Scheme: not Scheme.RegressNow } when d > 1 && !transition.IsBrownian =>
                "Regress-later on hermite products needs an exact forward step with constant coefficients. "
                + "Leave the scheme and the basis to the solver.",
            { Sampling: Sampling.Wide } when d > Sobol.MaxDimension =>
                Invariant($"Wide sampling has a limit of {Sobol.MaxDimension} dimensions, but the state has {d} components."),
            _ => null,
        };
    }
}
