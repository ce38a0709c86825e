using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Solves with one plan: lays out its memory, builds its grid, and sweeps once, or twice to extrapolate.</summary>
internal sealed class PlanRunner(Workers workers, ConditionRunner conditions)
{
    private const double Megabyte = 1 << 20;

    // A reprice may give a continuous memory a few more nodes, and must not allocate for them.
    private const double SpareShare = 0.25;

    private readonly Arena _arena = new();
    private readonly TimeGrid _grid = new();
    private readonly StartStencil _stencil = new();
    private readonly StartValues _start = new(), _coarse = new();
    private readonly StartValues _middle = new();
    private StartEvents? _startEvents;
    private RuleValuation? _boundPaths;
    private NestedValuation? _nestedPaths;

    /// <summary>Whether the last run's memory is still there.</summary>
    public bool HoldsFit { get; private set; }

    public SolveMonitor Monitor => workers.Monitor;

    /// <summary>Raises the steps to what the grid needs, and says what is wrong with the sizes, if anything.</summary>
    public static string? Settle(in Job job, ref Plan plan, bool pathsAreGiven)
    {
        int split = job.Split;
        plan = plan with { Steps = split * Math.Max((plan.Steps + split - 1) / split, job.Schedule.Times.Periods) };
        return job.Engine.Settle(job, ref plan, pathsAreGiven) ?? (plan.Steps > 2 * Limits.Steps || plan.Paths > Limits.Paths
            ? Invariant($"The sizes are beyond the limits of {Limits.Steps} steps and {Limits.Paths} paths.")
            : null);
    }

    /// <summary>Nominal seconds on one core. Each coarser sweep costs half of the next.</summary>
    public static double Cost(in Job job, in Plan plan) => job.Engine.Cost(job, plan) * (2 - (1.0 / job.Split));

    /// <summary>
    /// Whether the plan is within the memory limit on one thread, so that the answer does not depend on the threads. Asking takes
    /// away the last run's memory.
    /// </summary>
    public bool Fits(in Job job, in Plan plan) => Measure(job, plan, 1) <= MemoryLimit(job);

    /// <summary>
    /// Solves on as many of the threads as have room for their scratch. A sweep that has a surface leaves it in the record.
    /// </summary>
    /// <param name="job">The solve.</param>
    /// <param name="plan">Its sizes.</param>
    /// <param name="record">Where the surface goes.</param>
    /// <param name="hasJustFitted">Whether the last call was to <see cref="Fits"/>, for the same job and plan, and it said yes.</param>
    public Outcome Run(in Job job, in Plan plan, SplineRecord record, bool hasJustFitted = false)
    {
        Lay(job, plan, isMeasured: hasJustFitted && workers.Available == 1);
        job.Findings.Rewind(plan.Steps);
        Outcome outcome = job.Extrapolates ? Extrapolate(job, plan, record) : Sweep(job, plan, SweepRole.Only, split: 1, _start, record);
        _arena.CheckGuards();
        HoldsFit = true;
        return outcome;
    }

    /// <summary>Makes one of a plan's sweeps by itself, and returns its nodes.</summary>
    public Timeline RunOne(in Job job, in Plan plan, int split, SplineRecord record)
    {
        Lay(job, plan with { Steps = plan.Steps / job.Split * split }, isMeasured: false);
        Sweep(job, plan, SweepRole.Only, split, _start, record);
        return TimelineOf(job);
    }

    /// <summary>Values the last run's exercise rule, and its dual, on fresh paths. The settings must ask for bounds.</summary>
    public (Estimate Rule, Estimate Dual) ValueRule(in Job job, RandomUse use, int paths) =>
        job.Schedule.HasEvents
            ? _nestedPaths!.Run(TimelineOf(job), use, paths)
            : _boundPaths!.Run(job.Engine.Martingale, TimelineOf(job), use, paths, settlesStart: true);

    /// <summary>The nodes of the last sweep.</summary>
    public Timeline TimelineOf(in Job job) =>
        new(_grid, job.Schedule, job.Analysis.MayBeNegative ? Continuation.Fitted : Continuation.FittedNonNegative);

    /// <summary>The result at a maturity of 0.</summary>
    public Outcome Expire(Transition transition, Schedule schedule)
    {
        _arena.Lay((Runner: this, transition, schedule), static (arena, at) => at.Runner.ReserveExpiry(arena, at.transition, at.schedule));
        _start.Reset(transition.Dimension, transition.Snapshot.Values.Length);
        for (int subject = _start.Count - 1; subject > 0; subject--)
        {
            workers.Select(subject);
            _stencil.Expire(workers.Leader, conditions, _start.Of(subject));
        }

        workers.Select(0);
        return new Outcome(_start)
        {
            Cautions = _stencil.Expire(workers.Leader, conditions, _start) ? Cautions.KinkAtStart : Cautions.None,
        };
    }

    private static long MemoryLimit(in Job job) => Math.Min(job.Settings.MemoryLimit, Arena.MaxBytes);

    private void Lay(in Job job, in Plan plan, bool isMeasured)
    {
        int threads = isMeasured ? 1 : ThreadsThatFit(job, plan);
        long spare = job.Analysis.Chart is { AxisRows.Count: > 0 } ? (long)(SpareShare * _arena.Bytes) : 0;
        _arena.Commit(Math.Min(spare, MemoryLimit(job) - _arena.Bytes));
        Reserve(job, plan, threads);
    }

    // Leaves the arena measured for the threads that it returns.
    private int ThreadsThatFit(in Job job, in Plan plan)
    {
        for (int threads = workers.Available; ; threads = (threads + 1) / 2)
        {
            long bytes = Measure(job, plan, threads), limit = MemoryLimit(job);
            if (bytes <= limit)
                return threads;
            if (threads > 1)
                continue;
            string sizes = Invariant($"{plan.Functions} functions, {plan.Paths} paths and {plan.Steps} steps");
            throw new InvalidProblemException(
                Invariant($"{sizes} need {bytes / Megabyte:F1} MB, but the memory limit is {limit / Megabyte:F1} MB."));
        }
    }

    private long Measure(in Job job, in Plan plan, int threads)
    {
        HoldsFit = false;
        _arena.Measure();
        return Reserve(job, plan, threads) + _arena.Bytes;
    }

    private long Reserve(in Job job, in Plan plan, int threads)
    {
        var setup = new SweepSetup(new Layout(_arena, threads), job.Equation, _grid, plan.Steps, job.Settings.Seed);
        _stencil.Reserve(_arena, job.Equation.Snapshot);
        if (job.Schedule.HasEvents)
            (_startEvents ??= new StartEvents(conditions.Events, _stencil)).Reserve(_arena, job.Transition);
        if (job.Settings.Bounds && job.Schedule.HasEvents)
            (_nestedPaths ??= new NestedValuation(workers, conditions.Events)).Reserve(setup, isOnSplines: !job.Engine.HasRandomSample);
        else if (job.Settings.Bounds)
            (_boundPaths ??= new RuleValuation(workers, conditions)).Reserve(setup);
        return job.Engine.Reserve(job, plan, setup);
    }

    private void ReserveExpiry(Arena arena, Transition transition, Schedule schedule)
    {
        var layout = new Layout(arena, 1);
        workers.Reserve(layout, new Equation(transition), paths: 0, Lanes.Padding);
        conditions.Reserve(layout, schedule, Lanes.Padding);
        _stencil.Reserve(arena, transition.Snapshot);
    }

    private Outcome Extrapolate(in Job job, in Plan plan, SplineRecord record)
    {
        Sweep(job, plan, SweepRole.Coarse, split: 1, _coarse, record);
        if (job.Split > 2)
            Sweep(job, plan, SweepRole.Fine, split: 2, _middle, record);
        Outcome fine = Sweep(job, plan, SweepRole.Fine, job.Split, _start, record);
        if (job.Split > 2)
        {
            _start.Extrapolate(_middle, StartValues.RootRatio);
            _middle.Extrapolate(_coarse, StartValues.RootRatio);
        }

        StartValues coarse = job.Split > 2 ? _middle : _coarse;
        _start.Extrapolate(coarse, ratio: 2);

        // The result may have crossed what a condition would pay to end the contract at once.
        return fine with { Cautions = fine.Cautions | SettleStart(job, fine, _start, endingOnly: true) };
    }

    private Outcome Sweep(in Job job, in Plan plan, SweepRole role, int split, StartValues start, SplineRecord record)
    {
        workers.Monitor.BeginPass();
        _grid.Build(job.Schedule.Times, plan.Steps / job.Split, split, job.Grading, job.LayerTime);
        start.Reset(job.Dimension, job.Equation.Values);
        Outcome outcome = job.Engine.Sweep(job, plan, new SweepOrder(TimelineOf(job), role, start, record));
        if (!start.IsFinite)
            throw Failures.Diverged();

        // Even steps do not resolve a boundary near the start, so there it is the value of going on that is extrapolated.
        return role != SweepRole.Only && outcome.IsPathMean
            ? outcome
            : outcome with { Cautions = outcome.Cautions | SettleStart(job, outcome, start, endingOnly: false) };
    }

    private Cautions SettleStart(in Job job, in Outcome outcome, StartValues start, bool endingOnly)
    {
        // The problem's own value comes last, and is the one whose kink matters.
        bool isRough = false;
        for (int subject = start.Count - 1; subject >= 0; subject--)
        {
            workers.Select(subject);
            StartValues own = start.Of(subject);
            isRough = job.Schedule.HasEvents ? ApplyEvents(job, outcome, own, endingOnly) : ApplyConditions(job, own, endingOnly);
        }

        return isRough ? Cautions.KinkAtStart : Cautions.None;
    }

    private bool ApplyConditions(in Job job, StartValues start, bool endingOnly)
    {
        NodeConditions atStart = job.Schedule.AtStart;
        bool isRough = false;
        foreach (IStepCondition condition in atStart)
            isRough |= (condition.EndsContract || !endingOnly) && _stencil.Apply(workers.Leader, condition, atStart.Moment, start);
        return isRough;
    }

    private bool ApplyEvents(in Job job, in Outcome outcome, StartValues start, bool endingOnly)
    {
        EventCalendar calendar = job.Schedule.Events;
        if (endingOnly && (outcome.LacksStart || calendar.StartHasEvent))
            return false;
        IValueAfter? elsewhere = endingOnly ? null : job.Engine.AfterStart;
        Agenda agenda = endingOnly ? calendar.OpenStops : elsewhere is null ? calendar.AtStartUnforked : calendar.AtStart;
        return _startEvents!.Apply(
            workers.Leader, new Occasion(agenda, new Instant(0), Continuation.Exact), elsewhere, !outcome.LacksStart, start);
    }
}
