namespace FastBsde.Spaces;

/// <summary>A mesh's axes in the order of the generator's equations. The shorter is the inner one, which keeps the band narrow.</summary>
internal sealed class GeneratorAxes
{
    private readonly GeneratorAxis[] _axes = [new(), new()];

    public bool IsPlane { get; private set; }

    public int InnerIndex { get; private set; }

    /// <summary>A single axis is both the inner and the outer.</summary>
    public int OuterIndex => IsPlane ? 1 - InnerIndex : 0;

    public GeneratorAxis Inner => _axes[InnerIndex];

    public GeneratorAxis Outer => _axes[OuterIndex];

    public GeneratorAxis this[int axis] => _axes[axis];

    public void Reserve(Arena arena, Mesh mesh)
    {
        (IsPlane, InnerIndex) = (mesh.IsPlane, mesh.IsPlane && mesh.Second.Cells <= mesh.First.Cells ? 1 : 0);
        for (int axis = 0; axis < mesh.Dimension; axis++)
            _axes[axis].Reserve(arena, mesh.Axis(axis));
    }
}
