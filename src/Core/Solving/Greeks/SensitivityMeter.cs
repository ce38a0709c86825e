using FastBsde.Execution;
using FastBsde.Problems;
using FastBsde.Processes;
using FastBsde.Results;

namespace FastBsde.Solving;

/// <summary>
/// Measures theta and the sensitivities of each solve that it is shown: by the adjoint where there is one, and else by bumps. In a search
/// the bumps have a budget of their own, and fall behind the price once that is spent.
/// </summary>
internal sealed class SensitivityMeter
{
    // The relative errors for which bumps are sized, if no tolerance is given.
    private const double AimOnMesh = 1e-3, AimOnPaths = 1e-2;

    // The solves of a stencil that is proven, and of one that is not.
    private const int ProvenSolves = 2, UsualSolves = 4;

    // A last plan with fewer paths than the price's is worth solving if it is this many times the work of the one before.
    private const double LeastGain = 1.5;

    private readonly BumpedProblem _problem = new();
    private readonly BumpedSolver _solver;
    private readonly BumpedPrices _prices;
    private readonly Differencer _differencer;
    private readonly AdjointMeter _adjoint;
    private GreekTable _table = null!;
    private Choice _choice;
    private Plan? _lastPlan;
    private double _spent;
    private bool _isReprice;

    public SensitivityMeter(WorkerPool pool)
    {
        _solver = new BumpedSolver(pool, _problem);
        _prices = new BumpedPrices(_solver);
        _differencer = new Differencer(_problem, _solver, _prices);
        _adjoint = new AdjointMeter(_problem);
    }

    /// <summary>The threads of the solve must see it.</summary>
    public Bump Bump => _problem.Bump;

    /// <summary>The unbumped price of the plan that was last bumped.</summary>
    public double BumpedPrice { get; private set; }

    public void Begin(Snapshot snapshot, GreekTable table, in Choice choice, bool isReprice)
    {
        (_table, _choice, _lastPlan, _spent, _isReprice) = (table, choice, null, 0, isReprice);
        _problem.Begin(snapshot);
    }

    /// <summary>Writes a reading for each direction, or null for one that has fallen behind. The plan must just have been solved.</summary>
    public void Measure(in Job job, in Plan plan, in Outcome outcome, Span<Reading?> readings)
    {
        using PhaseScope phase = Trace.Phase("sensitivities");
        readings.Clear();
        if (outcome.Adjoint is { } adjoint && !outcome.Start.IsReplaced)
            _adjoint.Measure(job, adjoint, outcome.Start, _table.Stencils, readings);
        int solves = 0;
        for (int direction = 0; direction < readings.Length; direction++)
            solves += readings[direction] is not null ? 0 : _table.Stencils[direction].IsProven ? ProvenSolves : UsualSolves;
        if (solves > 0 && PlanToBump(job, plan, solves) is Plan bumped)
        {
            _solver.Hold(job.Settings, _choice with { Plan = bumped }, _table.BumpedFindings);
            if (bumped == plan)
                _table.BumpedFindings.CopyFrom(job.Findings);
            double aim = job.Settings.GreeksTolerance ?? (job.Engine.HasRandomSample ? AimOnPaths : AimOnMesh);
            Outcome unbumped = bumped == plan ? outcome : _solver.SolveUnbumped(explores: !_isReprice);
            ByBumps(unbumped, new BumpAim(GreekScales.Of(job, outcome.Start), aim, _isReprice), readings);
            (_lastPlan, _spent) = (bumped, _spent + (_prices.Solves * PlanRunner.Cost(job, bumped)));
        }

        _problem.CheckUnchanged();
    }

    /// <summary>The same at a maturity of 0.</summary>
    public void MeasureExpired(Settings settings, in Outcome outcome, Span<Reading?> readings)
    {
        readings.Clear();
        readings[BumpedProblem.Time] = default(Reading);
        _solver.Hold(settings, _choice, _table.BumpedFindings);
        ByBumps(outcome, new BumpAim(GreekScales.OfExpired(_problem.Base, outcome.Start), AimOnMesh, IsHeld: false), readings);
    }

    private void ByBumps(in Outcome unbumped, in BumpAim aim, Span<Reading?> readings)
    {
        _prices.SetUnbumped(unbumped);
        (BumpedPrice, _prices.Solves) = (unbumped.Start.Y0, 0);
        for (int direction = 0; direction < readings.Length; direction++)
            readings[direction] ??= _differencer.Measure(direction, aim, ref _table.Stencils[direction]);
    }

    // The first plan is bumped whatever it costs. One that the budget cannot afford may still serve with fewer paths.
    private Plan? PlanToBump(in Job job, in Plan plan, int solves)
    {
        if (!job.IsSearch)
            return _table.BumpedPlan ?? plan;
        double affordable = (job.Settings.Budget - _spent) / solves;
        if (_lastPlan is not Plan last || (_table.BumpedPlan is null && PlanRunner.Cost(job, plan) <= affordable))
            return plan;
        if (_table.BumpedPlan is not null)
            return null;
        _table.BumpedPlan = last;
        for (int paths = plan.Paths / 2; job.Engine.HasRandomSample && job.Given.Paths == 0 && paths >= last.Paths; paths /= 2)
        {
            Plan fewer = plan with { Paths = paths };
            if (PlanRunner.Settle(job, ref fewer, pathsAreGiven: false) is null && PlanRunner.Cost(job, fewer) <= affordable)
                return PlanRunner.Cost(job, fewer) >= LeastGain * PlanRunner.Cost(job, last) ? _table.BumpedPlan = fewer : null;
        }

        return null;
    }
}
