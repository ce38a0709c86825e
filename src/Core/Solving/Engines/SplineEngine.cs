using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Regress-later on splines with a wide, stratified sample, in one or two dimensions. Nothing in it is random.</summary>
internal sealed class SplineEngine : Engine
{
    // Later knots keep pace with the steps. Beside a moving boundary, their error would otherwise stay level, and so go unseen.
    private const double WidestKnotPerContinuousStep = 0.8;

    // The first knots are close enough for this many steps, unless they are Euler's.
    private const int StepsThatOutrunKnots = 64;

    // From one rung to the next, the knots on an axis grow by a factor within these.
    private const double LeastGrowth = 1.33, MostLineGrowth = 2, MostPlaneGrowth = 1.5;

    // A kink that no volatility smooths, and a boundary that moves between the nodes, make the error uneven from rung to rung.
    private const double UnsmoothedCaution = 0.4, BoundaryCaution = 0.007;

    // A state that reverts keeps coming back from the edges, whose error may cancel that of the knots.
    private const double RevertingCaution = 2;

    // Measured costs, in nanoseconds.
    private const double StepCost = 1000, TerminalPointCost = 30;

    // Graded steps have about this many lengths that the generator tells apart.
    private const int GradedLengths = 5;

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
        job.Transition.IsDegenerate && (IsPlane(job) || job.Method.Name == Forward.Generator) ? UnsmoothedCaution
            : job.Method.Name == Forward.Exact && job.Equation.Snapshot.Components[0].Reversion > 0 ? RevertingCaution
            : SteadyCaution,
        job.Schedule.HasContinuous ? BoundaryCaution : 0);

    public override bool IsParallel(in Job job) => IsPlane(job);

    public override bool HasSurface(in Job job) => !IsPlane(job);

    public override int StepsWhenExact(in Job job) => HasSurface(job) ? FirstMesh.SomeSteps : 1;

    public override Equation Formulate(Transition transition, Scheme scheme, in Analysis analysis, DriverTrials driver) =>
        base.Formulate(transition, scheme, analysis, driver) with { Limits = driver.FindLimits(analysis) };

    public override Plan Coarsest(in Job job) => FirstMesh.For(job);

    public override Plan Refine(in Job job, in Plan plan, double growth)
    {
        SplineSizes sizes = SizesOf(job, plan);
        double factor = Math.Clamp(Math.Sqrt(growth), LeastGrowth, IsPlane(job) ? MostPlaneGrowth : MostLineGrowth);
        int cells = Grown(sizes.MeshOf(plan).First, factor);
        bool stepsOutrunKnots = job.Given.Steps == 0 && (plan.Steps >= StepsThatOutrunKnots || job.Method.HasFirstOrderError);
        if (job.Schedule.HasContinuous && !IsPlane(job) && stepsOutrunKnots)
        {
            double knot = WidestKnotPerContinuousStep / Math.Sqrt(2.0 * plan.Steps);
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
        return Nanosecond * (steps + (TerminalPointCost * size.Points));
    }

    public override double PathCost(in Job job, in Plan plan) =>
        Nanosecond * plan.Steps * ((IPointwiseStep)job.Method.SplineStep).PathCost(SizesOf(job, plan).MeshOf(plan), plan.Steps);

    public override long Reserve(in Job job, in Plan plan, in SweepSetup setup)
    {
        _mesh.Reserve(setup.Arena, job.Method.SplineStep.Knots, SizesOf(job, plan).MeshOf(plan));
        int paths = job.Settings.Bounds ? setup.BlockSize : 0, points = Math.Max(_mesh.MostPoints, TerminalProjector.BatchPoints);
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
            job.PlaceKnots(_mesh.First.Cells, _mesh.Second.Cells);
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

    private static SplineSizes SizesOf(in Job job, in Plan plan) => new(IsPlane(job), plan.Aspect);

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
