using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>
/// Refines every size that was not given, all together, until the price and any Greeks are within their tolerances. A size that was given
/// is refined once at the end, only to learn what holding it costs.
/// </summary>
/// <param name="job">The solve.</param>
/// <param name="runner">Solves with each plan, and is left holding the last.</param>
/// <param name="record">Where the surface goes.</param>
/// <param name="greeks">Is shown each solve.</param>
/// <param name="unknowns">So is this.</param>
internal struct Search(Job job, PlanRunner runner, SplineRecord record, GreekSearch greeks, UnknownSearch unknowns)
{
    private const int MostFailures = 6;

    // A jump between the points can leave one error for several rungs. In one dimension, more of them are cheap.
    private const int FewestSlowRungs = 6;

    // The factor on the steps from one rung to the next, after a solve that was unstable, and over the three after a leap.
    private const int StepGrowth = 2, UnstableStepGrowth = 4, BeyondLeap = 4;

    // The share of the tolerance that the next rung's paths leave to noise: as a rule, and where noise is that much of the error.
    private const double NoiseShare = 0.55, SoleShare = 0.8;

    // Steps whose error is known by itself are kept once it is within this share of the tolerance.
    private const double StepShare = 0.3;

    // The most that the first rung may ask to grow, if a better fit may yet take its noise away.
    private const double MostFirstGrowth = 2;

    // More paths for delta's sake take at most this share of the budget. They grow by a factor within a limit, and with a margin.
    private const double DeltaBudgetShare = 0.1, MostDeltaGrowth = 8, DeltaMargin = 1.25;

    // The search goes on for noisy Greeks while the solve that would settle them takes at most this share of the budget.
    private const double ChasingShare = 0.25;

    // A rung that the budget cannot afford is tried again with its growth divided by this.
    private const double Economy = 1.3;

    // What is left of the budget goes to more paths alone if they make this share of the error, and can grow by this factor.
    private const double SamplingShare = 0.3, LeastLastGrowth = 2;

    // Solves that agree to this share of the value are no solution that blows up, so it is the finer ones that are at fault if they do.
    private const double SettledShare = 0.02;

    // One refinement removes at least a third of the error. It may cost this many of the last rung, even beyond the budget.
    private const double ErrorPerRefinement = 3, ProbeRungs = 20;

    private Ladder _ladder = new(halvesSteps: job.Given.Steps == 0);
    private Outcome _outcome;
    private double _spent, _nextCost;

    /// <summary>Returns the last plan, and its results.</summary>
    public (Plan Plan, Report Report) Run(Plan first)
    {
        runner.Monitor.Withdraw();
        (Plan solved, Cautions stop) = Climb(first);
        if (stop == Cautions.BudgetSpent)
            stop = SpendRestOnPaths(ref solved) ? Cautions.None : stop;
        ErrorParts parts = ErrorOf(solved);
        double error = parts.Total, tolerance = Tolerances.Required(job, _outcome.Start);
        ErrorSource largest = WorstOf(solved).Largest;
        unknowns.Conclude(job, solved, _outcome);
        bool probes = job.Given.HasAnySize || (_ladder.Rungs == 1 && FewestRungs > 1);
        double probed = probes ? Probe(solved) : 0;
        bool isHeld = stop == Cautions.None || (job.Given.HasAnySize && probed > Math.Max(error, tolerance));
        error += probed;

        // A probe overwrites the results, and measuring the next rung takes away the fit that bounds need.
        if (probes || (job.Settings.Bounds && !runner.HoldsFit))
            _outcome = runner.Run(job, solved, record);
        if (probes)
            greeks.Restore(job, solved, _outcome);
        bool greeksMiss = greeks.Conclude(job, new SearchEnd(solved, parts, probed, _spent), _outcome);

        Standing standing = unknowns.OrMissed(job, new Standing(error, tolerance, largest, _spent, _nextCost) { OfPrice = tolerance });
        bool isSettled = _ladder.Rungs >= FewestRungs || stop == Cautions.SizesHeld;
        bool isWithin = standing.Error <= standing.Tolerance && isSettled;
        Cautions reasons = (isHeld ? Cautions.SizesHeld : stop) | (isSettled ? Cautions.None : Cautions.Unsettled);
        Cautions cautions = (!isWithin ? reasons : greeksMiss ? stop : Cautions.None)
            | (ReachesNothing ? Cautions.NothingReached : Cautions.None);
        Cautions all = cautions | _outcome.Cautions | job.Analysis.CautionsAt(_outcome.Start.Y0);
        bool converged = isWithin && !greeksMiss && (all & Cautions.Unmeasured) == 0;
        var report = new Report(_outcome, converged, cautions, error, Bounds: null);
        return (solved, report with { Standing = standing, UnknownErrors = unknowns.Errors });
    }

    // Paths that all get the same say nothing of a payoff that is known to vary.
    private readonly bool ReachesNothing => job.Analysis.Tails.AreFlat && job.Equation.Snapshot.Terminal.Traits.IsKnownToVary;

    // A solve that measures all of its own error needs no other to be compared with.
    private readonly int FewestRungs => _outcome.MeasuresOwnError ? 1 : Ladder.FewestRungs;

    // How many times too large the variance of delta is.
    private readonly double DeltaExcess => Math.Pow(_outcome.Start.DeltaNoise / job.Engine.DeltaAim(job), 2);

    private readonly ErrorParts ErrorOf(in Plan plan) => ErrorParts.Of(job, plan, _ladder, _outcome);

    private readonly ErrorParts WorstOf(in Plan plan) => unknowns.Worst(job, plan, _outcome, ErrorOf(plan));

    // Noise that the budget could never bring down is left to bumps of the start.
    private readonly GreekStanding GreeksOf(in Plan plan, in ErrorParts price)
    {
        GreekStanding standing = job.Settings.GreeksTolerance is null ? default : greeks.Judge(job, _outcome, price);
        bool mayBump = standing.Misses && GreekSearch.BumpsApart(_outcome) && job.Dimension <= PathBumpSearch.MostComponents;
        return mayBump && PlanRunner.Cost(job, plan) * Math.Pow(standing.NoiseExcess, 2) > ChasingShare * job.Settings.Budget
            ? default
            : standing;
    }

    private readonly bool IsGoodEnough(in Plan plan) =>
        WorstOf(plan).Total <= Tolerances.Aim(job, _outcome.Start) && GreeksOf(plan, ErrorOf(plan)).Excess <= 1;

    // A size that is held has an error which only the probe at the end can show.
    private readonly void OfferPrice(in Plan plan)
    {
        if (!runner.Monitor.IsWatched)
            return;
        Cautions cautions = _outcome.Cautions | job.Analysis.CautionsAt(_outcome.Start.Y0);
        bool isMeasured = _ladder.Rungs >= FewestRungs && !job.Given.HasAnySize && !ReachesNothing && (cautions & Cautions.Unmeasured) == 0;
        runner.Monitor.Offer(_outcome.Start.Y0, isMeasured && ErrorOf(plan).Total is var error && double.IsFinite(error) ? error : null);
    }

    // Returns the last rung, and why there is no other unless it is good enough.
    private (Plan Solved, Cautions Stop) Climb(Plan plan)
    {
        (Plan Plan, Ladder Ladder)? settled = null;
        for (int failures = 0, solves = 1; ; solves++)
        {
            Cautions stop = Cautions.None;
            if (TryRun(plan, hasJustFitted: solves > 1) is NumericalException failure)
            {
                stop = Advance(ref plan, 1, UnstableStepGrowth);
                if (stop != Cautions.None || ++failures == MostFailures)
                    return GoBackTo(settled ?? throw failure);
                _ladder = new Ladder(halvesSteps: job.Given.Steps == 0);
                continue;
            }

            _ladder.Add(Reading.OfPrice(_outcome), _outcome, job.Engine.CautionForPrice(job, plan));
            greeks.Add(job, plan, _outcome, _ladder.Rungs, replaces: false);
            unknowns.Add(job, _outcome, _ladder.Rungs, replaces: false);
            OfferPrice(plan);
            int fewestRungs = _outcome.IsSlow && job.Engine.HasSurface(job) ? FewestSlowRungs : FewestRungs;
            if (_ladder.Rungs >= fewestRungs && IsGoodEnough(plan))
            {
                // More paths may show an error that fewer have missed.
                Plan steadied = SteadyDelta(plan);
                if (steadied == plan || IsGoodEnough(steadied))
                    return (steadied, Cautions.None);
                plan = steadied;
            }

            if (solves == 1 && TryLeap(ref plan))
                continue;
            (ErrorParts error, double aim) = (WorstOf(plan), Tolerances.Aim(job, _outcome.Start));
            GreekStanding ofGreeks = GreeksOf(plan, ErrorOf(plan));
            bool isSettled = _ladder.Rungs >= Ladder.FewestRungs && error.Total < SettledShare * Math.Abs(_outcome.Start.Y0);
            settled = isSettled ? (plan, _ladder) : null;
            unknowns.Keep();
            bool needsSteps = _outcome.FromDates is not null
                ? error.Refinement > StepShare * aim || ofGreeks.StepExcess > StepShare
                : !_outcome.IsExactInTime || greeks.NeedSteps || plan.Steps < job.Engine.StepsWhenExact(job);
            double gain = needsSteps && job.Given.Steps == 0 ? job.Engine.GainOfSteps : 1;
            bool mindsDelta = _ladder.Rungs == FewestRungs - 1 && _spent < DeltaBudgetShare * job.Settings.Budget;
            double forDelta = mindsDelta ? Math.Min(DeltaMargin * DeltaExcess, MostDeltaGrowth) : 0;
            for (double growth = Math.Max(Growth(error, ofGreeks, aim, gain), forDelta); ; growth /= Economy)
            {
                Cautions earlier = stop;
                stop = Advance(ref plan, growth, needsSteps ? StepGrowth : 1);
                stop = stop == Cautions.SizesHeld && earlier != Cautions.None ? earlier : stop;
                if (growth < 1 || stop is not (Cautions.BudgetSpent or Cautions.MemorySpent))
                    break;
            }

            if (stop != Cautions.None)
                return (plan, stop);
        }
    }

    // Starts the ladder again further up, if the first solve shows that it must get there.
    private bool TryLeap(ref Plan plan)
    {
        if (job.Given.HasAnySize || job.Engine.Leap(job, plan, _outcome, Tolerances.Aim(job, _outcome.Start)) is not Plan later)
            return false;

        // The rungs that an error needs must all be within reach. They take less than one with four times both sizes.
        Plan beyond = later with { Functions = BeyondLeap * later.Functions, Steps = BeyondLeap * later.Steps };
        if (PlanRunner.Settle(job, ref beyond, pathsAreGiven: false) is not null || !IsAffordable(beyond) || !runner.Fits(job, beyond))
            return false;
        if (PlanRunner.Settle(job, ref later, pathsAreGiven: false) is not null || !runner.Fits(job, later))
            return false;
        (plan, _ladder) = (later, new Ladder(halvesSteps: true));
        return true;
    }

    private (Plan Solved, Cautions Stop) GoBackTo((Plan Plan, Ladder Ladder) settled)
    {
        (_ladder, _outcome) = (settled.Ladder, runner.Run(job, settled.Plan, record));
        unknowns.GoBack();
        return (settled.Plan, Cautions.FinerIsUnstable);
    }

    // The gain is how much of it comes with the next steps.
    private readonly double Growth(in ErrorParts error, GreekStanding ofGreeks, double aim, double gain)
    {
        double allowed = ((_outcome.MeasuresOwnError && error.Noise > SoleShare * error.Total ? SoleShare : NoiseShare) * aim) + Tiny.Least;
        double wanted = Math.Max(Math.Pow(error.Noise / allowed, 2), Math.Max(_outcome.Start.Roughness, error.Tails) / allowed);
        wanted = Math.Max(wanted, (error.Remainder + _outcome.Start.Gap) / (((1 - NoiseShare) * aim) + Tiny.Least));
        wanted = Math.Max(wanted, Math.Max(ofGreeks.Excess, Math.Pow(ofGreeks.NoiseExcess / NoiseShare, 2)));
        double most = _ladder.Rungs == 1 && !_outcome.MeasuresOwnError ? MostFirstGrowth / gain : job.Engine.MostGrowth;
        return Math.Max(Math.Min(wanted / gain, most), 1);
    }

    // Adds paths for delta's sake, once the price is good enough.
    private Plan SteadyDelta(Plan plan)
    {
        double most = _spent + (DeltaBudgetShare * job.Settings.Budget);
        for (bool grew = job.Given.Paths == 0; grew && DeltaExcess > 1;)
        {
            double wanted = Math.Clamp(DeltaMargin * DeltaExcess, LeastLastGrowth, MostDeltaGrowth);
            grew = AddPaths(ref plan, Math.Min(wanted, (most - _spent) / PlanRunner.Cost(job, plan)));
        }

        return plan;
    }

    // Returns whether that has brought the error within the tolerance.
    private bool SpendRestOnPaths(ref Plan plan)
    {
        ErrorParts error = WorstOf(plan);
        GreekStanding ofGreeks = GreeksOf(plan, ErrorOf(plan));
        bool greeksAreNoisy = ofGreeks.NoiseExcess > SamplingShare * ofGreeks.Excess;
        if (job.Given.Paths > 0 || (error.Noise + error.Tails < SamplingShare * error.Total && !greeksAreNoisy))
            return false;
        return AddPaths(ref plan, (job.Settings.Budget - _spent) / PlanRunner.Cost(job, plan))
            && _ladder.Rungs >= FewestRungs && IsGoodEnough(plan);
    }

    // Solves again with as many more paths as there is room for, up to a factor, and returns whether there was any.
    private bool AddPaths(ref Plan plan, double mostGrowth)
    {
        for (double growth = Math.Min(mostGrowth, (double)Limits.Paths / plan.Paths); growth >= LeastLastGrowth; growth /= Economy)
        {
            Plan larger = plan with { Paths = (int)(growth * plan.Paths) };
            if (PlanRunner.Settle(job, ref larger, pathsAreGiven: false) is not null || !IsAffordable(larger) || !runner.Fits(job, larger))
                continue;
            if (TryRun(larger) is NumericalException failure)
                throw failure;
            _ladder.Replace(Reading.OfPrice(_outcome), _outcome, job.Engine.CautionForPrice(job, larger));
            greeks.Add(job, larger, _outcome, _ladder.Rungs, replaces: true);
            unknowns.Add(job, _outcome, _ladder.Rungs, replaces: true);
            OfferPrice(larger);
            plan = larger;
            return true;
        }

        return false;
    }

    private readonly bool IsAffordable(in Plan plan) => _spent + PlanRunner.Cost(job, plan) <= job.Settings.Budget;

    private NumericalException? TryRun(in Plan plan, bool hasJustFitted = false)
    {
        _spent += PlanRunner.Cost(job, plan);
        try
        {
            _outcome = runner.Run(job, plan, record, hasJustFitted);
            return null;
        }
        catch (NumericalException failure) when (failure.MayBeInstability)
        {
            return failure;
        }
    }

    // Moves to the next rung, or says why there is none.
    private Cautions Advance(ref Plan plan, double growth, int stepFactor)
    {
        Plan given = job.Given, refined = job.Engine.Refine(job, plan, growth);
        Plan next = plan with
        {
            Functions = given.Functions > 0 ? plan.Functions : refined.Functions,
            Paths = given.Paths > 0 ? plan.Paths : refined.Paths,
            Steps = given.Steps > 0 ? plan.Steps : stepFactor * plan.Steps,
        };
        if (PlanRunner.Settle(job, ref next, given.Paths > 0) is not null || next.Steps > Limits.Steps)
            return Cautions.SizesAtLimit;
        if (next == plan)
            return Cautions.SizesHeld;
        _nextCost = PlanRunner.Cost(job, next);
        if (!IsAffordable(next))
            return Cautions.BudgetSpent;
        if (!runner.Fits(job, next))
            return Cautions.MemorySpent;
        plan = next;
        return Cautions.None;
    }

    // Where no refinement can run, nothing is known beyond the problem's scale.
    private double Probe(in Plan plan)
    {
        double value = _outcome.Start.Y0, unknown = Math.Max(Math.Abs(value), job.Analysis.Terminal.Size);
        Plan given = job.Given, finer = given.Functions == 0 && given.Paths == 0 ? plan : job.Engine.Refine(job, plan, 1);
        finer = finer with { Steps = StepGrowth * plan.Steps };
        bool canRun = given.HasAnySize
            && PlanRunner.Settle(job, ref finer, pathsAreGiven: given.Paths > 0 && finer.Paths > 0) is null
            && PlanRunner.Cost(job, finer) <= Math.Max(job.Settings.Budget, ProbeRungs * PlanRunner.Cost(job, plan))
            && runner.Fits(job, finer);
        bool hasRun = canRun && TryRun(finer) is null;
        greeks.Probe(job, finer, hasRun ? _outcome : null, ErrorPerRefinement);
        unknowns.Probe(hasRun ? _outcome.Start : null, ErrorPerRefinement);
        return hasRun ? ErrorPerRefinement * Math.Abs(_outcome.Start.Y0 - value) : unknown;
    }
}
