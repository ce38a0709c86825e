using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// Measures the variance of the Z that a fit has missed. The noise of a path's total overstates it, by what no hedge at discrete times can
/// remove. But the difference between <see cref="Twins"/> is the missed Z times their step's dW, plus later noise that drops out of the
/// product of two such differences.
/// </summary>
internal sealed class MissedHedge(Workers workers) : IPhase
{
    private const int FewestPaths = 512, PathsPerTwin = 4;
    private const double NoiseWidth = 2;
    private const int ProductSum = 0, SquareSum = 1, Sums = 2;

    private IFittedRule _rule = null!;
    private ForwardLoop _loop;
    private ChunkSums _sums;
    private long _seed;
    private int _blockSize, _blocks;

    /// <summary>The paths that it follows for a fit that is corrected on this many.</summary>
    public static int PathsFor(int paths) => Math.Max(paths / PathsPerTwin, FewestPaths);

    public void Reserve(in SweepSetup setup, int paths)
    {
        (_seed, _blockSize, _blocks) = (setup.Seed, setup.BlockSize, setup.BlocksFor(PathsFor(paths)));
        _sums = new ChunkSums(setup.Arena, _blocks, Sums);
    }

    /// <summary>Returns the variance, raised by its sampling error.</summary>
    public double Run(IFittedRule rule, in ForwardLoop loop)
    {
        int steps = loop.Timeline.Grid.Steps;
        (_rule, _loop) = (rule, loop with { Random = new RandomStream(_seed, RandomUse.Twins).Twinned(steps) });
        workers.Run(this, _sums.Chunks);
        (Row sums, double groups) = (_sums.Total(Sums), (double)_blocks * _blockSize / Twins.InGroup);
        double mean = sums[ProductSum] / groups, variance = Math.Max((sums[SquareSum] / groups) - (mean * mean), 0) / groups;
        return steps * (Math.Max(mean, 0) + (NoiseWidth * Math.Sqrt(variance)));
    }

    void IPhase.Run(int worker, int chunk)
    {
        Row sums = _sums.Begin(chunk, Sums);
        for (int block = _sums.FirstBlock(chunk), end = _sums.FirstBlock(chunk + 1); block < end; block++)
        {
            workers.Monitor.ThrowIfCancelled();
            Row values = _rule.ValueFrom(workers[worker], _loop, (long)block * _blockSize, node: 0);
            RowBlock quarters = values.AsBlock(Twins.InGroup, _blockSize / Twins.InGroup);
            Rows.Mix(0.5, quarters[0], -0.5, quarters[1], quarters[0]);
            Rows.Mix(0.5, quarters[2], -0.5, quarters[3], quarters[2]);
            Rows.Multiply(quarters[0], quarters[2], quarters[0]);
            sums[ProductSum] += Rows.Sum(quarters[0]);
            sums[SquareSum] += Rows.Dot(quarters[0], quarters[0]);
        }
    }
}
