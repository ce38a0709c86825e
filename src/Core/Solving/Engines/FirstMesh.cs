using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Chooses the shape of a spline solve's mesh, and the knots and steps of its first rung.</summary>
internal static class FirstMesh
{
    /// <summary>
    /// The surface interpolates between steps, so it needs this many even where the price does not. So does extrapolation.
    /// </summary>
    public const int SomeSteps = 16;

    // The knots are this many deviations of one step apart, so that they see the move between two dates. Where a step is one filter,
    // knots cost little, and closer ones keep their error from hiding that of the steps.
    private const double KnotPerStep = 1.6, KnotPerContinuousStep = 1, KnotPerFilteredStep = 0.65;

    // They stay within these distances, in deviations of the whole horizon, and these counts.
    private const double ClosestKnots = 0.1, WidestLineKnots = 0.4, WidestPlaneKnots = 0.6;
    private const int TrialCells = 24, FewestCells = 16, FewestStillCells = 48, MostLineCells = 256, MostPlaneCells = 48;

    // The generator blurs a kink that the drift carries much further than the noise spreads it. For each such spread it needs this
    // many steps, and this share of an axis's usual knots, up to a limit.
    private const double StepsPerTransport = 2, KnotSharePerTransport = 0.2, MostKnotFactor = 6;

    // Where a model has a main axis, the generator needs only this share of its lead in knots, or more with a moving boundary on it.
    private const double AspectShare = 0.5, AspectShareWithBoundary = 0.75;

    // A monotone step's errors in space and in time are about equal at these sizes, on a line and on a plane, and stay so as both double.
    // A plane has so few steps that it needs more if its functions vary in time.
    private const int MonotoneLineCells = 80, MonotoneSteps = 8;
    private const int MonotonePlaneCells = 24, MonotonePlaneSteps = 4, MonotoneVaryingPlaneSteps = 16;

    // Stability asks for no more than this share of the limit on steps, which leaves room for three rungs more.
    private const int StableStepsDivisor = 8;

    public static Plan For(in Job job)
    {
        Plan plan = job.Given;
        if (plan.Aspect > 0)
            return plan;
        KnotMap trial = job.PlaceKnots(TrialCells, TrialCells);
        bool feelsTransport = job.Method.Name == Forward.Generator && job.LayerTime == 0;
        (double along, double across) = feelsTransport ? (trial.Transport(0), trial.Transport(1)) : (0, 0);
        plan = plan with { Aspect = AspectOf(job, KnotFactor(along) / KnotFactor(across)) };
        if (plan.Steps == 0)
            plan = plan with { Steps = job.StepsFrom(Math.Max(UsualSteps(job), (int)(StepsPerTransport * Math.Max(along, across)))) };
        if (plan.Functions > 0)
            return plan;

        int cells = Lanes.Pad((int)(KnotFactor(along) * UsualCells(job, trial.Span, plan.Steps)));
        (plan, cells) = new SplineSizes(job.Dimension == 2, plan.Aspect).WithCells(plan, cells);
        double stable = job.Given.Steps == 0 ? StableSteps(job, cells) : 0;
        return stable > plan.Steps ? plan with { Steps = job.StepsFrom((int)Math.Min(stable, Limits.Steps / StableStepsDivisor)) } : plan;
    }

    private static double KnotFactor(double transport) => Math.Clamp(KnotSharePerTransport * transport, 1, MostKnotFactor);

    private static double AspectOf(in Job job, double byTransport)
    {
        double ofModel = job.Equation.Snapshot.Aspect, share = job.Schedule.HasContinuous ? AspectShareWithBoundary : AspectShare;
        double wanted = byTransport * (job.Method.Name == Forward.Generator && ofModel > 1 ? share * ofModel : ofModel);

        // Sizes that were given may fit only the model's own shape.
        Plan given = job.Given;
        bool fits = given.Functions == 0 || new SplineSizes(job.Dimension == 2, wanted).Settle(ref given, given.Paths > 0) is null;
        return fits ? wanted : ofModel;
    }

    // The generator's series needs a few steps to damp a kink, even on a plane.
    private static int UsualSteps(in Job job) => job.Transition.StandsIn && !job.Schedule.HasContinuous ? MonotoneStepsOf(job)
        : job.Extrapolates ? SomeSteps / job.Dimension
        : job.Method.Name == Forward.Generator ? Engine.FewSteps
        : Engine.FewSteps / job.Dimension;

    private static int MonotoneStepsOf(in Job job)
    {
        Snapshot snapshot = job.Equation.Snapshot;
        bool varies = snapshot.Driver.Traits.MayVaryBetweenSwitches || snapshot.Coefficients.Traits.MayVaryBetweenSwitches;
        return job.Dimension == 1 ? MonotoneSteps : varies ? MonotoneVaryingPlaneSteps : MonotonePlaneSteps;
    }

    private static int UsualCells(in Job job, double span, int steps)
    {
        bool isPlane = job.Dimension == 2;
        double perStep = !job.Schedule.HasContinuous || isPlane ? KnotPerStep
            : job.StepsByFilter ? KnotPerFilteredStep
            : KnotPerContinuousStep;
        double knot = perStep / Math.Sqrt(job.Schedule.IsEmpty ? 1 : steps);
        knot = Math.Clamp(knot, ClosestKnots, isPlane ? WidestPlaneKnots : WidestLineKnots);
        bool isStill = job.Transition.StartVolatility[0] == 0 && !(isPlane && job.Method.Name == Forward.Generator);
        int fewest = isStill ? FewestStillCells : FewestCells;
        fewest = job.Transition.StandsIn ? (isPlane ? MonotonePlaneCells : MonotoneLineCells) : fewest;
        return (int)Math.Clamp(span / knot, fewest, isPlane ? MostPlaneCells : MostLineCells);
    }

    // With little volatility, a step is stable only if the driver carries information less than a knot.
    private static double StableSteps(in Job job, int cells)
    {
        if (job.Equation.Linear.Transport == 0)
            return 0;
        KnotMap knots = job.PlaceKnots(cells, cells);
        double speed = job.Equation.Linear.Transport * Math.Abs(knots.Slope(0, 0));
        return speed > 0 ? job.Equation.Maturity * Math.Pow(speed / knots.Volatility(0), 2) : 0;
    }
}
