using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Regress-later on splines with a wide, stratified sample, in one or two dimensions. Nothing in it is random.</summary>
internal abstract class MeshEngine : Engine
{
    // Later knots keep pace with the steps. Beside a moving boundary, their error would otherwise stay level, and so go unseen.
    private const double WidestKnotPerContinuousStep = 0.8;

    // A choice between two value functions that nearly tie also picks up, at each step, what their fits ring with beside a kink.
    private const double WidestKnotPerOpenStep = 0.55;

    // The first knots are close enough for this many steps, unless they are Euler's.
    private const int StepsThatOutrunKnots = 64;

    // From one rung to the next, the knots on an axis grow by a factor within these.
    private const double LeastGrowth = 1.33, MostLineGrowth = 2, MostPlaneGrowth = 1.5;

    // A kink that no volatility smooths, and a boundary that moves between the nodes, make the error uneven from rung to rung.
    private const double UnsmoothedCaution = 0.4, BoundaryCaution = 0.007;

    // A state that reverts keeps coming back from the edges, whose error may cancel that of the knots.
    private const double RevertingCaution = 2;

    // Knots that are about as far apart as a staircase's steps fit a false wave, which comes and goes from rung to rung.
    private const double StaircaseCaution = 2;

    // Measured costs, in nanoseconds.
    private const double StepCost = 1000, TerminalPointCost = 30;

    // A filter costs far less than this share of a step, but it cannot take every step.
    private const double FilteredShare = 0.5;

    // Graded steps have about this many lengths that the generator tells apart.
    private const int GradedLengths = 5;

    public override bool HasRandomSample => false;

    public override Caution CautionFor(in Job job) => new(
        job.Equation.Snapshot.PaysStaircase ? StaircaseCaution
            : job.Transition.IsDegenerate && (IsPlane(job) || job.Method.Name == Forward.Generator) ? UnsmoothedCaution
            : job.Method.Name == Forward.Exact && job.Equation.Snapshot.Components[0].Reversion > 0 ? RevertingCaution
            : SteadyCaution,
        job.Schedule.HasContinuous ? BoundaryCaution : 0);

    public override bool IsParallel(in Job job) => IsPlane(job) && !job.Transition.StandsIn;

    public override bool HasSurface(in Job job) => !IsPlane(job);

    public override int StepsWhenExact(in Job job) => HasSurface(job) ? FirstMesh.SomeSteps : 1;

    public override Equation Formulate(Transition transition, Scheme scheme, in Analysis analysis, DriverTrials driver)
    {
        if (transition.StandsIn)
            return new Equation(transition) { Magnitude = analysis.Terminal.Magnitude };
        Equation equation = base.Formulate(transition, scheme, analysis, driver) with { Limits = driver.FindLimits(analysis) };
        return scheme == Scheme.RegressLater2
            ? equation with { OfUnknowns = driver.LinearPartsOfUnknowns, AllowsFilters = true }
            : equation;
    }

    public override Plan Coarsest(in Job job) => FirstMesh.For(job);

    public override Plan Refine(in Job job, in Plan plan, double growth)
    {
        SplineSizes sizes = SizesOf(job, plan);

        // A monotone step is of second order in space as in time, so both errors fall in step only if the knots double too.
        double factor = job.Transition.StandsIn
            ? MostLineGrowth
            : Math.Clamp(Math.Sqrt(growth), LeastGrowth, IsPlane(job) ? MostPlaneGrowth : MostLineGrowth);
        int cells = Grown(sizes.MeshOf(plan).First, factor);
        bool isOpen = job.Schedule.Events.HasOpenChoice;
        bool stepsOutrunKnots = job.Given.Steps == 0 && (plan.Steps >= StepsThatOutrunKnots || job.Method.HasFirstOrderError || isOpen);
        if (job.Schedule.HasContinuous && !IsPlane(job) && stepsOutrunKnots)
        {
            double knot = (isOpen ? WidestKnotPerOpenStep : WidestKnotPerContinuousStep) / Math.Sqrt(2.0 * plan.Steps);
            cells = Math.Max(cells, (int)Math.Min(KnotMap.SpanOf(cells, plan.Reach) / knot, MostLineGrowth * sizes.MeshOf(plan).First));
        }

        return plan with { Functions = sizes.FunctionsFor(Lanes.Pad(cells)), Paths = 0 };
    }

    public override string? Settle(in Job job, ref Plan plan, bool pathsAreGiven) => SizesOf(job, plan).Settle(ref plan, pathsAreGiven);

    public override double Cost(in Job job, in Plan plan)
    {
        MeshSize size = SizesOf(job, plan).MeshOf(plan);
        int lengths = job.Schedule.Times.Periods * (GradingOf(job) == Grading.Uniform ? 1 : GradedLengths);
        double steps = job.Method.SplineStep.Cost(size, plan.Steps, lengths) + (StepCost * plan.Steps);
        steps *= job.StepsByFilter ? FilteredShare : 1;
        return Nanosecond * job.Equation.Values * (steps + (TerminalPointCost * size.Points));
    }

    protected static double StaircaseCost(in Job job, in Plan plan, double fits) => job.Equation.Snapshot.PaysStaircase
        ? Nanosecond * job.Equation.Values * StaircaseQuadrature.Cost(SizesOf(job, plan).MeshOf(plan), fits)
        : 0;

    protected static bool IsPlane(in Job job) => job.Dimension == 2;

    protected static SplineSizes SizesOf(in Job job, in Plan plan) => new(IsPlane(job), plan.Aspect);

    /// <summary>Z is unbounded beside a jump in the value, and a driver that is not linear in it feels every scale.</summary>
    protected static bool FeelsJumps(in Job job, bool metDriver) =>
        metDriver && job.Equation.Snapshot.Driver.Traits.ReadsGradient && job.Equation.Linear.Transport == 0;

    /// <summary>Allows for a right to exercise at once, whose boundary may be right beside the start.</summary>
    protected static void ReadBoundary(in Job job, Worker worker, BoundaryReader reader, double firstStep, Row held, StartValues start)
    {
        double premium = 0;
        foreach (IStepCondition condition in job.Schedule.AtStart)
        {
            if (condition is not { IsContinuous: true, IsChoice: true })
                continue;
            premium += reader.HiddenPremium(worker, condition, firstStep, held, start.Y0);
            reader.ImproveGamma(worker, condition, job.Transition, held, start);
        }

        start.OwnError += premium;
        start.IsClearOfBoundary = premium == 0;
    }
}
