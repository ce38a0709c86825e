using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>A fitted rule that can be valued from any node.</summary>
internal interface IFittedRule : IPathFollower
{
    /// <summary>Follows the worker's paths from a node, and returns what going on there is worth to each, under the rule.</summary>
    Row ValueFrom(Worker worker, in ForwardLoop loop, long firstPath, int node);
}

/// <summary>
/// Measures how far a rule's value is from the price. A decision is regretted by what the other one would have gained, with the rule
/// followed afterwards. The shortfall is at most the regrets on the paths that the best rule leaves alive, and here a path that is
/// stopped lives on by as much as that decision was close. The sum is sampled where decisions are close.
/// </summary>
internal abstract class RegretSample(Workers workers) : IPhase
{
    /// <summary>The paths that value one decision. Fewer would leave more decisions for the same work, but make each noisier.</summary>
    protected const int Branches = 64;

    private const int FewestBlocks = 128, PathsPerBranch = 2;

    // A decision is sampled half as often when its margin is this share of the usual one.
    private const double CloseShare = 0.25;

    private const double NoiseWidth = 2;
    private const int RegretSum = 0, SquareSum = 1, Sums = 2;

    private ChunkSums _sums;
    private int _blocks, _decisions;

    protected IFittedRule Rule { get; private set; } = null!;

    protected Equation Equation { get; private set; }

    protected Timeline Timeline { get; private set; }

    protected RandomStream Random { get; private set; }

    /// <summary>The paths that it follows for a rule that is valued on this many.</summary>
    public static double PathsFor(int paths, int dimension) => (double)BlocksFor(paths, dimension) * PathBlock.SizeFor(dimension);

    public virtual void Reserve(in SweepSetup setup, int paths)
    {
        (Equation, Random, _blocks) = (setup.Equation, new RandomStream(setup.Seed, RandomUse.Regret), BlocksFor(paths, setup.Dimension));
        _sums = new ChunkSums(setup.Arena, _blocks, Sums);
    }

    /// <summary>Returns the regret, raised by its sampling error. At time 0 the rule's own value decides, which has none.</summary>
    public double Run(IFittedRule rule, in Timeline timeline)
    {
        using PhaseScope phase = Trace.Phase("fresh paths");
        (Rule, Timeline, _decisions) = (rule, timeline, 0);
        for (int node = 1; node < timeline.Grid.Steps; node++)
            _decisions += DecisionsAt(node);
        if (_decisions == 0)
            return 0;

        workers.Run(this, _sums.Chunks);
        Row sums = _sums.Total(Sums);
        double mean = sums[RegretSum] / _blocks, variance = Math.Max((sums[SquareSum] / _blocks) - (mean * mean), 0) / _blocks;
        return _decisions * (Math.Max(mean, 0) + (NoiseWidth * Math.Sqrt(variance)));
    }

    void IPhase.Run(int worker, int chunk)
    {
        Row sums = _sums.Begin(chunk, Sums);
        for (int block = _sums.FirstBlock(chunk), end = _sums.FirstBlock(chunk + 1); block < end; block++)
        {
            workers.Monitor.ThrowIfCancelled();
            int node = 1, decision = (int)((block + 0.5) * _decisions / _blocks);
            for (; decision >= DecisionsAt(node); node++)
                decision -= DecisionsAt(node);
            double regret = RegretAt(workers[worker], node, decision, block) * Equation.GrowthOver(Timeline.Grid[node]);
            sums[RegretSum] += regret;
            sums[SquareSum] += regret * regret;
        }
    }

    /// <summary>
    /// Noise in a value makes a regret that is not there. Comparing with its two halves takes most of that out (the jackknife).
    /// </summary>
    protected static double Regret(Row values, double offer, double sign)
    {
        const int Half = Branches / 2;
        double first = sign * ((Rows.Sum(values[..Half]) / Half) - offer), second = sign * ((Rows.Sum(values[Half..]) / Half) - offer);
        return Math.Max(first + second, 0) - ((Math.Max(first, 0) + Math.Max(second, 0)) / 2);
    }

    /// <summary>Lowers each path's weight by how far its margin is from a close one.</summary>
    protected static void WeighByCloseness(ReadOnlySpan<double> margins, Span<double> weights)
    {
        double close = (CloseShare * Rows.Dot(weights, margins) / (Rows.Sum(weights) + Tiny.Number)) + Tiny.Number;
        for (int i = 0; i < margins.Length; i++)
            weights[i] /= 1 + (margins[i] / close * (margins[i] / close));
    }

    /// <summary>Picks paths at even steps of their importance, whose sum is above 0, and writes what each stands for.</summary>
    protected static void Pick(Row importance, Row alive, Span<int> chosen, Span<double> weights)
    {
        double total = Rows.Sum(importance), passed = 0;
        for (int path = 0, group = 0; group < chosen.Length; path++)
        {
            passed += importance[path];
            for (; group < chosen.Length && passed > total * (group + 0.5) / chosen.Length; group++)
                (chosen[group], weights[group]) = (path, alive[path] * total / (importance[path] * chosen.Length * importance.Length));
        }
    }

    protected abstract int DecisionsAt(int node);

    /// <summary>The mean regret of one of a node's decisions, on one block of paths, not discounted.</summary>
    protected abstract double RegretAt(Worker worker, int node, int decision, int block);

    private static int BlocksFor(int paths, int dimension) =>
        Math.Max(PathBlock.BlocksFor(paths / PathsPerBranch, dimension), FewestBlocks);
}
