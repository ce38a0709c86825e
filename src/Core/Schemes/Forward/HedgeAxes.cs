using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// Turns each step's increments so that the first lie along the principal components of a fit's Z. What a hedge leaves is mostly the square
/// of the increment along Z, and Sobol's points integrate a square well only if it is that of one variable.
/// </summary>
internal sealed class HedgeAxes(IFeatureSpace space)
{
    private const int MostAxes = 2;

    private readonly PrincipalAxes _axes = new();
    private TimeGrid _grid = null!;
    private bool _isUsed;

    public void Reserve(in SweepSetup setup, bool isUsed)
    {
        (_grid, _isUsed) = (setup.Grid, isUsed);
        _axes.Reserve(setup.Arena, setup.Dimension, isUsed ? MostAxes : 0, setup.BlockSize);
    }

    /// <summary>Takes one block of paths to the middle node, and overwrites the rows.</summary>
    public void Find(Worker worker, in ResidualRows rows, Findings findings)
    {
        if (_isUsed && !findings.AreKnown)
        {
            int middle = _grid.Steps / 2;
            worker.Paths.Begin();
            for (int node = 0; node < middle; node++)
            {
                worker.Paths.Draw(new RandomStream(0, RandomUse.Trial), node, 0, _grid.Step(node));
                worker.Paths.Step(_grid.JustAfter(node), _grid.Step(node));
            }

            space.Evaluate(worker, middle, rows.Value, rows.Gradient);
            _axes.Find(worker.Functions.Z(_grid.JustAfter(middle), worker.Paths.State, rows.Gradient), found: 0, depth: 0);
        }

        if (_isUsed)
            _axes.Keep(findings);
    }

    public void Turn(RowBlock increments) => _axes.Turn(increments);
}
