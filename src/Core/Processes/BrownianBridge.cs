namespace FastBsde.Processes;

/// <summary>
/// Builds the drivers' paths from their ends inward, halving every span in turn, so that the first numbers decide most of each path.
/// </summary>
internal sealed class BrownianBridge
{
    private readonly List<(int Left, int Middle, int Right)> _splits = [];
    private TimeGrid _grid = null!;

    public void Prepare(TimeGrid grid)
    {
        _grid = grid;
        _splits.Clear();
        Split(0, grid.Steps);
        for (int done = 0; done < _splits.Count; done++)
        {
            Split(_splits[done].Left, _splits[done].Middle);
            Split(_splits[done].Middle, _splits[done].Right);
        }
    }

    /// <summary>Each block has a row for each step, which holds all drivers of all paths.</summary>
    /// <param name="normals">Standard normal numbers, the most important first.</param>
    /// <param name="increments">Gets the drivers' change over each step.</param>
    public void Build(RowBlock normals, RowBlock increments)
    {
        // At first, row n - 1 holds the drivers at node n.
        Rows.Scale(normals[0], Math.Sqrt(_grid[_grid.Steps]), increments[_grid.Steps - 1]);
        for (int i = 0; i < _splits.Count; i++)
        {
            (int left, int middle, int right) = _splits[i];
            double before = _grid[middle] - _grid[left], share = before / (_grid[right] - _grid[left]);
            Rows.Mix(Math.Sqrt(before * (1 - share)), normals[i + 1], share, increments[right - 1], increments[middle - 1]);
            if (left > 0)
                Rows.AddScaled(1 - share, increments[left - 1], increments[middle - 1]);
        }

        for (int step = _grid.Steps - 1; step > 0; step--)
            Rows.AddScaled(-1, increments[step - 1], increments[step]);
    }

    private void Split(int left, int right)
    {
        if (right - left > 1)
            _splits.Add((left, (left + right) / 2, right));
    }
}
