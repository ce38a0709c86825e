using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

internal enum EngineKind
{
    Splines,
    Scatter,
    Features,
    Sheets,
    EventPaths,
    Integral,
}

/// <summary>One sweep's nodes and part, and where its results go.</summary>
internal readonly record struct SweepOrder(Timeline Timeline, SweepRole Role, StartValues Start, SplineRecord Record);

/// <summary>A space and the schemes that run on it, with their own ladder of sizes and their own costs.</summary>
internal abstract class Engine
{
    /// <summary>The steps of a first rung, where nothing asks for more.</summary>
    public const int FewSteps = 4;

    protected const double Nanosecond = 1e-9;

    /// <summary><see cref="Caution.OfEarlierDifference"/> for a method that converges steadily.</summary>
    protected const double SteadyCaution = 0.125;

    // A fit with fewer paths than these for each function is mostly noise.
    private const double FewPlainPaths = 20, FewWidePaths = 4;

    /// <summary>The last sweep's fit, if the settings ask for bounds and there are no events.</summary>
    public virtual IFittedMartingale Martingale => throw new NotSupportedException();

    /// <summary>With events, the last sweep's value after those of time 0, if it knows that away from the start.</summary>
    public virtual IValueAfter? AfterStart => null;

    /// <summary>Whether its points may miss what is paid far out.</summary>
    public virtual bool HasRandomSample => true;

    /// <summary>Whether its points follow what is paid far out, so that it needs the <see cref="Tails"/> even without a search.</summary>
    public virtual bool FollowsTails => false;

    /// <summary>The most growth that <see cref="Refine"/> is asked for.</summary>
    public virtual double MostGrowth => 6;

    /// <summary>How much of a wanted growth comes with twice the steps.</summary>
    public virtual double GainOfSteps => 1;

    /// <summary>Whether two sweeps cancel an error of first order in the step.</summary>
    public virtual bool Extrapolates(in Job job) => job.Given.Scheme == Scheme.RegressLater2 && job.HasFirstOrderError;

    /// <inheritdoc cref="Plan.Pull"/>
    public virtual double PullOf(in Analysis analysis, in Equation equation, DriverTrials driver) => 0;

    /// <summary>The <see cref="StartValues.DeltaNoise"/> above which a search adds paths.</summary>
    public virtual double DeltaAim(in Job job) => double.PositiveInfinity;

    /// <summary>Whether its price is right only if the analysis is right that the driver only discounts.</summary>
    public virtual bool ValuesByDiscounting(in Analysis analysis, int dimension) => false;

    /// <inheritdoc cref="Tails.Unseen"/>
    public virtual double Unseen(in Job job, in Plan plan) => job.Analysis.Tails.Unseen(plan.Paths, spread: 1);

    public virtual Caution CautionFor(in Job job) => new(SteadyCaution, DiscountsNoise: !job.Schedule.HasContinuous);

    /// <summary>The price may need less of it than its Greeks do.</summary>
    public virtual Caution CautionForPrice(in Job job, in Plan plan) => CautionFor(job);

    public virtual bool IsParallel(in Job job) => true;

    /// <summary>Whether a sweep leaves a <see cref="SplineRecord"/>.</summary>
    public virtual bool HasSurface(in Job job) => false;

    /// <summary>The steps beyond which the search adds none, if they cause no error.</summary>
    public virtual int StepsWhenExact(in Job job) => 1;

    /// <summary>The equation to integrate. The paper's schemes take the driver whole.</summary>
    public virtual Equation Formulate(Transition transition, Scheme scheme, in Analysis analysis, DriverTrials driver) =>
        scheme == Scheme.RegressLater2 ? WithLinearPart(transition, analysis, driver) : new Equation(transition);

    public virtual Grading GradingOf(in Job job) => job.Given.Scheme != Scheme.RegressLater2 ? Grading.Uniform
        : job.Schedule.HasContinuous ? Grading.TowardsStart
        : job.Transition.StandsIn ? Grading.TowardsEnd
        : job.Method.PrefersEvenSteps && job.Equation is { Linear.IsWhole: true, Values: 1 } ? Grading.Uniform
        : Grading.TowardsEnds;

    /// <summary>The given plan, with the sizes that are 0 filled for the first rung.</summary>
    public abstract Plan Coarsest(in Job job);

    /// <summary>
    /// The next rung in functions and paths. Growth is how many times too large the noise's variance, or the roughness, is.
    /// Below 1, it asks for the cheapest rung there is.
    /// </summary>
    public abstract Plan Refine(in Job job, in Plan plan, double growth);

    /// <summary>A first rung to take in place of one that has been solved, if that shows how fine the last must be for an aim.</summary>
    public virtual Plan? Leap(in Job job, in Plan plan, in Outcome outcome, double aim) => null;

    /// <summary>Chooses the paths for the functions if they are not given, and says what is wrong with the sizes, if anything.</summary>
    public abstract string? Settle(in Job job, ref Plan plan, bool pathsAreGiven);

    /// <summary>Nominal seconds on one core for one sweep.</summary>
    public abstract double Cost(in Job job, in Plan plan);

    /// <summary>Nominal seconds on one core to follow <see cref="Martingale"/> along one path.</summary>
    public abstract double PathCost(in Job job, in Plan plan);

    /// <summary>Takes the plan's memory. It runs twice, and the first time the memory is not there; see <see cref="Arena"/>.</summary>
    /// <returns>The bytes that the solution needs besides.</returns>
    public abstract long Reserve(in Job job, in Plan plan, in SweepSetup setup);

    /// <summary>Solves backward. The conditions at time 0 are left to the caller.</summary>
    public abstract Outcome Sweep(in Job job, in Plan plan, in SweepOrder order);

    protected static int Grown(int size, double factor) => (int)Math.Min(Math.Ceiling(size * factor), int.MaxValue / 2);

    protected static double PathGrowth(double growth, double usualLeast) => growth < 1 ? 1 : Math.Max(growth, usualLeast);

    protected static Cautions OfPaths(in Plan plan) =>
        plan.Paths < plan.Functions * (plan.Sampling == Sampling.Wide ? FewWidePaths : FewPlainPaths) ? Cautions.FewPaths : Cautions.None;

    /// <summary>Whether paths meet a jump that lies between their steps, which makes the error fall as the root of the step.</summary>
    protected static bool StepsOverJumps(in Job job) => job.Transition.HasAbruptBound || job.Analysis.Jumps.HasOthers;

    protected static Equation WithLinearPart(Transition transition, in Analysis analysis, DriverTrials driver)
    {
        LinearPart linear = driver.FindLinearPart(analysis);
        if (!linear.Shift.IsEmpty)
            transition.AddDrift(linear.Shift);
        return new Equation(transition, linear);
    }
}
