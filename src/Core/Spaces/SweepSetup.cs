using FastBsde.Execution;
using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>A sweep's part in an extrapolation over two step counts.</summary>
internal enum SweepRole
{
    Only,
    Coarse,
    Fine,
}

/// <summary>What the parts of a sweep take their memory for. The grid is built afterwards, once for each sweep.</summary>
internal readonly record struct SweepSetup(Layout Layout, Equation Equation, TimeGrid Grid, int Steps, long Seed)
{
    public Arena Arena => Layout.Arena;

    public int Dimension => Equation.Dimension;

    /// <summary>The paths in a block.</summary>
    public int BlockSize { get; init; } = PathBlock.SizeFor(Equation.Dimension);

    public int BlocksFor(int paths) => (paths + BlockSize - 1) / BlockSize;
}
