using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// One worker's discounted payment on a block of paths, as a function of standard normal numbers. It is the whole value where there is
/// nothing to choose and the driver only discounts.
/// </summary>
internal readonly struct PathPayment
{
    private readonly Equation _equation;
    private readonly TimeGrid _grid;
    private readonly BrownianBridge _bridge;
    private readonly RowBlock _increments, _noGradient;
    private readonly Row _growth, _rates, _ones, _keptState;

    public PathPayment(Arena arena, in SweepSetup setup, BrownianBridge bridge)
    {
        (_equation, _grid, _bridge) = (setup.Equation, setup.Grid, bridge);
        int count = setup.BlockSize;
        _increments = arena.Take(IsOneStep(_equation) ? 0 : setup.Steps, setup.Dimension * count);
        _noGradient = arena.Take(setup.Dimension, count);
        (_growth, _rates, _ones, _keptState) = (arena.Take(count), arena.Take(count), arena.Take(count), arena.Take(count));
    }

    /// <summary>Whether a path needs no node between the start and maturity.</summary>
    public static bool IsOneStep(in Equation equation) => equation.Transition.IsExactInTime && equation.Linear.IsWhole;

    /// <summary>The normal numbers that make a path.</summary>
    public static int VariablesFor(in Equation equation, int steps) => equation.Dimension * (IsOneStep(equation) ? 1 : steps);

    /// <summary>The paths' jumps, if there are any, come from the draw.</summary>
    public void Evaluate(Worker worker, RowBlock normals, in RandomDraw draw, Row values)
    {
        PathBlock paths = worker.Paths;
        paths.Begin();
        if (!IsOneStep(_equation))
        {
            _bridge.Build(normals.All.AsBlock(_grid.Steps, _increments.Width), _increments);
            Walk(worker, draw, values);
            return;
        }

        Rows.Scale(normals, Math.Sqrt(_equation.Maturity), paths.Increments);
        paths.JumpBy(draw);
        paths.Step(0, _equation.Maturity);
        Pay(worker, values);
    }

    /// <summary>The same for the last block, with one coordinate moved: at maturity after a single step, and else at the start.</summary>
    public void EvaluateMoved(Worker worker, int component, double move, in RandomDraw draw, Row values)
    {
        PathBlock paths = worker.Paths;
        if (!IsOneStep(_equation))
        {
            paths.Begin();
            Rows.Affine(paths.Coordinates[component], 1, move, paths.Coordinates[component]);
            paths.UpdateState();
            Walk(worker, draw, values);
            return;
        }

        paths.State[component].CopyTo(_keptState);
        Rows.Affine(paths.Coordinates[component], 1, move, values);
        _equation.Transition.ToState(values.AsBlock(1, values.Length), paths.State.Slice(component, 1));
        Pay(worker, values);
        _keptState.CopyTo(paths.State[component]);
    }

    private void Pay(Worker worker, Row values)
    {
        worker.Functions.Terminal(worker.Paths.State, values);
        Rows.Scale(values, _equation.GrowthOver(_equation.Maturity), values);
    }

    private void Walk(Worker worker, in RandomDraw draw, Row values)
    {
        _growth.Clear();
        _ones.Fill(1);
        for (int node = 0; node < _grid.Steps; node++)
        {
            _increments[node].CopyTo(worker.Paths.Increments);
            worker.Paths.JumpBy(draw with { Step = node });
            AddGrowth(worker, _grid.JustAfter(node), _grid.Step(node) / 2);
            worker.Paths.Step(_grid.JustAfter(node), _grid.Step(node));
            AddGrowth(worker, _grid.JustBefore(node + 1), _grid.Step(node) / 2);
        }

        Pay(worker, values);
        Rows.Exp(_growth, _growth);
        Rows.Multiply(values, _growth, values);
    }

    private void AddGrowth(Worker worker, double time, double length)
    {
        if (_equation.Linear.IsWhole)
            return;
        worker.Functions.Driver(time, worker.Paths.State, _ones, _noGradient, _rates);
        Rows.AddScaled(length, _rates, _growth);
    }
}
