namespace FastBsde;

/// <summary>A sweep's part in an extrapolation over two step counts.</summary>
internal enum SweepRole
{
    Only,
    Coarse,
    Fine,
}

/// <summary>One way to lay out a solve, with its own ladder of sizes and its own costs. <see cref="Planner"/> picks one.</summary>
internal abstract class Engine(Context context)
{
    /// <summary>The share of the last but one difference that counts as error, in case the last is small by chance.</summary>
    public abstract double Caution { get; }

    public virtual bool IsParallel => true;

    /// <summary>The steps beyond which the search adds none, if they cause no error.</summary>
    public virtual int StepsWhenExact => 1;

    /// <summary>The exact martingale of the last sweep's fit.</summary>
    public abstract IFittedMartingale Martingale { get; }

    protected Context Context => context;

    protected Dynamics Dynamics => context.Dynamics;

    /// <summary>Whether the plan has a first-order error, of an Euler step or of American exercise, that two sweeps cancel.</summary>
    public bool Extrapolates(in Plan plan) => plan.Scheme == Scheme.RegressLater2 && (!Dynamics.IsGaussian || context.IsAmerican);

    public virtual Grading GradingOf(in Plan plan) =>
        plan.Scheme != Scheme.RegressLater2 ? Grading.Uniform : context.IsAmerican ? Grading.TowardsStart : Grading.TowardsEnds;

    /// <summary>Fills the sizes that are 0 with those of the first rung.</summary>
    public abstract Plan Coarsest(Plan given);

    /// <summary>The next rung in functions and paths. Growth is how many times too large the noise's variance, or the roughness, is.</summary>
    public abstract Plan Refine(Plan plan, double growth);

    /// <summary>Chooses the paths for the functions if they are not given, and says what is wrong with the sizes, if anything.</summary>
    public abstract string? Settle(ref Plan plan, bool pathsAreGiven);

    /// <summary>Nominal seconds on one core for one sweep.</summary>
    public abstract double Cost(in Plan plan);

    /// <summary>Nominal seconds on one core to follow <see cref="Martingale"/> along one path.</summary>
    public abstract double PathCost(in Plan plan);

    /// <summary>Takes the plan's memory. It runs twice, and the first time the memory is not there; see <see cref="Arena"/>.</summary>
    /// <returns>The bytes that the solution needs besides.</returns>
    public abstract long Reserve(in Plan plan, Arena arena);

    /// <summary>Solves backward over the context's grid. Exercise at time 0 is left to the caller.</summary>
    public abstract void Sweep(in Plan plan, SweepRole role, Outcome outcome);

    protected static int Grown(int size, double factor) => (int)Math.Min(Math.Ceiling(size * factor), int.MaxValue / 2);

    /// <summary>At least this many steps, and the same number in each of several equal periods.</summary>
    protected int StepsFrom(int least) => (Math.Max(least, context.FewestSteps) + context.Grid.Periods - 1) / context.Grid.Periods * context.Grid.Periods;
}
