using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Solves with one plan: lays out its memory, builds its grid, and sweeps once, or twice to extrapolate.</summary>
internal sealed class PlanRunner(Workers workers, ConditionRunner conditions)
{
    // A coarse sweep adds half to the cost of the fine one.
    private const double ExtrapolationCost = 1.5;

    private const double Megabyte = 1 << 20;

    private readonly Arena _arena = new();
    private readonly TimeGrid _grid = new();
    private readonly StartStencil _stencil = new();
    private readonly StartValues _start = new(), _coarse = new();
    private RuleValuation? _boundPaths;

    /// <summary>Raises the steps to what the grid needs, and says what is wrong with the sizes, if anything.</summary>
    public static string? Settle(in Job job, ref Plan plan, bool pathsAreGiven)
    {
        int split = job.Extrapolates ? 2 : 1;
        plan = plan with { Steps = split * Math.Max((plan.Steps + split - 1) / split, job.Schedule.Times.Periods) };
        return job.Engine.Settle(job, ref plan, pathsAreGiven) ?? (plan.Steps > 2 * Limits.Steps || plan.Paths > Limits.Paths
            ? Invariant($"The sizes are beyond the limits of {Limits.Steps} steps and {Limits.Paths} paths.")
            : null);
    }

    /// <summary>Nominal seconds on one core.</summary>
    public static double Cost(in Job job, in Plan plan) => job.Engine.Cost(job, plan) * (job.Extrapolates ? ExtrapolationCost : 1);

    /// <summary>
    /// Whether the plan is within the memory limit on one thread, so that the answer does not depend on the threads. Asking takes
    /// away the last run's memory.
    /// </summary>
    public bool Fits(in Job job, in Plan plan) => Measure(job, plan, 1) <= MemoryLimit(job);

    /// <summary>
    /// Solves on as many of the threads as have room for their scratch. A sweep that has a surface leaves it in the record.
    /// </summary>
    public Outcome Run(in Job job, in Plan plan, SplineRecord record)
    {
        int threads = ThreadsThatFit(job, plan);
        _arena.Commit();
        Reserve(job, plan, threads);
        Outcome outcome = job.Extrapolates ? Extrapolate(job, plan, record) : Sweep(job, plan, SweepRole.Only, _start, record);
        _arena.CheckGuards();
        return outcome;
    }

    /// <summary>Values the last run's exercise rule, and its dual, on fresh paths. The settings must ask for bounds.</summary>
    public (Estimate Rule, Estimate Dual) ValueRule(in Job job, RandomUse use, int paths) =>
        _boundPaths!.Run(job.Engine.Martingale, TimelineOf(job), use, paths, settlesStart: true);

    /// <summary>The result at a maturity of 0.</summary>
    public Outcome Expire(Transition transition, Schedule schedule)
    {
        _arena.Lay((Runner: this, transition, schedule), static (arena, at) => at.Runner.ReserveExpiry(arena, at.transition, at.schedule));
        _start.Reset(transition.Dimension);
        return new Outcome(_start)
        {
            Cautions = _stencil.Expire(workers.Leader, conditions, _start) ? Cautions.KinkAtStart : Cautions.None,
        };
    }

    private static long MemoryLimit(in Job job) => Math.Min(job.Settings.MemoryLimit, Arena.MaxBytes);

    private Timeline TimelineOf(in Job job) =>
        new(_grid, job.Schedule, job.Analysis.MayBeNegative ? Continuation.Fitted : Continuation.FittedNonNegative);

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
        _arena.Measure();
        return Reserve(job, plan, threads) + _arena.Bytes;
    }

    private long Reserve(in Job job, in Plan plan, int threads)
    {
        var setup = new SweepSetup(new Layout(_arena, threads), job.Equation, _grid, plan.Steps, job.Settings.Seed);
        _stencil.Reserve(_arena, job.Equation.Snapshot);
        if (job.Settings.Bounds)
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
        Sweep(job, plan, SweepRole.Coarse, _coarse, record);
        Outcome fine = Sweep(job, plan, SweepRole.Fine, _start, record);
        double move = _start.Y0 - _coarse.Y0;
        _start.Extrapolate(_coarse);

        // The result may have crossed what a condition would pay to end the contract at once.
        return fine with { Extrapolation = move, Cautions = fine.Cautions | SettleStart(job, _start, endingOnly: true) };
    }

    private Outcome Sweep(in Job job, in Plan plan, SweepRole role, StartValues start, SplineRecord record)
    {
        workers.Monitor.BeginPass();
        int steps = role == SweepRole.Only ? plan.Steps : plan.Steps / 2;
        _grid.Build(job.Schedule.Times, steps, role == SweepRole.Fine ? 2 : 1, job.Engine.GradingOf(job), job.LayerTime);
        start.Reset(job.Dimension);
        Outcome outcome = job.Engine.Sweep(job, plan, new SweepOrder(TimelineOf(job), role, start, record));
        if (!start.IsFinite)
            throw Failures.Diverged();
        return outcome with { Cautions = outcome.Cautions | SettleStart(job, start, endingOnly: false) };
    }

    private Cautions SettleStart(in Job job, StartValues start, bool endingOnly)
    {
        NodeConditions atStart = job.Schedule.AtStart;
        bool isRough = false;
        foreach (IStepCondition condition in atStart)
            isRough |= (condition.EndsContract || !endingOnly) && _stencil.Apply(workers.Leader, condition, atStart.Moment, start);
        return isRough ? Cautions.KinkAtStart : Cautions.None;
    }
}
