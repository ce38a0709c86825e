using FastBsde.Execution;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// Paths of a Brownian state. They are stored at one node only, as standardised drivers, and walk backward by Brownian bridge.
/// A wide sample stays where it is.
/// </summary>
internal sealed class BridgedPaths(BrownianTransition transition) : PathStore
{
    private readonly PerWorker<RowBlock> _bridgeNoise = new();
    private RowBlock _increments;

    public override bool IsFixed => IsWide;

    public override double? Persistence(int node) => node > 0 ? Scales[node] / Scales[node + 1] : null;

    public override void Retreat(Worker worker, int node, int block)
    {
        if (IsWide)
            return;
        RowBlock u = BlockOf(StandardDrivers, block), noise = _bridgeNoise[worker.Index];
        long firstPath = (long)block * BlockSize;
        if (node == Grid.Steps)
        {
            Random.Normals(node, firstPath, u);
            return;
        }

        double kept = Grid[node] / Grid[node + 1], fresh = Math.Sqrt(1 - kept);
        if (_increments.Height == 0)
        {
            if (node > 0)
                Random.MixIn(node, firstPath, (Math.Sqrt(kept), fresh), noise.All, u);
            return;
        }

        if (node > 0)
            Random.Normals(node, firstPath, noise);
        Rows.Mix((1 - kept) * Scales[node + 1], u, -fresh * Math.Sqrt(Grid[node]), node > 0 ? noise : u, BlockOf(_increments, block));
        if (node > 0)
            Rows.Mix(Math.Sqrt(kept), u, fresh, noise, u);
    }

    public override RowBlock Standard(Worker worker, int node, int block) => BlockOf(StandardDrivers, block);

    public override void Load(Worker worker, int node, int block)
    {
        transition.ToCoordinates(Grid[node], Scales[node], BlockOf(StandardDrivers, block), worker.Paths.Coordinates);
        worker.Paths.UpdateState();
    }

    public override void LoadIncrements(Worker worker, int node, int block) => BlockOf(_increments, block).CopyTo(worker.Paths.Increments);

    public override void NextLaw(Worker worker, int node, int block, in NormalLaw law) =>
        NextLaw(node, Scales[node], BlockOf(StandardDrivers, block), law);

    public override void NextLaw(PathBlock paths, int node, in NormalLaw law) => NextLaw(node, 1, paths.Drivers, law);

    public override void Advance(PathBlock paths, int node, in NormalLaw law, RowBlock standard)
    {
        paths.Step(Grid.JustAfter(node), Grid.Step(node));
        Standardise(paths, node + 1, standard);
    }

    public override void Standardise(PathBlock paths, int node, RowBlock standard) => Rows.Scale(paths.Drivers, 1 / Scales[node], standard);

    public override void ToGradient(int node, RowBlock gradient)
    {
        Rows.Scale(gradient, 1 / Scales[node], gradient);
        transition.ZToGradientAtStart(gradient);
    }

    public override bool TryToZ(int node, RowBlock gradient)
    {
        if (transition.IsDegenerate)
            return false;
        Rows.Scale(gradient, 1 / Scales[node], gradient);
        return true;
    }

    protected override void ReservePaths(in SweepSetup setup, bool withIncrements)
    {
        StandardDrivers = setup.Arena.Take((long)Blocks * Dimension, BlockSize);
        _increments = setup.Arena.Take(withIncrements ? (long)Blocks * Dimension : 0, BlockSize);
        _bridgeNoise.Reserve(setup.Layout, (Dimension, BlockSize), static (arena, size) => arena.Take(size.Dimension, size.BlockSize));
    }

    protected override void PreparePaths()
    {
        for (int node = 1; node <= Grid.Steps; node++)
            Scales[node] = Math.Sqrt(Grid[node]);
    }

    // The drivers are at scale * drivers.
    private void NextLaw(int node, double scale, RowBlock drivers, in NormalLaw law)
    {
        double inverse = 1 / Scales[node + 1];
        Rows.Scale(drivers, scale * inverse, law.Mean);
        law.Variance.All.Fill(Grid.Step(node) * inverse * inverse);
    }
}
