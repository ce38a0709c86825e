using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>What a one-dimensional sweep on splines leaves behind. It has memory of its own, and so outlives the solver's.</summary>
internal sealed class SplineRecord
{
    private LineMap _map;

    public SurfaceLayers Layers { get; } = new();

    public RegionLog Regions { get; } = new();

    public TerminalPanels Terminal { get; } = new();

    public ref readonly LineMap Map => ref _map;

    /// <inheritdoc cref="KnotMap.Trusted"/>
    public Interval Trusted { get; private set; }

    /// <summary>The last time at which the splines can follow the value.</summary>
    public double LastTime { get; set; }

    /// <summary>About how much memory a record takes.</summary>
    public static long Bytes(Mesh mesh, int steps, int periods) =>
        SurfaceLayers.Bytes(steps, periods, mesh.Length) + TerminalPanels.Bytes(mesh.First.Cells);

    public void Begin(Mesh mesh, TimeGrid grid, SweepRole role)
    {
        (_map, Trusted) = (mesh.Knots.ToLineMap(), mesh.Knots.Trusted);
        Regions.Reset(mesh.Knots, mesh.First.Cells);
        if (role == SweepRole.Fine)
            return;
        Layers.Reset(grid, mesh.First.Cells, mesh.Length);
        Terminal.Reset(mesh.First.Cells);
    }
}
