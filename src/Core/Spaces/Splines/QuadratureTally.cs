namespace FastBsde.Spaces;

/// <summary>What the quadrature of a terminal value, or of the value before an event, may have added to Y0.</summary>
internal sealed class QuadratureTally(Mesh mesh)
{
    private readonly ErrorBetweenLines _betweenLines = new(mesh);
    private bool _isStaircase;

    /// <summary>Takes what the <see cref="TerminalProjector"/> has left along each line.</summary>
    public Row OfLines { get; private set; }

    public void Reserve(Arena arena, bool isStaircase)
    {
        _betweenLines.Reserve(arena);
        (OfLines, _isStaircase) = (arena.Take(mesh.Lines), isStaircase);
    }

    /// <summary>Breaks that run along the lines leave no error once they are found, unless there are too many to find them all.</summary>
    public double Of(Row fit, double time, bool foundBreaks)
    {
        if (!mesh.IsPlane)
            return OfLines[0];

        // A function of the first component alone is off by the same on every line, so these do not cancel.
        double along = 0;
        for (int line = 0; line < mesh.Lines; line++)
            along += OfLines[line] > 0 ? OfLines[line] * EndingChance.Of(mesh, axis: 1, mesh.Across(line), time) / mesh.Second.Nodes : 0;
        double share = _isStaircase ? StaircaseQuadrature.BetweenLines : foundBreaks ? 0 : 1;
        return along + (share > 0 ? share * _betweenLines.Of(fit, time) : 0);
    }
}
