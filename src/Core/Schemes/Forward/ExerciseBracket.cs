using System.Numerics;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// Prices plain exercise on features, under a driver that only discounts. The price lies between the rule's value and the dual one, and is
/// given as their middle. Both subtract a <see cref="BranchedMartingale"/>, which leaves each path little noise.
/// </summary>
internal sealed class ExerciseBracket(Workers workers, IFeatureSpace space, ConditionRunner runner)
{
    /// <summary>Bounds take this many times the branches.</summary>
    public const int BoundFactor = 4;

    // A path has about this many branches in all, within limits for each step. More of them narrow the gap, and leave fewer paths.
    private const int BranchesOfPath = 2048, FewestBranches = 32, MostBranches = 256;

    // At each step, all paths together have this many branches for each of the plan's paths.
    private const int BranchesPerPath = 8, FewestPaths = 256;

    private readonly RuleValuation _valuation = new(workers, runner);
    private Row _anyValues;
    private int _branches, _paths;

    /// <summary>After a run, it has the branches for bounds.</summary>
    public BranchedMartingale Martingale { get; } = new(space, runner);

    /// <summary>The paths that it follows for a plan, and the branches of each step.</summary>
    public static (int Paths, int Branches) SizesFor(int paths, int steps)
    {
        int branches = Math.Clamp((int)BitOperations.RoundUpToPowerOf2((uint)(BranchesOfPath / steps)), FewestBranches, MostBranches);
        return (Math.Max(paths / branches * BranchesPerPath, FewestPaths), branches);
    }

    public void Reserve(in SweepSetup setup, int paths)
    {
        (_paths, _branches) = SizesFor(paths, setup.Steps);
        _anyValues = setup.Arena.Take(setup.BlockSize);
        Martingale.Reserve(setup);
        _valuation.Reserve(setup);
    }

    /// <summary>What the holder can have at time 0.</summary>
    public double OfferAtStart(in Timeline timeline)
    {
        Worker worker = workers.Leader;
        worker.Paths.Begin();
        return runner.Settle(worker, timeline.At(0), worker.Paths.State, _anyValues).Offer[0];
    }

    /// <summary>Writes the price and its errors, as they are after the conditions of time 0.</summary>
    public void Run(in Timeline timeline, StartValues start)
    {
        Martingale.Prepare(timeline, _branches);
        (Estimate rule, Estimate dual) = _valuation.Run(Martingale, timeline, RandomUse.Branched, _paths, settlesStart: false);
        (start.Y0, start.Noise) = ((rule.Mean + dual.Mean) / 2, (rule.Noise + dual.Noise) / 2);
        start.Gap = Math.Abs(dual.Mean - rule.Mean) / 2;
        _valuation.WriteParts(start);
        Martingale.Prepare(timeline, BoundFactor * _branches);
    }
}
