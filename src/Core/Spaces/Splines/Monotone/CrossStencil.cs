namespace FastBsde.Spaces;

/// <summary>
/// The mixed derivative on a plane of nodes, as the mean of that in two opposite cells. Those along the correlation keep the scheme
/// monotone wherever the gaps allow it, and without one all four cells count. It is 0 on an edge.
/// </summary>
internal sealed class CrossStencil(NodeGrid grid)
{
    private Row _weights, _differences;
    private double _correlation;

    public void Reserve(Arena arena, double correlation) =>
        (_weights, _differences, _correlation) = (arena.Take(grid.Width), arena.Take(grid.Width), correlation);

    public void Differentiate(Row vector, int line, Row crossGamma)
    {
        GridSystem system = grid.System;
        crossGamma.Clear();
        for (int cell = 0; cell < 4; cell++)
        {
            if (Weigh(cell, line) is not (int along, int across))
                continue;
            Rows.Mix(1, system.Line(vector, line + across, along), -1, system.Line(vector, line + across), _differences);
            Rows.AddScaled(-1, system.Line(vector, line, along), _differences);
            Rows.AddScaled(1, system.Line(vector, line), _differences);
            Rows.AddProduct(_weights, _differences, crossGamma);
        }
    }

    /// <summary>Takes a step's multiple of it, with a factor at each node, from a line's stencil.</summary>
    public void Subtract(Row factors, double step, int line)
    {
        const int Centre = GridSystem.Centre;
        RowBlock stencil = grid.System.Stencil(line);
        for (int cell = 0; cell < 4; cell++)
        {
            if (Weigh(cell, line) is not (int along, int across))
                continue;
            Rows.Multiply(_weights, factors, _weights);
            Rows.AddScaled(-step, _weights, stencil[Centre]);
            Rows.AddScaled(step, _weights, stencil[Centre + along]);
            Rows.AddScaled(step, _weights, stencil[Centre + (3 * across)]);
            Rows.AddScaled(-step, _weights, stencil[Centre + (3 * across) + along]);
        }
    }

    // Fills the weights of a cell that counts, and returns the direction of its far corner.
    private (int Along, int Across)? Weigh(int cell, int line)
    {
        (int along, int across) = (cell % 2 == 0 ? -1 : 1, cell / 2 == 0 ? -1 : 1);
        if (along * across * _correlation < 0)
            return null;
        (NodeWeights first, NodeWeights second) = (grid.Weights(0, line), grid.Weights(1, line));
        double share = along * across * (_correlation == 0 ? 0.25 : 0.5) * (across < 0 ? second.PerGapBefore : second.PerGapAfter)[0];
        Rows.Scale(along < 0 ? first.PerGapBefore : first.PerGapAfter, share, _weights);
        return (along, across);
    }
}
