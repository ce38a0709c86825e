using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Chooses the forward step where the settings leave it open, and says which ones a method cannot take.</summary>
internal static class ForwardChoice
{
    // A drift outruns the noise if it does so within this share of the maturity.
    private const double OutrunShare = 1.0 / 32;

    // The generator's factor may take this share of the memory limit, where the functions are given.
    private const double FactorShare = 0.5;

    /// <summary>The forward step for a plan whose other choices have been made.</summary>
    public static Forward For(Settings settings, in Plan plan, Transition transition)
    {
        Forward own = transition.HasStepError ? Forward.Euler : Forward.Exact;
        if (settings.Forward is not null || !Planner.IsOnMesh(plan, transition.Snapshot))
            return settings.Forward ?? own;
        if (transition.Snapshot.Contract.HasBarriers || transition.StandsIn)
            return Forward.Generator;
        if (!transition.HasStepError)
            return HasExactSplineStep(transition) ? Forward.Exact : Forward.Generator;
        bool isPapers = plan.Scheme == Scheme.RegressLater && !transition.Snapshot.HasJumps;
        bool followsPaths = settings.Bounds && !transition.Snapshot.Contract.HasEvents;
        return isPapers || followsPaths || !FactorFits(settings, plan, transition.Snapshot) ? Forward.Euler : Forward.Generator;
    }

    /// <summary>Whether the settings ask for something that only paths can give for this model.</summary>
    public static bool NeedsPaths(Settings settings, Transition transition)
    {
        bool lacksExactStep = !transition.HasStepError && !HasExactSplineStep(transition);
        bool isForSplines = settings.Basis == Basis.Spline || settings.Forward == Forward.Generator;
        bool wantsPolynomials = settings.Basis is Basis.Hermite || settings.Sampling == Sampling.Paths;
        return !isForSplines && ((lacksExactStep && (settings.Bounds || settings.Forward == Forward.Exact))
            || (transition.Snapshot.HasJumps && (settings.Bounds || wantsPolynomials)));
    }

    /// <summary>
    /// The time after which the drift has outrun the noise, if that is short and something happens at all times; else 0. A boundary
    /// near the start then acts in a layer that only crowded knots and steps can follow.
    /// </summary>
    public static double LayerTime(Transition transition, bool hasContinuous)
    {
        double time = Math.Pow(transition.StartVolatility[0] / transition.StartDrift[0], 2);
        return hasContinuous && transition.Dimension == 1 && time < OutrunShare * transition.Snapshot.Maturity ? time : 0;
    }

    /// <summary>Whether an exact step's even knots should give way to the generator's, now that the pricing drift is known.</summary>
    public static bool NeedsCrowdedKnots(Settings settings, in Plan plan, in Equation equation, bool hasContinuous) =>
        settings is { Forward: null, Bounds: false }
        && plan is { Forward: Forward.Exact, Scheme: Scheme.RegressLater2, HasAnySize: false }
        && Planner.IsOnMesh(plan, equation.Snapshot)
        && equation.Linear.Transport == 0
        && LayerTime(equation.Transition, hasContinuous) > 0;

    public static string? FaultOf(Settings settings, in Plan plan, Transition transition)
    {
        bool hasJumps = transition.Snapshot.HasJumps;
        return (Planner.EngineFor(plan, transition.Snapshot), plan.Forward) switch
        {
            (not (EngineKind.Splines or EngineKind.Sheets), Forward.Generator) =>
                "forward is generator, which is for regress-later on wide splines in one or two dimensions.",
            (EngineKind.Scatter, _) when hasJumps => "A model with jumps needs wide splines, or the regress-now scheme.",
            (EngineKind.Sheets, not Forward.Generator) when transition.Snapshot.Contract.HasBarriers =>
                "On splines, a barrier that is watched continuously needs the generator. Leave forward to the solver.",
            (EngineKind.Splines or EngineKind.Sheets, Forward.Exact) when !HasExactSplineStep(transition) =>
                "forward is exact, but splines have no exact step with jumps, or with curves or reversion in two dimensions. "
                + "Use generator.",
            (EngineKind.Splines, _) when settings.Bounds && hasJumps => "Bounds for a model with jumps need the regress-now scheme.",
            (EngineKind.Splines, Forward.Generator) when settings.Bounds =>
                "Bounds follow paths, which the generator does not give. Use forward euler, or the regress-now scheme.",
            _ => null,
        };
    }

    private static bool HasExactSplineStep(Transition transition) =>
        transition.IsBrownian || (transition.Dimension == 1 && !transition.Snapshot.HasJumps);

    // A square mesh has the widest band.
    private static bool FactorFits(Settings settings, in Plan plan, Snapshot snapshot) => snapshot.Dimension == 1 || plan.Functions == 0
        || GeneratorSplineStep.FactorBytes(new SplineSizes(IsPlane: true, Aspect: 1).MeshOf(plan)) < FactorShare * settings.MemoryLimit;
}
