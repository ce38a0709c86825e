using FastBsde.Problems;
using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>Paths for a contract with events. Its memory is more rows of each path, and more features.</summary>
internal sealed class EventPathEngine(Workers workers, ConditionRunner conditions)
    : FeatureEngine(workers, conditions, new ChoiceRegret(workers, conditions))
{
    // The fit's paths are stored at every node, so they are a share of the fresh ones: a larger share if the fit makes choices.
    private const int FreshPerFitted = 8, FreshPerChoosing = 3, FewestFitted = 4096, FittedPerFunction = 64;

    // Measured: what events add to one step of one path, in nanoseconds, for each component.
    private const double EventCost = 2;

    // A barrier is out of reach at this many standard deviations. From then on, the nodes' times grow by a factor, so that the hedge
    // follows the value beside it. The first is at least a share of the maturity.
    private const double BarrierDeviations = 3.5, NodeGrowth = 4, ShortestStep = 1e-7;

    private readonly EventPaths _paths = new(workers, conditions.Events);
    private readonly ConditionRunner _conditions = conditions;

    // Delta and gamma come from the first step, which must end at no date and be too short to touch a barrier.
    public override Equation Formulate(Transition transition, Scheme scheme, in Analysis analysis, DriverTrials driver)
    {
        KeyTimes times = analysis.Schedule.Times;
        if (times[1].Tags != 0)
            times.Add(new KeyTime(times[1].Time / 2));
        for (double time = UntouchedTime(transition), last = times[1].Time; time < last / 2; time *= NodeGrowth)
            times.Add(new KeyTime(time));
        return base.Formulate(transition, scheme, analysis, driver);
    }

    public override double PathCost(in Job job, in Plan plan) => FollowingCost(job, plan) * NestedValuation.BranchesFor(isOnSplines: false);

    public override Outcome Sweep(in Job job, in Plan plan, in SweepOrder order)
    {
        Outcome outcome = base.Sweep(job, plan, order);
        Schedule schedule = job.Schedule;
        bool omitsMemory = StartSetsMemory(schedule.Events);
        for (int j = 0; j < job.Dimension && omitsMemory; j++)
            order.Start.SetDoubts(job.Transition, j, Doubt.Unknown, Doubt.Unknown);
        return outcome with
        {
            IsPathMean = true,
            IsExactInTime = job.PathsAreExact,
            IsSlow = outcome.IsSlow || schedule.Events.HasOpenChoice || (schedule.HasContinuous && schedule.HasBarriers),
            Cautions = outcome.Cautions | (omitsMemory ? Cautions.DeltaOmitsMemory : Cautions.None),
        };
    }

    protected override double FollowingCost(in Job job, in Plan plan) =>
        base.FollowingCost(job, plan) + (Nanosecond * EventCost * job.Dimension * plan.Steps);

    protected override int FitPaths(in Job job, in Plan plan)
    {
        bool fitMatters = job.Schedule.HasChoice || !job.Analysis.OnlyDiscounts;
        double room = MemoryShare * job.Settings.MemoryLimit / (EventPaths.BytesFor(job.Equation.Snapshot) * plan.Steps);
        double share = Math.Min(plan.Paths / (fitMatters ? FreshPerChoosing : FreshPerFitted), room);
        return (int)Math.Min(Math.Max(share, Math.Max(FewestFitted, FittedPerFunction * plan.Functions)), plan.Paths);
    }

    protected override IPathSample ReserveSample(in Job job, in SweepSetup setup, int paths)
    {
        _paths.Reserve(setup, paths);
        return _paths;
    }

    protected override void PrepareSample(in Job job, in Timeline timeline)
    {
        EventRunner events = _conditions.Events;
        (events.Rule, events.Growth) = (Space, job.Equation.Linear.Growth);
        _conditions.Ending = events.OnPaths(timeline, timeline.Grid.Steps);
        _paths.Simulate(timeline);
    }

    private static double UntouchedTime(Transition transition)
    {
        (ContractTerms contract, double time) = (transition.Snapshot.Contract, double.PositiveInfinity);
        foreach (int index in contract.Clauses.Barriers)
        {
            Clause barrier = contract.Clauses.All[index];
            double distance = transition.ToCoordinate(contract.LevelOf(index)) - transition.Origin[barrier.Component];
            if (distance != 0 && barrier.IsUpper == distance > 0)
                time = Math.Min(time, Math.Pow(distance / (BarrierDeviations * transition.StartVolatility[barrier.Component]), 2));
        }

        return Math.Max(time, ShortestStep * transition.Snapshot.Maturity);
    }

    // Whether an event that is due at time 0 may give the memory a value that depends on the start.
    private static bool StartSetsMemory(EventCalendar calendar)
    {
        for (int turn = calendar.AtStart.First; turn < calendar.AtStart.End; turn++)
        {
            Clause clause = calendar.Snapshot.Contract.Clauses.All[calendar[turn].Clause];
            if (clause.Terms.Dates is not null
                && Array.Exists(clause.Sets, static set => set is { IsOfState: false, Value.Function: not ConstantPayoff }))
            {
                return true;
            }
        }

        return false;
    }
}
