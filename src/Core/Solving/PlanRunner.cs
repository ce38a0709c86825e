namespace FastBsde;

/// <summary>Solves with one plan: lays out its memory, builds its grid, and sweeps once, or twice to extrapolate.</summary>
internal sealed class PlanRunner(Context context)
{
    private readonly Arena _arena = new();
    private readonly Outcome _coarse = new();

    public Engine Engine { get; set; } = null!;

    public FreshPaths BoundPaths { get; } = new(context);

    public Outcome Outcome { get; } = new();

    /// <summary>How far extrapolation moved the last result from its finer sweep.</summary>
    public double Extrapolation { get; private set; }

    /// <summary>Raises the steps to what the grid needs, and says what is wrong with the sizes, if anything.</summary>
    public string? Settle(ref Plan plan, bool pathsAreGiven)
    {
        int split = Engine.Extrapolates(plan) ? 2 : 1;
        plan.Steps = split * Math.Max((plan.Steps + split - 1) / split, context.Grid.Periods);
        return Engine.Settle(ref plan, pathsAreGiven)
            ?? (plan.Steps > 2 * Limits.Steps || plan.Paths > Limits.Paths ? Invariant($"The sizes are beyond the limits of {Limits.Steps} steps and {Limits.Paths} paths.") : null);
    }

    public double Cost(in Plan plan) => Engine.Cost(plan) * (Engine.Extrapolates(plan) ? 1.5 : 1);

    /// <summary>Whether the plan is within the memory limit. Asking takes away the last run's memory.</summary>
    public bool Fits(in Plan plan, out long bytes)
    {
        _arena.Measure();
        bytes = Reserve(plan) + _arena.Bytes;
        return bytes <= Math.Min(context.Settings.MemoryLimit, Arena.MaxBytes);
    }

    public void Run(in Plan plan)
    {
        if (!Fits(plan, out long bytes))
        {
            const double Megabyte = 1 << 20;
            throw new InvalidProblemException(Invariant(
                $"{plan.Functions} functions, {plan.Paths} paths and {plan.Steps} steps need {bytes / Megabyte:F1} MB, but the memory limit is {Math.Min(context.Settings.MemoryLimit, Arena.MaxBytes) / Megabyte:F1} MB."));
        }

        _arena.Commit();
        Reserve(plan);
        bool extrapolates = Engine.Extrapolates(plan);
        if (extrapolates)
            Sweep(plan, SweepRole.Coarse, _coarse);
        Sweep(plan, extrapolates ? SweepRole.Fine : SweepRole.Only, Outcome);
        Extrapolation = extrapolates ? Outcome.Y0 - _coarse.Y0 : 0;
        if (extrapolates)
            Outcome.Extrapolate(_coarse);
        if (extrapolates && context.Grid.Exercises(0))
            Immediate.ExerciseIfBetter(context.Team.Benches[0], Outcome);
    }

    private long Reserve(in Plan plan)
    {
        long besides = Engine.Reserve(plan, _arena);
        if (context.Settings.Bounds)
            BoundPaths.Reserve(_arena);
        return besides;
    }

    private void Sweep(in Plan plan, SweepRole role, Outcome outcome)
    {
        context.Pass++;
        context.Grid.Build(role == SweepRole.Only ? plan.Steps : plan.Steps / 2, role == SweepRole.Fine ? 2 : 1, Engine.GradingOf(plan));
        outcome.Reset(context.Dynamics.Dimension);
        Engine.Sweep(plan, role, outcome);
        if (!outcome.IsFinite)
            throw Failures.Diverged();
        if (context.Grid.Exercises(0))
            Immediate.ExerciseIfBetter(context.Team.Benches[0], outcome);
    }
}
