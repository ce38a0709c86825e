using FastBsde.Processes;
using FastBsde.Results;

namespace FastBsde.Solving;

/// <summary>Says which methods and requests an equation of a wider kind cannot take.</summary>
internal static class EquationChoice
{
    public static void Check(Settings settings, Snapshot snapshot)
    {
        if (snapshot.Kind.IsPlain)
            return;

        string? feature = snapshot.Kind.MeshFeature;
        string? fault = settings switch
        {
            { Bounds: true } => $"{feature ?? "A system of unknowns"} has no bounds, since its price is not an expectation along paths.",
            _ when feature is null => null,
            _ when snapshot.FeaturesAreGiven => $"{feature} needs wide splines, which take no features.",
            { Forward: Forward.Exact or Forward.Euler } => $"{feature} needs the generator. Leave forward to the solver.",
            _ => null,
        };
        if (fault is not null)
            throw new InvalidProblemException(fault);
    }

    public static string? FaultOf(in Plan plan, in Analysis analysis)
    {
        Snapshot snapshot = analysis.Schedule.Events.Snapshot;
        bool isOnMesh = plan is { Scheme: not Scheme.RegressNow, Basis: Basis.Spline, Sampling: Sampling.Wide };
        if (snapshot.Kind.MeshFeature is string feature)
        {
            return !isOnMesh ? $"{feature} needs regress-later on wide splines. Leave the scheme, the basis and the sampling to the solver."
                : analysis.ObstacleToSplines is string obstacle
                    ? $"{feature} needs splines, which cannot hold this contract, because {obstacle}."
                : null;
        }

        return !snapshot.Kind.IsSystem || isOnMesh ? null
            : plan.Scheme != Scheme.RegressNow ? "Unknowns need wide splines, in one or two dimensions, or else the regress-now scheme."
            : snapshot.Contract.Clauses.ChoosingSide != 0
                ? "On paths, unknowns cannot be combined with both events and a choice, since each value would need paths of its own."
            : null;
    }
}
