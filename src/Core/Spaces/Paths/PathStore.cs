using FastBsde.Execution;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>Independent normal variables at a block of points, with a row for each variable.</summary>
internal readonly record struct NormalLaw(RowBlock Mean, RowBlock Variance);

/// <summary>
/// The points of a scattered sample at each node, block by block, with a row for each component. A basis sees them as
/// standardised variables. Each transition has its own way to store them.
/// </summary>
/// <remarks>Time 0 has a narrow cloud of points about the start, so that a fit there has derivatives.</remarks>
internal abstract class PathStore : IPathSample
{
    /// <summary>The cloud's width at time 0, as a share of the sample's at the first node.</summary>
    protected const double Cloud = 0.25;

    private RowBlock _rootWeights;
    private Row _scales;
    private int _paths;

    public bool IsWide { get; private set; }

    /// <summary>Whether the standardised points, and so the Gram matrix, are the same at every node.</summary>
    public abstract bool IsFixed { get; }

    protected TimeGrid Grid { get; private set; } = null!;

    protected RandomStream Random { get; private set; }

    protected int Dimension { get; private set; }

    protected int BlockSize { get; private set; }

    protected int Blocks { get; private set; }

    /// <summary>One unit of a standardised variable at each node.</summary>
    protected Row Scales => _scales;

    /// <summary>
    /// The independent drivers of all blocks, in standard deviations, if they are kept. A wide sample puts its points here.
    /// </summary>
    protected RowBlock StandardDrivers { get; set; }

    /// <param name="setup">The sweeps that follow.</param>
    /// <param name="paths">The points at each node.</param>
    /// <param name="isWide">Whether they are a wide, weighted sample, and not plain paths.</param>
    /// <param name="withIncrements">Whether <see cref="LoadIncrements"/> will be called.</param>
    public void Reserve(in SweepSetup setup, int paths, bool isWide, bool withIncrements)
    {
        (Grid, Random, _paths, IsWide) = (setup.Grid, new RandomStream(setup.Seed, RandomUse.Fit), paths, isWide);
        (Dimension, BlockSize, Blocks) = (setup.Dimension, setup.BlockSize, setup.BlocksFor(paths));
        _rootWeights = setup.Arena.Take(isWide ? Blocks : 0, BlockSize);
        _scales = setup.Arena.Take(setup.Steps + 1);
        ReservePaths(setup, withIncrements);
    }

    /// <summary>A wide sample is spread to suit polynomials of this degree.</summary>
    public void Prepare(int degree)
    {
        using PhaseScope phase = Trace.Phase("sample");
        double spread = WideSample.SpreadFor(degree, Dimension);
        for (int block = 0; block < Blocks && IsWide; block++)
            WideSample.Fill(Random, block * BlockSize, _paths, spread, BlockOf(StandardDrivers, block), _rootWeights[block]);
        PreparePaths();
        _scales[0] = Cloud * _scales[1];
    }

    /// <summary>Empty for plain paths.</summary>
    public Row RootWeights(int block) => IsWide ? _rootWeights[block] : default;

    /// <summary>The correlation of the standardised variables over a step, if the step keeps them standard normal.</summary>
    public virtual double? Persistence(int node) => null;

    public virtual void Retreat(Worker worker, int node, int block)
    {
    }

    /// <summary>The block's standardised variables, until the worker's next call.</summary>
    public abstract RowBlock Standard(Worker worker, int node, int block);

    public abstract void Load(Worker worker, int node, int block);

    public abstract void LoadIncrements(Worker worker, int node, int block);

    /// <summary>Writes the law of the block's standardised variables at the next node.</summary>
    public abstract void NextLaw(Worker worker, int node, int block, in NormalLaw law);

    /// <summary>The same for fresh paths.</summary>
    public abstract void NextLaw(PathBlock paths, int node, in NormalLaw law);

    /// <summary>Moves fresh paths by their increments, and writes the standardised variables that have that law.</summary>
    public abstract void Advance(PathBlock paths, int node, in NormalLaw law, RowBlock standard);

    /// <summary>Standardises fresh paths as those of a node are.</summary>
    public abstract void Standardise(PathBlock paths, int node, RowBlock standard);

    /// <summary>Turns a gradient in the standardised variables into one in coordinates, in place.</summary>
    public abstract void ToGradient(int node, RowBlock gradient);

    /// <summary>Turns it into Z instead, and returns true, if that takes one factor at every state.</summary>
    public virtual bool TryToZ(int node, RowBlock gradient) => false;

    protected abstract void ReservePaths(in SweepSetup setup, bool withIncrements);

    /// <summary>Fills the scales from node 1 on.</summary>
    protected abstract void PreparePaths();

    protected RowBlock BlockOf(RowBlock all, int block) => all.Slice(block * Dimension, Dimension);
}
