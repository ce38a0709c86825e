using FastBsde.Results;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>
/// Foresees, from one coarse solve of a continuous right on a single axis, the sizes that its error will ask for. Rungs far below those
/// would only fill the ladder with differences that say nothing of the last one.
/// </summary>
internal static class BoundaryForecast
{
    // From these steps on, what extrapolation leaves is a share of its move that falls as the root of the step.
    private const int FadingSteps = 64;

    // The last rung gets this many times the steps at which that share alone would meet the aim. The first never gets more than these.
    private const double StepMargin = 1.2, MostFirstSteps = 512;

    // The first rung's knots are at most this many deviations of one step apart, and at least half as many.
    private const double KnotPerStep = 0.6;

    // The roughness at the start falls as about this power of the knots.
    private const double RoughnessOrder = 4;

    public static bool Suits(in Job job) =>
        job is { Dimension: 1, Extrapolates: true, Schedule.HasContinuous: true, Method.HasFirstOrderError: false };

    /// <summary>The factor on <see cref="Caution.OfExtrapolation"/>.</summary>
    public static double Fade(int steps) => Math.Min(Math.Sqrt((double)FadingSteps / steps), 1);

    /// <summary>The first of three rungs, or null if the plan will do.</summary>
    /// <param name="job">The solve.</param>
    /// <param name="plan">The plan that has been solved.</param>
    /// <param name="fromMove">The unfaded share of its extrapolation's move, as a multiple of the aim.</param>
    /// <param name="roughness">Its roughness, likewise.</param>
    public static Plan? FirstRung(in Job job, in Plan plan, double fromMove, double roughness)
    {
        const int LastOverFirst = 1 << (Ladder.FewestRungs - 1);
        double unfaded = StepMargin * fromMove * plan.Steps, last = Math.Min(unfaded, Math.Cbrt(unfaded * unfaded * FadingSteps));
        double first = Math.Min(last / LastOverFirst, MostFirstSteps), finer = Math.Pow(roughness, 1 / RoughnessOrder);
        if (!(first > plan.Steps) || !double.IsFinite(finer))
            return null;

        var sizes = new SplineSizes(IsPlane: false, plan.Aspect);
        int steps = job.StepsFrom((int)first + 1), cells = sizes.MeshOf(plan).First;
        double paced = KnotMap.SpanOf(2 * cells, plan.Reach) * Math.Sqrt(steps) / KnotPerStep;
        cells = (int)Math.Max(cells, Math.Clamp(cells * finer, paced, 2 * paced));
        return plan with { Steps = steps, Functions = sizes.FunctionsFor(Lanes.Pad(cells)), Paths = 0 };
    }
}
