using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Regress-later on splines with a wide, stratified sample, in one or two dimensions. Nothing in it is random.</summary>
internal sealed class SplineEngine : Engine
{
    // The surface interpolates between steps, so it needs this many even where the price does not. So does extrapolation.
    private const int SomeSteps = 16;

    // A first rung's knots are this many deviations of one step apart, so that they see the move between two dates.
    private const double KnotPerStep = 1.6, KnotPerContinuousStep = 1;

    // Later knots keep pace with the steps. Beside a moving boundary, their error would otherwise stay level, and so go unseen.
    private const double WidestKnotPerContinuousStep = 0.8;

    // A Gaussian state's first knots are close enough for this many steps.
    private const int StepsThatOutrunKnots = 64;

    // A first rung's knots stay within these distances, in deviations of the whole horizon, and these counts.
    private const double ClosestKnots = 0.1, WidestLineKnots = 0.4, WidestPlaneKnots = 0.6;
    private const int TrialCells = 24, FewestCells = 16, FewestStillCells = 48, MostLineCells = 256, MostPlaneCells = 48;

    // From one rung to the next, the knots on an axis grow by a factor within these.
    private const double LeastGrowth = 1.33, MostLineGrowth = 2, MostPlaneGrowth = 1.5;

    // Stability asks for no more than this share of the limit on steps, which leaves room for three rungs more.
    private const int StableStepsDivisor = 8;

    // A kink that no volatility smooths, and a boundary that moves between the nodes, make the error uneven from rung to rung.
    private const double UnsmoothedCaution = 0.4, BoundaryCaution = 0.007;

    // Measured costs, in nanoseconds.
    private const double StepCost = 1000, TerminalPointCost = 30;

    // Graded steps have about this many lengths that differ by a factor of 2.
    private const int GradedLengths = 6;

    private readonly Workers _workers;
    private readonly ConditionRunner _conditions;
    private readonly Mesh _mesh = new();
    private readonly SplineSpace _space;
    private readonly StartReader _reader;
    private readonly RegressLater _scheme;

    public SplineEngine(Workers workers, ConditionRunner conditions)
    {
        (_workers, _conditions) = (workers, conditions);
        _space = new SplineSpace(workers, _mesh);
        _reader = new StartReader(_mesh);
        _scheme = new RegressLater(_space, conditions);
    }

    public override IFittedMartingale Martingale => _space;

    public override bool HasRandomSample => false;

    public override Caution CautionFor(in Job job) => new(
        job.Transition.IsDegenerate && IsPlane(job) ? UnsmoothedCaution : SteadyCaution,
        job.Schedule.HasContinuous ? BoundaryCaution : 0);

    public override bool IsParallel(in Job job) => IsPlane(job);

    public override bool HasSurface(in Job job) => !IsPlane(job);

    public override int StepsWhenExact(in Job job) => HasSurface(job) ? SomeSteps : 1;

    public override Equation Formulate(Transition transition, Scheme scheme, in Analysis analysis, DriverTrials driver) =>
        base.Formulate(transition, scheme, analysis, driver) with { Limits = driver.FindLimits(analysis) };

    public override Plan Coarsest(in Job job)
    {
        Plan plan = job.Given;
        if (plan.Steps == 0)
            plan = plan with { Steps = job.StepsFrom((job.Extrapolates ? SomeSteps : FewSteps) / job.Dimension) };
        if (plan.Functions > 0)
            return plan;

        (plan, int cells) = SizesOf(job).WithCells(plan, FirstCells(job, plan.Steps));
        double stable = job.Given.Steps == 0 ? StableSteps(job, cells) : 0;
        return stable > plan.Steps ? plan with { Steps = job.StepsFrom((int)Math.Min(stable, Limits.Steps / StableStepsDivisor)) } : plan;
    }

    public override Plan Refine(in Job job, in Plan plan, double growth)
    {
        SplineSizes sizes = SizesOf(job);
        double factor = Math.Clamp(Math.Sqrt(growth), LeastGrowth, IsPlane(job) ? MostPlaneGrowth : MostLineGrowth);
        int cells = Grown(sizes.MeshOf(plan).First, factor);
        bool stepsOutrunKnots = job.Given.Steps == 0 && (plan.Steps >= StepsThatOutrunKnots || job.Method.Name != Forward.Exact);
        if (job.Schedule.HasContinuous && !IsPlane(job) && stepsOutrunKnots)
        {
            double knot = WidestKnotPerContinuousStep / Math.Sqrt(2.0 * plan.Steps);
            cells = Math.Max(cells, (int)Math.Min(KnotMap.SpanOf(cells, plan.Reach) / knot, MostLineGrowth * sizes.MeshOf(plan).First));
        }

        return plan with { Functions = sizes.FunctionsFor(Lanes.Pad(cells)), Paths = 0 };
    }

    public override string? Settle(in Job job, ref Plan plan, bool pathsAreGiven) => SizesOf(job).Settle(ref plan, pathsAreGiven);

    public override double Cost(in Job job, in Plan plan)
    {
        MeshSize size = SizesOf(job).MeshOf(plan);
        int lengths = job.Schedule.Times.Periods * (GradingOf(job) == Grading.Uniform ? 1 : GradedLengths);
        double steps = job.Method.SplineStep.Cost(size, plan.Steps, lengths) + (StepCost * plan.Steps);
        return Nanosecond * (steps + (TerminalPointCost * size.Points));
    }

    public override double PathCost(in Job job, in Plan plan) =>
        Nanosecond * plan.Steps * ((IPointwiseStep)job.Method.SplineStep).PathCost(SizesOf(job).MeshOf(plan), plan.Steps);

    public override long Reserve(in Job job, in Plan plan, in SweepSetup setup)
    {
        _mesh.Reserve(setup.Arena, job.Method.SplineStep.Knots, SizesOf(job).MeshOf(plan));
        int paths = job.Settings.Bounds ? setup.BlockSize : 0, points = Math.Max(_mesh.First.Points, TerminalProjector.BatchPoints);
        _workers.Reserve(setup.Layout, job.Equation, paths, points);
        _conditions.Reserve(setup.Layout, job.Schedule, Math.Max(paths, points));
        _space.Reserve(setup, job.Method.SplineStep, job.Analysis.Terminal.Magnitude, followsPaths: job.Settings.Bounds);
        _reader.Reserve(setup.Arena);
        _scheme.Reserve(setup, job.TakesTrapezoid);
        int periods = job.Schedule.Times.Periods;
        return HasSurface(job)
            ? SplineRecord.Bytes(_mesh, plan.Steps, periods)
                + SolvedModel.Bytes(job.Equation.Snapshot, periods, plan.Steps, _mesh.First.Cells)
            : 0;
    }

    public override Outcome Sweep(in Job job, in Plan plan, in SweepOrder order)
    {
        if (order.Role != SweepRole.Fine)
        {
            using PhaseScope phase = Trace.Phase("sample");
            PlaceKnots(job, _mesh.First.Cells, _mesh.Second.Cells);
            _mesh.Prepare();
            job.Method.SplineStep.PrepareMesh();
        }

        _space.Begin(order.Role, HasSurface(job) ? order.Record : null);
        BackwardLoop.Run(_scheme, order.Timeline, _workers.Monitor);
        ReadStart(job, order.Timeline.Grid, order.Start);

        // A kink is resolved once the state has time left to move by a knot.
        double maturity = job.Equation.Maturity, unresolved = Math.Min(Math.Pow(_mesh.Knots.Volatility(0), -2), maturity);
        order.Record.LastTime = maturity - (_space.TerminalSmoothness == Smoothness.Smooth ? 0 : unresolved);

        // Z is unbounded beside a jump, and a driver that is not linear in it feels every scale.
        bool feelsZ = _scheme.MetDriver && job.Equation.Snapshot.Driver.Traits.ReadsGradient && job.Equation.Linear.Transport == 0;
        return new Outcome(order.Start)
        {
            IsExactInTime = job.NodesCauseNoError && !_scheme.MetDriver,
            IsSlow = (_space.TerminalSmoothness == Smoothness.Jumps && feelsZ) || job.Analysis.Jumps.HasOthers,
        };
    }

    private static bool IsPlane(in Job job) => job.Dimension == 2;

    private static SplineSizes SizesOf(in Job job) => new(IsPlane(job), job.Equation.Snapshot.Aspect);

    private static KnotMap PlaceKnots(in Job job, int firstCells, int secondCells)
    {
        KnotMap knots = job.Method.SplineStep.Knots;
        knots.Place(new KnotRequest(job.Equation, job.Given.Reach, job.Settings.Cover, job.LayerTime), firstCells, secondCells);
        return knots;
    }

    private static int FirstCells(in Job job, int steps)
    {
        double perStep = job.Schedule.HasContinuous && !IsPlane(job) ? KnotPerContinuousStep : KnotPerStep;
        double knot = perStep / Math.Sqrt(job.Schedule.IsEmpty ? 1 : steps);
        knot = Math.Clamp(knot, ClosestKnots, IsPlane(job) ? WidestPlaneKnots : WidestLineKnots);
        int fewest = job.Transition.StartVolatility[0] == 0 ? FewestStillCells : FewestCells;
        double wanted = PlaceKnots(job, TrialCells, TrialCells).Span / knot;
        return Lanes.Pad((int)Math.Clamp(wanted, fewest, IsPlane(job) ? MostPlaneCells : MostLineCells));
    }

    // With little volatility, a step is stable only if the driver carries information less than a knot.
    private static double StableSteps(in Job job, int cells)
    {
        if (job.Equation.Linear.Transport == 0)
            return 0;
        KnotMap knots = PlaceKnots(job, cells, cells);
        double speed = job.Equation.Linear.Transport * Math.Abs(knots.Slope(0, 0));
        return speed > 0 ? job.Equation.Maturity * Math.Pow(speed / knots.Volatility(0), 2) : 0;
    }

    private void ReadStart(in Job job, TimeGrid grid, StartValues start)
    {
        _reader.Read(job.Transition, _scheme.Held, start);
        start.OwnError = _space.TerminalError;
        foreach (IStepCondition condition in job.Schedule.AtStart)
        {
            if (condition is { IsContinuous: true, IsChoice: true })
                start.OwnError += _reader.HiddenPremium(_workers.Leader, condition, grid.Step(0), _scheme.Held, start.Y0);
        }
    }
}
