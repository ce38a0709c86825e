using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Splines for a problem without events: one value function on one mesh.</summary>
internal sealed class SplineEngine : MeshEngine
{
    private readonly Workers _workers;
    private readonly ConditionRunner _conditions;
    private readonly Mesh _mesh = new();
    private readonly SplineSpace _space;
    private readonly StartReader _reader;
    private readonly BoundaryReader _boundary;
    private readonly RegressLater _scheme;

    public SplineEngine(Workers workers, ConditionRunner conditions)
    {
        (_workers, _conditions) = (workers, conditions);
        _space = new SplineSpace(workers, _mesh);
        _reader = new StartReader(_mesh);
        _boundary = new BoundaryReader(_mesh, _reader);
        _scheme = new RegressLater(_space, conditions);
    }

    public override IFittedMartingale Martingale => _space;

    public override double Cost(in Job job, in Plan plan) => base.Cost(job, plan) + StaircaseCost(job, plan, fits: 1);

    public override double PathCost(in Job job, in Plan plan) =>
        Nanosecond * plan.Steps * ((IPointwiseStep)job.Method.SplineStep).PathCost(SizesOf(job, plan).MeshOf(plan), plan.Steps);

    public override Caution CautionForPrice(in Job job, in Plan plan)
    {
        Caution usual = CautionFor(job);
        double fade = BoundaryForecast.Suits(job) ? BoundaryForecast.Fade(plan.Steps) : 1;
        return usual with { OfExtrapolation = fade * usual.OfExtrapolation };
    }

    public override Plan? Leap(in Job job, in Plan plan, in Outcome outcome, double aim)
    {
        if (!BoundaryForecast.Suits(job))
            return null;
        double fromMove = CautionFor(job).OfExtrapolation * Math.Abs(outcome.Extrapolation);
        return BoundaryForecast.FirstRung(job, plan, fromMove / aim, outcome.Start.Roughness / aim);
    }

    public override long Reserve(in Job job, in Plan plan, in SweepSetup setup)
    {
        MeshSize size = SizesOf(job, plan).MeshOf(plan);
        _mesh.Reserve(setup.Arena, job.Method.SplineStep.Knots, size);
        int paths = job.Settings.Bounds ? setup.BlockSize : 0, points = Math.Max(_mesh.MostPoints, TerminalProjector.BatchPoints);
        _workers.Reserve(setup.Layout, job.Equation, paths, points);
        _conditions.Reserve(setup.Layout, job.Schedule, Math.Max(paths, points));
        int? staircaseRoom = job.Equation.Snapshot.PaysStaircase ? StaircaseQuadrature.Room(size, fits: 1) : null;
        _space.Reserve(setup, job.Method.SplineStep, job.Analysis.Terminal.Magnitude, followsPaths: job.Settings.Bounds, staircaseRoom);
        if (job.HasSensitivities && AdjointMeter.Suits(job))
            _space.ReserveAdjoint(setup);
        _reader.Reserve(setup.Arena);
        _boundary.Reserve(setup.Arena);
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
        if (_space.Adjoint is SplineAdjoint adjoint)
        {
            using PhaseScope phase = Trace.Phase("sensitivities");
            adjoint.Run(_workers.Leader, (IReversibleStep)job.Method.SplineStep, _reader, order.Role);
        }

        // A kink is resolved once the state has time left to move by a knot.
        double maturity = job.Equation.Maturity, unresolved = Math.Min(Math.Pow(_mesh.Knots.Volatility(0), -2), maturity);
        order.Record.LastTime = maturity - (_space.TerminalSmoothness == Smoothness.Smooth ? 0 : unresolved);

        return new Outcome(order.Start)
        {
            Adjoint = _space.Adjoint is { IsComplete: true } complete ? complete : null,
            IsExactInTime = job.NodesCauseNoError && !_scheme.MetDriver,
            IsSlow = (_space.TerminalSmoothness == Smoothness.Jumps && FeelsJumps(job, _scheme.MetDriver)) || job.Analysis.SlowsMesh,
        };
    }

    private void ReadStart(in Job job, TimeGrid grid, StartValues start)
    {
        for (int subject = start.Count - 1; subject >= 0; subject--)
        {
            (StartValues own, Row held) = (start.Of(subject), _scheme.Held[subject]);
            _space.Select(subject);
            _reader.Read(job.Transition, held, own);
            own.OwnError = _space.TerminalError(subject);
            ReadBoundary(job, _workers.Leader, _boundary, grid.Step(0), held, own);
        }
    }
}
