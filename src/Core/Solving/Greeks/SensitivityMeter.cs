using FastBsde.Execution;
using FastBsde.Problems;
using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>
/// Measures derivatives on one plan: by the adjoint where there is one, and else by bumps. Readings are by <see cref="GreekIndex"/>, and
/// null for what was not measured.
/// </summary>
internal sealed class SensitivityMeter
{
    /// <summary>The relative errors for which bumps are sized, if no tolerance is given.</summary>
    public const double AimOnMesh = 1e-3, AimOnPaths = 1e-2;

    // The solves of a stencil that is proven, and of one that is not.
    private const int ProvenSolves = 2, UsualSolves = 4;

    private readonly BumpedProblem _problem = new();
    private readonly BumpedSolver _solver;
    private readonly BumpedPrices _prices;
    private readonly Differencer _differencer;
    private readonly AdjointMeter _adjoint;
    private GreekTable _table = null!;
    private Choice _choice;
    private Plan? _lastPlan;
    private double _spent, _price, _priceNoise;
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

    /// <summary>That of the bumped solves on the last plan.</summary>
    public StepNeeds Needs { get; private set; }

    private GreekIndex Index => _table.Index;

    public void Begin(Snapshot snapshot, GreekTable table, in Choice choice, bool isReprice)
    {
        (_table, _choice, _lastPlan, _spent, _isReprice) = (table, choice, null, 0, isReprice);
        Needs = default;
        _problem.Begin(snapshot, table.WasRead);
    }

    /// <summary>How far a price is from that of the plan which was last bumped, beyond their noise.</summary>
    public double DistanceFrom(StartValues start) => Math.Max(Math.Abs(_price - start.Y0) - double.Hypot(_priceNoise, start.Noise), 0);

    /// <summary>
    /// Measures theta and the sensitivities of a plan that has just been solved. In a search the bumps have a budget of their own, and
    /// stop once that is spent, though not before the first plan.
    /// </summary>
    public void Follow(in Job job, in Plan plan, in Outcome outcome, Span<Reading?> readings)
    {
        using PhaseScope phase = Trace.Phase("sensitivities");
        Span<Reading?> directions = readings.Slice(Index.Theta, Index.Directions);
        directions.Clear();
        Needs = default;
        if (outcome.Adjoint is { } adjoint && !outcome.Start.IsReplaced)
            _adjoint.Measure(job, adjoint, outcome.Start, _table.Stencils, directions);
        int solves = 0;
        for (int direction = 0; direction < directions.Length; direction++)
            solves += directions[direction] is null ? SolvesFor(direction) : 0;
        if (job.IsSearch && solves > 0 && _lastPlan is not null && _spent + (solves * PlanRunner.Cost(job, plan)) > job.Settings.Budget)
            (_table.BumpedPlan, _table.BumpsAreSpent) = (_lastPlan, true);
        if (solves > 0 && (_table.BumpedPlan is null || !job.IsSearch))
        {
            if (_table.BumpedPlan is null)
                _table.BumpedFindings.CopyFrom(job.Findings);
            _solver.Hold(job.Settings, _choice with { Plan = _table.BumpedPlan ?? plan }, _table.BumpedFindings);
            SetUnbumped(_table.BumpedPlan is null ? outcome : _solver.SolveUnbumped(explores: false));
            BumpAim aim = AimOf(job, GreekScales.Of(job, outcome.Start));
            for (int direction = 0; direction < directions.Length; direction++)
                directions[direction] ??= _differencer.Measure(direction, aim, ref _table.Stencils[direction]);
            (_lastPlan, _spent, Needs) = (plan, _spent + (_prices.Solves * PlanRunner.Cost(job, plan)), _prices.Needs);
        }

        _problem.CheckUnchanged();
    }

    /// <summary>Measures the Greeks that are wanted on a plan of their own, which the table then holds. Returns the solves made.</summary>
    public int MeasureApart(in Job job, in Plan plan, GreekScales scales, ReadOnlySpan<bool> isWanted, Span<Reading?> readings)
    {
        using PhaseScope phase = Trace.Phase("sensitivities");
        readings[..Index.Count].Clear();
        _solver.Hold(job.Settings, _choice with { Plan = plan }, _table.BumpedFindings);
        SetUnbumped(_solver.SolveUnbumped(explores: !_isReprice));
        _table.BumpedPlan = plan;
        BumpAim aim = AimOf(job, scales);
        for (int j = 0; j < Index.Dimension; j++)
        {
            if (isWanted[j] || isWanted[Index.FirstGamma + j])
                (readings[j], readings[Index.FirstGamma + j]) = StartBumps.Measure(job, j, aim.Aim, _prices);
        }

        for (int direction = 0, greek = Index.Theta; direction < Index.Directions; direction++, greek++)
            readings[greek] = isWanted[greek] ? _differencer.Measure(direction, aim, ref _table.Stencils[direction]) : null;
        _problem.CheckUnchanged();
        return _prices.Solves + 1;
    }

    /// <summary>Whether <see cref="MeasureApart"/>, which must have run, has the memory for another plan.</summary>
    public bool Fits(in Plan plan) => _solver.Fits(plan);

    /// <summary>About how many solves <see cref="MeasureApart"/> will make.</summary>
    public int SolvesFor(ReadOnlySpan<bool> isWanted)
    {
        int solves = 1;
        for (int j = 0; j < Index.Dimension; j++)
            solves += isWanted[j] || isWanted[Index.FirstGamma + j] ? UsualSolves : 0;
        for (int direction = 0; direction < Index.Directions; direction++)
            solves += isWanted[Index.Theta + direction] ? SolvesFor(direction) : 0;
        return solves;
    }

    /// <summary>Measures the sensitivities at a maturity of 0.</summary>
    public void MeasureExpired(Settings settings, in Outcome outcome, Span<Reading?> readings)
    {
        _solver.Hold(settings, _choice, _table.BumpedFindings);
        SetUnbumped(outcome);
        var aim = new BumpAim(GreekScales.OfExpired(_problem.Base, outcome.Start), AimOnMesh, IsHeld: false);
        readings[Index.Theta] = default(Reading);
        for (int direction = 1; direction < Index.Directions; direction++)
            readings[Index.Theta + direction] = _differencer.Measure(direction, aim, ref _table.Stencils[direction]);
    }

    private int SolvesFor(int direction) => _table.Stencils[direction].IsProven ? ProvenSolves : UsualSolves;

    private BumpAim AimOf(in Job job, GreekScales scales) => new(
        scales,
        job.Settings.GreeksTolerance ?? (job.Engine.HasRandomSample ? AimOnPaths : AimOnMesh),
        _isReprice,
        job.Engine.HasRandomSample);

    private void SetUnbumped(in Outcome unbumped)
    {
        _prices.SetUnbumped(unbumped);
        (_price, _priceNoise, _prices.Solves) = (unbumped.Start.Y0, unbumped.Start.Noise, 0);
    }
}
