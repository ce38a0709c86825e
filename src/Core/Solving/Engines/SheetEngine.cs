using FastBsde.Execution;
using FastBsde.Problems;
using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Splines for a contract with events. The nodes of its memory grow with the knots, so one search refines both.</summary>
internal sealed class SheetEngine(Workers workers, ConditionRunner conditions) : MeshEngine
{
    // Measured costs, in nanoseconds: of one point of a sheet at a date and in a step, and of one outcome of a path's step.
    private const double EventPointCost = 20, SheetPointCost = 15, OutcomeCost = 40;

    // A step fits this many functions if a choice is always open, and this many for the jumps past barriers.
    private const double OpenChoiceFits = 2, JumpFits = 4;

    // Errors along a memory and along the state may cancel for a rung, and nodes that straddle a narrow feature may agree for two.
    // Each stage reads between nodes, so that chance grows with the stages, within these limits.
    private const double AxisCautionPerStage = 0.05, LeastAxisCaution = 0.4, MostAxisCaution = 1.2, EarliestAxisCaution = 0.1;

    // Each forward method has its own domains.
    private readonly List<(ForwardMethod Method, SheetSpace Space, SheetScheme Scheme)> _made = [];
    private SheetScheme _scheme = null!;
    private Row _atStart;

    public SheetSpace Space { get; private set; } = null!;

    public override IValueAfter AfterStart => Space.Read(0, _scheme.Held.Of(workers.Leader.Functions.Subject));

    /// <summary>The most cases that a worker's events take at once.</summary>
    public static int PointsFor(MeshSize size) =>
        Math.Max((size.Nodes * Lanes.Pad(Math.Max(size.First, size.Second))) + Lanes.Padding, TerminalProjector.BatchPoints);

    // The surface has a sweep of its own.
    public override int StepsWhenExact(in Job job) => 1;

    public override Caution CautionFor(in Job job)
    {
        (Caution caution, MemoryChart chart) = (base.CautionFor(job), job.Analysis.Chart!);
        if (chart.AxisRows.Count == 0)
            return caution;
        double ofAxes = Math.Clamp(AxisCautionPerStage * chart.Stages.Count, LeastAxisCaution, MostAxisCaution);
        return caution with
        {
            OfEarlierDifference = Math.Max(caution.OfEarlierDifference, ofAxes),
            OfEarliestDifference = EarliestAxisCaution,
        };
    }

    // The value on a barrier that leads to another sheet may change as the root of the time to a date.
    public override Grading GradingOf(in Job job)
    {
        Clauses clauses = job.Equation.Snapshot.Contract.Clauses;
        bool needsGrading = clauses.RememberedRows > clauses.Memories.Length
            || (job.Schedule.HasBarriers && job.Equation.Snapshot.HasJumps);
        return job.IsRetraced || (needsGrading && job.TakesTrapezoid) ? Grading.TowardsEnds : base.GradingOf(job);
    }

    public override double Cost(in Job job, in Plan plan)
    {
        (MemoryChart chart, MeshSize size) = (job.Analysis.Chart!, SizesOf(job, plan).MeshOf(plan));
        double sheets = SheetLayout.CountFor(chart, Density(plan, size)), perStage = sheets / chart.Stages.Count;
        double fitsInStep = (job.Schedule.Events.HasOpenChoice ? OpenChoiceFits : 0)
            + (job.Schedule.HasBarriers && job.Equation.Snapshot.HasJumps ? JumpFits : 0);
        double fits = sheets + (fitsInStep * perStage * plan.Steps), shared = base.Cost(job, plan);

        // A factor serves all sheets, so each further one costs about what an exact step does.
        double ofSheet = job.Transition.StandsIn
            ? shared
            : Math.Min(shared, Nanosecond * plan.Steps * SheetPointCost * size.Points * job.Dimension * job.Equation.Values);
        return (shared * Math.Max(chart.Fences.Count - 1, 1)) + (Math.Max(perStage - 1, 0) * ofSheet)
            + (Nanosecond * EventPointCost * size.Points * fits * job.Equation.Values) + StaircaseCost(job, plan, fits);
    }

    public override double PathCost(in Job job, in Plan plan) =>
        Nanosecond * OutcomeCost * job.Dimension * plan.Steps * NestedValuation.BranchesFor(isOnSplines: true);

    public override long Reserve(in Job job, in Plan plan, in SweepSetup setup)
    {
        (Space, _scheme) = For(job.Method);
        MeshSize size = SizesOf(job, plan).MeshOf(plan);
        (bool followsPaths, int points) = (job.Settings.Bounds || job.IsRetraced, PointsFor(size));
        workers.Reserve(setup.Layout, job.Equation, followsPaths ? setup.BlockSize : 0, points);
        conditions.Reserve(setup.Layout, job.Schedule, points);
        Space.Reserve(
            setup, new SheetSizes(job.Analysis.Chart!, size, Density(plan, size), job.Analysis.Terminal.Magnitude, points), followsPaths);
        _scheme.Reserve(setup, job.TakesTrapezoid);
        _atStart = setup.Arena.Take(Space.Length);
        return 0;
    }

    public override Outcome Sweep(in Job job, in Plan plan, in SweepOrder order)
    {
        if (order.Role != SweepRole.Fine)
        {
            using PhaseScope phase = Trace.Phase("sample");
            Space.Prepare(job.KnotRequest);
        }

        (conditions.Events.Rule, conditions.Events.Growth, _scheme.Timeline) = (Space.History, job.Equation.Linear.Growth, order.Timeline);
        Space.Begin();
        BackwardLoop.Run(_scheme, order.Timeline, workers.Monitor);
        bool hasStart = false;
        for (int subject = order.Start.Count - 1; subject >= 0; subject--)
        {
            Space.Select(subject);
            order.Start.Of(subject).OwnError = Space.QuadratureError;
            hasStart = TryReadStart(job, order.Timeline.Grid, subject, order.Start.Of(subject));
        }

        return new Outcome(order.Start)
        {
            LacksStart = !hasStart,
            IsExactInTime = job.NodesCauseNoError && !_scheme.MetDriver,
            IsSlow = FeelsJumps(job, _scheme.MetDriver) || job.Analysis.SlowsMesh,
        };
    }

    // A memory's axis has as many nodes for each of its scales as the state has knots for each standard deviation.
    private static double Density(in Plan plan, MeshSize size) => size.First / KnotMap.SpanOf(size.First, plan.Reach);

    private (SheetSpace, SheetScheme) For(ForwardMethod method)
    {
        foreach ((ForwardMethod known, SheetSpace space, SheetScheme scheme) in _made)
        {
            if (known == method)
                return (space, scheme);
        }

        var added = new SheetSpace(workers, method.NewSplineStep);
        _made.Add((method, added, new SheetScheme(added, conditions)));
        return (added, _made[^1].Scheme);
    }

    private bool TryReadStart(in Job job, TimeGrid grid, int subject, StartValues start)
    {
        (Snapshot snapshot, RowBlock memory) = (job.Equation.Snapshot, workers.Leader.Functions.Memory);
        memory.Broadcast(snapshot.Contract.StartMemory);
        if (!Space.Reader.Covers(0, memory))
            return false;
        Domain domain = Space.Reader.Combine(new Layer(0, _scheme.Held.Of(subject)), memory, _atStart);
        for (int j = 0; j < snapshot.Dimension; j++)
        {
            if (snapshot.Start[j] <= domain.Mesh.Knots.BarrierAt(j, isUpper: false)
                || snapshot.Start[j] >= domain.Mesh.Knots.BarrierAt(j, isUpper: true))
                return false;
        }

        domain.Start.Read(job.Transition, _atStart, start);
        ReadBoundary(job, workers.Leader, domain.Boundary, grid.Step(0), _atStart, start);
        return true;
    }
}
