using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>A fitted exercise rule that can be valued from any node.</summary>
internal interface IFittedRule : IPathFollower
{
    /// <summary>Follows the worker's paths from a node, and returns what going on there is worth to each, under the rule.</summary>
    Row ValueFrom(Worker worker, in ForwardLoop loop, long firstPath, int node);
}

/// <summary>
/// Measures how far an exercise rule's value is below the price. A decision is regretted by what the other one would have gained,
/// with the rule followed afterwards. The shortfall is at most the regrets on the paths that the best rule leaves alive, and here
/// a path that is exercised lives on by as much as that decision was close. The sum is sampled where decisions are close.
/// </summary>
internal sealed class RuleRegret(Workers workers, ConditionRunner runner) : IPhase
{
    // The paths that value one decision. Fewer would leave more decisions for the same work, but make each noisier.
    private const int Branches = 64;

    private const int FewestBlocks = 128, PathsPerBranch = 2;

    // A decision is sampled half as often when its margin is this share of the usual one.
    private const double CloseShare = 0.25;

    private const double NoiseWidth = 2;
    private const int RegretSum = 0, SquareSum = 1, Sums = 2;

    private readonly PerWorker<Scratch> _scratch = new();
    private IFittedRule _rule = null!;
    private Equation _equation;
    private Timeline _timeline;
    private ChunkSums _sums;
    private long _seed;
    private int _blocks, _dates;

    /// <summary>The paths that it follows for a rule that is valued on this many.</summary>
    public static double PathsFor(int paths, int dimension) => (double)BlocksFor(paths, dimension) * PathBlock.SizeFor(dimension);

    public void Reserve(in SweepSetup setup, int paths)
    {
        (_equation, _seed, _blocks) = (setup.Equation, setup.Seed, BlocksFor(paths, setup.Dimension));
        _sums = new ChunkSums(setup.Arena, _blocks, Sums);
        _scratch.Reserve(setup.Layout, setup.BlockSize, static (arena, count) => new Scratch(
            Alive: arena.Take(count),
            Margin: arena.Take(count),
            Importance: arena.Take(count),
            Offers: arena.Take(count / Branches),
            Weights: arena.Take(count / Branches)));
    }

    /// <summary>Returns the regret, raised by its sampling error. At time 0 the rule's own value decides, which has none.</summary>
    public double Run(IFittedRule rule, in Timeline timeline)
    {
        using PhaseScope phase = Trace.Phase("fresh paths");
        (_rule, _timeline, _dates) = (rule, timeline, 0);
        for (int node = 1; node < timeline.Grid.Steps; node++)
            _dates += timeline.At(node).IsEmpty ? 0 : 1;
        if (_dates == 0)
            return 0;
        workers.Run(this, _sums.Chunks);
        Row sums = _sums.Total(Sums);
        double mean = sums[RegretSum] / _blocks, variance = Math.Max((sums[SquareSum] / _blocks) - (mean * mean), 0) / _blocks;
        return _dates * (Math.Max(mean, 0) + (NoiseWidth * Math.Sqrt(variance)));
    }

    void IPhase.Run(int worker, int chunk)
    {
        Row sums = _sums.Begin(chunk, Sums);
        for (int block = _sums.FirstBlock(chunk), end = _sums.FirstBlock(chunk + 1); block < end; block++)
        {
            workers.Monitor.ThrowIfCancelled();
            double regret = RegretAt(workers[worker], NodeOf((int)((block + 0.5) * _dates / _blocks)), block);
            sums[RegretSum] += regret;
            sums[SquareSum] += regret * regret;
        }
    }

    private static int BlocksFor(int paths, int dimension) =>
        Math.Max(PathBlock.BlocksFor(paths / PathsPerBranch, dimension), FewestBlocks);

    // Noise in a value makes a regret that is not there. Comparing with its two halves takes most of that out (the jackknife).
    private static double Regret(Row values, double offer, double sign)
    {
        const int Half = Branches / 2;
        double first = sign * ((Rows.Sum(values[..Half]) / Half) - offer), second = sign * ((Rows.Sum(values[Half..]) / Half) - offer);
        return Math.Max(first + second, 0) - ((Math.Max(first, 0) + Math.Max(second, 0)) / 2);
    }

    private int NodeOf(int date)
    {
        int node = 0;
        for (int left = date; left >= 0;)
            left -= _timeline.At(++node).IsEmpty ? 0 : 1;
        return node;
    }

    private double RegretAt(Worker worker, int node, int block)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        (TimeGrid grid, long firstPath) = (_timeline.Grid, (long)block * scratch.Margin.Length);
        var random = new RandomStream(_seed, RandomUse.Regret);
        worker.Paths.Begin();
        scratch.Alive.Fill(1);
        NodeEffect effect = default;
        for (int step = 0; step < node; step++)
        {
            worker.Paths.Draw(random, step, firstPath, grid.Step(step));
            worker.Paths.Step(grid.JustAfter(step), grid.Step(step));
            if (_timeline.At(step + 1).IsEmpty)
                continue;
            effect = Decide(worker, step + 1, scratch);
            if (step + 1 < node)
                Rows.Select(effect.Survives, scratch.Alive, scratch.Importance, scratch.Alive);
        }

        double importance = Rows.Sum(scratch.Importance);
        if (!(importance > 0))
            return 0;
        Branch(worker, effect, importance, scratch);

        Row values = _rule.ValueFrom(worker, new ForwardLoop(_timeline, runner, random, SettlesStart: false), firstPath, node);
        double regret = 0;
        for (int i = 0; i < scratch.Offers.Length; i++)
        {
            double weight = scratch.Weights[i];
            regret += Math.Abs(weight) * Regret(values.Slice(i * Branches, Branches), scratch.Offers[i], Math.Sign(weight));
        }

        return regret * _equation.GrowthOver(grid[node]);
    }

    // Fills each path's importance: how close its decision is, times how alive it is. An offer of nothing cannot be regretted
    // while the value is not negative.
    private NodeEffect Decide(Worker worker, int node, in Scratch scratch)
    {
        Row continuation = _rule.Arrive(worker, node);
        continuation.CopyTo(scratch.Margin);
        NodeEffect effect = runner.Settle(worker, _timeline.At(node), worker.Paths.State, continuation);
        Span<double> offers = effect.Offer, margins = scratch.Margin, importance = scratch.Importance, alive = scratch.Alive;
        double least = _timeline.Fitted == Continuation.FittedNonNegative ? 0 : double.MinValue;
        for (int i = 0; i < margins.Length; i++)
            (importance[i], margins[i]) = offers[i] > least ? (alive[i], Math.Abs(offers[i] - margins[i])) : (0, 0);
        double close = (CloseShare * Rows.Dot(importance, margins) / (Rows.Sum(importance) + Tiny.Number)) + Tiny.Number;
        for (int i = 0; i < margins.Length; i++)
            importance[i] /= 1 + (margins[i] / close * (margins[i] / close));
        return effect;
    }

    // Picks paths at even steps of the importance, and makes each the start of a group. A weight is negative if the rule goes on.
    private static void Branch(Worker worker, in NodeEffect effect, double importance, in Scratch scratch)
    {
        int groups = scratch.Offers.Length;
        Span<int> chosen = stackalloc int[groups];
        double passed = 0;
        for (int path = 0, group = 0; group < groups; path++)
        {
            passed += scratch.Importance[path];
            for (; group < groups && passed > importance * (group + 0.5) / groups; group++)
            {
                double weight = scratch.Alive[path] * importance / (scratch.Importance[path] * groups * scratch.Importance.Length);
                (chosen[group], scratch.Offers[group]) = (path, effect.Offer[path]);
                scratch.Weights[group] = effect.Survives[path] > 0 ? -weight : weight;
            }
        }

        worker.Paths.Branch(chosen);
    }

    private readonly record struct Scratch(Row Alive, Row Margin, Row Importance, Row Offers, Row Weights);
}
