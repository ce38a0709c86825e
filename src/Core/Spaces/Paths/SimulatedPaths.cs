using CommunityToolkit.HighPerformance;
using FastBsde.Execution;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// Paths that are simulated forward and stored whole. Wide ones are bridges to a wide sample of the drivers at maturity. Only
/// the first component is standardised, by its sample mean and deviation, so a basis on these paths has one variable.
/// </summary>
internal sealed class SimulatedPaths(Workers workers, Transition transition) : PathStore, IPhase
{
    // Plain paths give their moments well enough from this many.
    private const int PathsForMoments = 4096;

    // A sample that has not spread still gets this share of the start as its scale.
    private const double LeastRelativeScale = 1e-12;

    private readonly PerWorker<RowBlock> _standard = new();

    // Row node * Blocks + block holds a whole block.
    private RowBlock _coordinates;
    private Row _centres, _offsets;

    public override bool IsFixed => false;

    private double Start => transition.Origin[0];

    public override RowBlock Standard(Worker worker, int node, int block)
    {
        int stored = Math.Max(node, 1);
        RowBlock standard = _standard[worker.Index];
        Rows.Affine(Stored(stored, block), 1 / Scales[stored], -_centres[stored] / Scales[stored], standard);
        return standard;
    }

    public override void Load(Worker worker, int node, int block)
    {
        if (node == 0)
            Rows.Affine(Standard(worker, node, block), Scales[node], _centres[node], worker.Paths.Coordinates);
        else
            Stored(node, block).CopyTo(worker.Paths.Coordinates);
        worker.Paths.UpdateState();
    }

    public override void LoadIncrements(Worker worker, int node, int block) =>
        worker.Paths.Draw(Random, node, (long)block * BlockSize, Grid.Step(node));

    public override void NextLaw(Worker worker, int node, int block, in NormalLaw law)
    {
        Load(worker, node, block);
        NextLaw(worker.Paths, node, law);
    }

    public override void NextLaw(PathBlock paths, int node, in NormalLaw law)
    {
        double inverse = 1 / Scales[node + 1];
        paths.NextLaw(Grid.JustAfter(node), Grid.Step(node), law.Mean, law.Variance);
        Rows.Affine(law.Mean, inverse, -_centres[node + 1] * inverse, law.Mean);
        Rows.Scale(law.Variance, inverse, law.Variance);
        Rows.Multiply(law.Variance, law.Variance, law.Variance);
    }

    // The law does not see a reflection, so the standardised variables must not either.
    public override void Advance(PathBlock paths, int node, in NormalLaw law, RowBlock standard)
    {
        paths.Step(Grid.JustAfter(node), Grid.Step(node));
        Rows.Mix(1, law.Mean, 1 / Scales[node + 1], paths.Noise, standard);
    }

    public override void Standardise(PathBlock paths, int node, RowBlock standard) =>
        Rows.Affine(paths.Coordinates, 1 / Scales[node], -_centres[node] / Scales[node], standard);

    public override void ToGradient(int node, RowBlock gradient) => Rows.Scale(gradient, 1 / Scales[node], gradient);

    void IPhase.Run(int worker, int chunk)
    {
        PathBlock paths = workers[worker].Paths;
        long firstPath = (long)chunk * BlockSize;
        paths.Begin();
        for (int node = 0; node < Grid.Steps; node++)
        {
            if (IsWide)
                paths.DrawTowards(BlockOf(StandardDrivers, chunk), Random, node, firstPath, Grid.JustAfter(node), Grid.Step(node));
            else
                paths.Draw(Random, node, firstPath, Grid.Step(node));
            paths.Step(Grid.JustAfter(node), Grid.Step(node));
            paths.Coordinates.CopyTo(Stored(node + 1, chunk));
        }
    }

    protected override void ReservePaths(in SweepSetup setup, bool withIncrements)
    {
        StandardDrivers = setup.Arena.Take(IsWide ? (long)Blocks * Dimension : 0, BlockSize);
        _coordinates = setup.Arena.Take((setup.Steps + 1L) * Blocks, Dimension * BlockSize);
        _centres = setup.Arena.Take(setup.Steps + 1);
        _offsets = setup.Arena.Take(BlockSize);
        _standard.Reserve(setup.Layout, BlockSize, static (arena, size) => arena.Take(1, size));
    }

    protected override void PreparePaths()
    {
        workers.Run(this, Blocks);
        _centres[0] = Start;
        for (int node = 1; node <= Grid.Steps; node++)
            (_centres[node], Scales[node]) = Moments(FirstComponent(node));
    }

    private Row Stored(int node, int block) => _coordinates[(node * Blocks) + block];

    // A row for each block.
    private Span2D<double> FirstComponent(int node) => _coordinates.AsSpan2D().Slice(node * Blocks, 0, Blocks, BlockSize);

    private (double Mean, double Deviation) Moments(Span2D<double> values)
    {
        int blocks = IsWide ? Blocks : Math.Min(Blocks, PathBlock.BlocksFor(PathsForMoments, Dimension));
        double sum = 0, squares = 0, total = 0;
        for (int block = 0; block < blocks; block++)
        {
            Row roots = RootWeights(block);
            Rows.Affine(values.GetRowSpan(block), 1, -Start, _offsets);
            if (IsWide)
                Rows.Multiply(_offsets, roots, _offsets);
            total += IsWide ? Rows.Dot(roots, roots) : BlockSize;
            sum += IsWide ? Rows.Dot(_offsets, roots) : Rows.Sum(_offsets);
            squares += Rows.Dot(_offsets, _offsets);
        }

        double offset = sum / total, deviation = Math.Sqrt(Math.Max((squares / total) - (offset * offset), 0));
        return (Start + offset, Math.Max(deviation, LeastRelativeScale * (Math.Abs(Start) + Tiny.Number)));
    }
}
