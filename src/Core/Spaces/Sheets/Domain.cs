using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>
/// The states between one set of barriers, with a mesh and a step of their own. All sheets that have those barriers share it.
/// </summary>
internal sealed class Domain
{
    /// <summary>A plane has two ends on each axis.</summary>
    public const int Edges = 4;

    private readonly BarrierEdge[] _edges;

    public Domain(Workers workers, ISplineStep step)
    {
        (Step, Space, Start) = (step, new SplineSpace(workers, Mesh), new StartReader(Mesh));
        Boundary = new BoundaryReader(Mesh, Start);
        _edges = [.. Enumerable.Range(0, Edges).Select(edge => new BarrierEdge(Mesh, edge / 2, isUpper: edge % 2 == 1))];
    }

    public Mesh Mesh { get; } = new();

    public ISplineStep Step { get; }

    public SplineSpace Space { get; }

    public StartReader Start { get; }

    public BoundaryReader Boundary { get; }

    /// <summary>Whether a barrier is within reach.</summary>
    public bool HasBarrier { get; private set; }

    public void Reserve(in SweepSetup setup, MeshSize size, double magnitude, int? staircaseRoom)
    {
        Mesh.Reserve(setup.Arena, Step.Knots, size);
        Space.Reserve(setup, Step, magnitude, followsPaths: false, staircaseRoom);
        Start.Reserve(setup.Arena);
        Boundary.Reserve(setup.Arena);
        foreach (BarrierEdge edge in _edges)
            edge.Reserve(setup.Arena);
    }

    public void Prepare(in KnotRequest request)
    {
        Step.Knots.Place(request, Mesh.First.Cells, Mesh.Second.Cells);
        Mesh.Prepare();
        Step.PrepareMesh();
        HasBarrier = false;
        foreach (BarrierEdge edge in _edges)
        {
            edge.Prepare();
            HasBarrier |= edge.IsActive;
        }
    }

    /// <summary>Writes a row of coefficients for each edge that is on a barrier.</summary>
    public void FitEdges(Worker worker, IStateFunction function, RowBlock edges)
    {
        for (int edge = 0; edge < Edges; edge++)
        {
            if (_edges[edge].IsActive)
                _edges[edge].Fit(worker, function, edges[edge]);
        }
    }

    /// <summary>Makes a fit take those, times a factor.</summary>
    public void Impose(RowBlock edges, double factor, Row fit)
    {
        for (int edge = 0; edge < Edges; edge++)
        {
            if (_edges[edge].IsActive)
                _edges[edge].Impose(edges[edge], factor, fit);
        }
    }
}
