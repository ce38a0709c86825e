using FastBsde.Results;

namespace FastBsde.Solving;

/// <summary>
/// On paths, bumps have a search of their own, after the price's. Their noise is of another size, and they can do with fewer steps.
/// Under a tolerance they also take over any delta or gamma that the price's own paths have left unsettled.
/// </summary>
internal sealed class PathBumpSearch(SensitivityMeter meter)
{
    /// <summary>Beyond this many components, bumps of each cost more than they gain.</summary>
    public const int MostComponents = 16;

    // The share of the allowed error that the next solve leaves to noise, and that beyond which the steps are doubled.
    private const double NoiseShare = 0.55, StepShare = 0.35;

    // From one solve to the next the paths grow by no more than the first factor, and the work by at least the second.
    private const double MostGrowth = 16, LeastGain = 1.5;

    // The first solve has at least this share of the price's steps.
    private const int StepDivisor = 4;

    private GreekTrack[] _bumped = [];
    private Reading?[] _readings = [];
    private bool[] _isWanted = [];

    /// <summary>Fills the tracks of the directions, and replaces those of delta and gamma where it does better.</summary>
    public void Run(in Job job, in SearchEnd end, in Outcome outcome, GreekTable table, Span<GreekTrack> tracks)
    {
        (Plan ofPrice, ErrorParts price) = (end.Plan, end.Error with { Refinement = end.Error.Refinement + end.Probed });
        var errors = new GreekErrors(in job, outcome.Start, price, table.Index);
        if (!Begin(job, table))
            return;
        double aim = job.Settings.GreeksTolerance ?? SensitivityMeter.AimOnPaths;

        // They have a budget of their own, and under a tolerance also what the price has left of its.
        double left = job.Settings.Budget + (job.Settings.GreeksTolerance is null ? 0 : Math.Max(job.Settings.Budget - end.Spent, 0));
        bool isLast = false;
        for (Plan? next = First(job, ofPrice); next is Plan plan;)
        {
            try
            {
                left -= meter.MeasureApart(job, plan, errors.Scales, _isWanted, _readings) * PlanRunner.Cost(job, plan);
            }
            catch (NumericalException failure) when (failure.MayBeInstability && plan != ofPrice)
            {
                (next, isLast) = plan.Steps < ofPrice.Steps ? (plan with { Steps = ofPrice.Steps }, false) : (ofPrice, true);
                continue;
            }

            double lag = outcome.IsExactInTime && outcome.IsPathMean && !outcome.IsRuleValue ? 0
                : price.Refinement + meter.DistanceFrom(outcome.Start);
            GreekStanding standing = Judge(errors, lag, aim, table.Index);
            double affordable = left / meter.SolvesFor(_isWanted);
            next = standing.Misses && !isLast ? Next(job, plan, ofPrice, standing, outcome.IsExactInTime, affordable) : null;
            table.BumpsAreSpent = standing.Misses && next is null;
        }

        for (int greek = 0; greek < table.Index.Count; greek++)
        {
            table.IsBumped[greek] = _bumped[greek].Lag is not null
                && (greek >= table.Index.Theta || errors.Of(greek, _bumped[greek]).Total < errors.Of(greek, tracks[greek]).Total);
            tracks[greek] = table.IsBumped[greek] ? _bumped[greek] : tracks[greek];
        }
    }

    private static Plan First(in Job job, in Plan ofPrice)
    {
        int steps = Math.Max(job.Engine.Coarsest(job).Steps, job.StepsFrom(ofPrice.Steps / StepDivisor));
        Plan plan = ofPrice with { Steps = job.Given.Steps > 0 ? ofPrice.Steps : Math.Min(steps, ofPrice.Steps), Paths = job.Given.Paths };
        return PlanRunner.Settle(job, ref plan, job.Given.Paths > 0) is null ? plan : ofPrice;
    }

    // Without a tolerance, bumps go no further than the price has.
    private Plan? Next(in Job job, in Plan plan, in Plan ofPrice, GreekStanding standing, bool isExactInTime, double affordable)
    {
        bool isFree = job.Settings.GreeksTolerance is not null;
        bool addsSteps = standing.StepExcess > Math.Max(StepShare, standing.NoiseExcess / 2) && !isExactInTime && job.Given.Steps == 0
            && (isFree || plan.Steps < ofPrice.Steps);
        double growth = job.Given.Paths > 0 ? 1 : Math.Clamp(Math.Pow(standing.NoiseExcess / NoiseShare, 2), addsSteps ? 1 : 2, MostGrowth);
        Plan next = plan with { Steps = addsSteps ? 2 * plan.Steps : plan.Steps };

        // A solve that would leave too little for a larger one takes all that there is.
        double most = Math.Min(affordable / PlanRunner.Cost(job, next), (double)(isFree ? Limits.Paths : ofPrice.Paths) / plan.Paths);
        for (growth = growth == MostGrowth && most < 3 * growth ? most : Math.Min(growth, most); growth >= 1; growth /= LeastGain)
        {
            next = next with { Paths = (int)(growth * plan.Paths) };
            bool isValid = PlanRunner.Settle(job, ref next, job.Given.Paths > 0) is null;
            if (isValid && PlanRunner.Cost(job, next) <= affordable && meter.Fits(next))
                return PlanRunner.Cost(job, next) >= LeastGain * PlanRunner.Cost(job, plan) ? next : null;
        }

        return null;
    }

    // Returns whether anything is wanted.
    private bool Begin(in Job job, GreekTable table)
    {
        GreekIndex index = table.Index;
        if (_bumped.Length != index.Count)
            (_bumped, _readings, _isWanted) = (new GreekTrack[index.Count], new Reading?[index.Count], new bool[index.Count]);
        Array.Clear(_bumped);
        bool bumpsStart = job.Settings.GreeksTolerance is not null && index.Dimension <= MostComponents;
        for (int greek = 0; greek < index.Count; greek++)
            _isWanted[greek] = greek >= index.Theta || (bumpsStart && greek < index.CrossGamma && table.IsUnsettled[greek]);
        return Array.IndexOf(_isWanted, true) >= 0;
    }

    // Leaves wanted what is still beyond the aim.
    private GreekStanding Judge(in GreekErrors errors, double lag, double aim, GreekIndex index)
    {
        GreekStanding standing = default;
        for (int greek = 0; greek < index.Count; greek++)
        {
            if (_readings[greek] is not Reading reading)
            {
                _isWanted[greek] = false;
                continue;
            }

            GreekError error = errors.Of(greek, _bumped[greek] = GreekTrack.Alone(reading, lag));
            _isWanted[greek] &= error.Total > aim * error.Size;
            standing = _isWanted[greek] ? standing.With(error, aim) : standing;
        }

        return standing;
    }
}
