using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// The martingale of a fit on features, whose expectation has no closed form. Each path takes a step many times, at Sobol points of its
/// own, and the mean of the hedged values there stands in. Its noise has a mean of 0, so the dual value is still high.
/// </summary>
internal sealed class BranchedMartingale(IFeatureSpace space, ConditionRunner runner) : IFittedMartingale
{
    private readonly PerWorker<Scratch> _scratch = new();
    private Equation _equation;
    private Timeline _timeline;
    private int _branches;

    public void Reserve(in SweepSetup setup)
    {
        _equation = setup.Equation;
        _scratch.Reserve(setup.Layout, (setup.Dimension, Count: setup.BlockSize), static (arena, block) => new Scratch(
            Gradient: arena.Take(block.Dimension, block.Count),
            Coordinates: arena.Take(block.Dimension, block.Count),
            State: arena.Take(block.Dimension, block.Count),
            Values: arena.Take(block.Count),
            Hedge: arena.Take(block.Count)));
    }

    /// <summary>The outcomes of each step are a power of two.</summary>
    public void Prepare(in Timeline timeline, int branches) => (_timeline, _branches) = (timeline, branches);

    public void Expect(Worker worker, int node, Row expected)
    {
        space.Evaluate(worker, node, expected, _scratch[worker.Index].Gradient);
        Rows.Scale(expected, _equation.GrowthOver(-_timeline.Grid.Step(node)), expected);
    }

    public void Advance(Worker worker, int node, Row expected, Row increment)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        (PathBlock paths, RandomDraw own, double step) = (worker.Paths, worker.Paths.Drawn, _timeline.Grid.Step(node));
        paths.Coordinates.CopyTo(scratch.Coordinates);
        paths.State.CopyTo(scratch.State);
        increment.Clear();
        for (int branch = 0; branch < _branches; branch++)
        {
            paths.DrawBranch(own, branch, step);
            Step(worker, node, scratch.Values);
            paths.Hedge(scratch.Gradient, scratch.Hedge);
            Rows.Mix(_equation.GrowthOver(-step), scratch.Hedge, -1, scratch.Values, scratch.Values);
            Rows.AddScaled(1.0 / _branches, scratch.Values, increment);
            scratch.Coordinates.CopyTo(paths.Coordinates);
            scratch.State.CopyTo(paths.State);
        }

        paths.Draw(own.Stream, node, own.FirstPath, step);
        Step(worker, node, scratch.Values);
        Rows.AddScaled(1, scratch.Values, increment);
    }

    // Writes the value at the next node, before its conditions.
    private void Step(Worker worker, int node, Row values)
    {
        TimeGrid grid = _timeline.Grid;
        worker.Paths.Step(grid.JustAfter(node), grid.Step(node));
        if (node + 1 == grid.Steps)
        {
            runner.Evaluate(worker, worker.Paths.State, values);
            return;
        }

        space.Evaluate(worker, node + 1, values, gradient: default);
        runner.Map(worker, _timeline.At(node + 1), worker.Paths.State, values);
    }

    private readonly record struct Scratch(RowBlock Gradient, RowBlock Coordinates, RowBlock State, Row Values, Row Hedge);
}
