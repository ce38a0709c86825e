using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// Follows fresh paths, and adds up on each the residuals that the fits leave in their equations, weighted by the linearised drivers.
/// A rule's value is that of the worker's selected value.
/// </summary>
internal sealed class ResidualFollower(IFeatureSpace space, ConditionRunner runner) : IFittedRule
{
    private readonly HedgeAxes _axes = new(space);
    private readonly List<PerWorker<ResidualRows>> _rows = [];
    private readonly PerWorker<CrossWeights> _cross = new();
    private Equation _equation;
    private Timeline _timeline;
    private Row _nudges;
    private int _values;
    private bool _isSteered;

    private int Dimension => _equation.Dimension;

    private TimeGrid Grid => _timeline.Grid;

    public ref readonly ResidualRows RowsOf(Worker worker, int subject) => ref _rows[subject][worker.Index];

    /// <inheritdoc cref="CrossWeights.InfluencesOn"/>
    public Row InfluencesOn(Worker worker, int subject) => _cross[worker.Index].InfluencesOn(subject);

    public void Reserve(in SweepSetup setup, CorrectionOptions options)
    {
        (_equation, _values, _isSteered) = (setup.Equation, setup.Equation.Values, options.IsSteered);
        _nudges = setup.Arena.Take(_values);
        while (_rows.Count < _values)
            _rows.Add(new PerWorker<ResidualRows>());
        for (int subject = 0; subject < _values; subject++)
            _rows[subject].Reserve(
                setup.Layout, (setup, _isSteered), static (arena, of) => new(arena, of.setup.Equation, of.setup.BlockSize, of._isSteered));
        _cross.Reserve(
            setup.Layout, (_values, Count: _values > 1 ? setup.BlockSize : 0), static (arena, of) => new(arena, of._values, of.Count));
        _axes.Reserve(setup, isUsed: options.IsScrambled);
    }

    /// <summary>Readies it for the fits of a sweep.</summary>
    public void Prepare(Worker leader, in Timeline timeline, double terminalSize, Row deviations, Findings findings)
    {
        // The step of the finite differences, as a share of the value's size.
        const double RelativeNudge = 1e-6;
        _timeline = timeline;
        for (int subject = 0; subject < _values; subject++)
            _nudges[subject] = RelativeNudge
                * ((subject == 0 ? terminalSize : deviations[subject]) + Math.Abs(space.StartValues[subject]) + Tiny.Number);
        _axes.Find(leader, RowsOf(leader, 0), findings);
    }

    /// <summary>Leaves each value's results in its rows.</summary>
    public void Follow(Worker worker, in ForwardLoop loop, long firstPath, int firstNode)
    {
        (int selected, int last, RowBlock state) = (worker.Functions.Subject, Grid.Steps, worker.Paths.State);
        for (int subject = 0; subject < _values; subject++)
            RowsOf(worker, subject).Begin();
        _cross[worker.Index].Begin();
        loop.Follow(this, worker, firstPath, firstNode);

        // Maturity has no gradient, so the last step keeps the driver of its start.
        for (int subject = 0; subject < _values; subject++)
        {
            ref readonly ResidualRows rows = ref Select(worker, subject);
            runner.Evaluate(worker, state, rows.NextValue);
            rows.Driver.CopyTo(rows.NextDriver);
            rows.NextPush.Clear();
        }

        CloseStep(worker, last);

        // What the features never saw shows in the last residual.
        ShowValues(worker, isBefore: true);
        for (int subject = 0; subject < _values; subject++)
        {
            ref readonly ResidualRows rows = ref Select(worker, subject);
            rows.NextValue.CopyTo(rows.Value);
            worker.Functions.Driver(Grid.JustBefore(last), state, rows.Value, rows.Gradient, rows.Driver);
            Linearise(worker, last, Grid.JustBefore(last), rows);
        }

        worker.Functions.Subject = selected;
    }

    public Row ValueFrom(Worker worker, in ForwardLoop loop, long firstPath, int node)
    {
        ref readonly ResidualRows rows = ref RowsOf(worker, worker.Functions.Subject);
        Follow(worker, loop, firstPath, node);
        Rows.AddScaled(1, rows.FirstFit, rows.Total);
        return rows.Total;
    }

    public Row Arrive(Worker worker, int node)
    {
        int selected = worker.Functions.Subject;
        for (int subject = 0; subject < _values; subject++)
        {
            ref readonly ResidualRows own = ref Select(worker, subject);
            space.Evaluate(worker, node, own.NextFit, own.Gradient);
            own.NextFit.CopyTo(own.NextValue);
        }

        ref readonly ResidualRows rows = ref RowsOf(worker, 0);
        for (int j = 0; j < Dimension && node == 1; j++)
        {
            double carried = _equation.GrowthOver(Grid.Step(0)) * _equation.Transition.Decay(j, Grid.Step(0));
            Rows.Affine(rows.Gradient[j], carried, -space.StartGradients[0][j], rows.FirstGradientChange[j]);
        }

        return Select(worker, selected).NextValue;
    }

    // The loop has settled the selected value. A system's events have no choices, so they do the same to the others.
    public void Settle(Worker worker, in NodeEffect effect)
    {
        for (int subject = 0; subject < _values; subject++)
        {
            ref readonly ResidualRows rows = ref RowsOf(worker, subject);
            effect.Survives.CopyTo(rows.Survives);
            if (subject > 0 && _timeline.Schedule.HasEvents)
                effect.ApplyTo(rows.NextValue, _equation.Snapshot.Values[subject].Functions.IsPaid);
        }
    }

    public void Advance(Worker worker, int node, bool isFirst)
    {
        (PathBlock paths, int selected) = (worker.Paths, worker.Functions.Subject);
        if (!isFirst)
            FinishArrival(worker, node, selected);

        _axes.Turn(paths.Increments);
        paths.Shake(Grid.JustAfter(node), Grid.Step(node));
        ShowValues(worker, isBefore: false);
        for (int subject = 0; subject < _values; subject++)
            OpenStep(worker, node, isFirst, Select(worker, subject));

        ref readonly ResidualRows rows = ref RowsOf(worker, 0);
        if (node == 0)
            paths.Score(rows.Score);
        if (node == Grid.Steps / 2)
            HedgeLimit.Measure(_equation.Transition, rows.Gradient, rows.HedgeSizes);
        if (_isSteered)
            Steer(worker, node, rows);
        paths.Move();
        worker.Functions.Subject = selected;
    }

    private ref readonly ResidualRows Select(Worker worker, int subject)
    {
        worker.Functions.Subject = subject;
        return ref RowsOf(worker, subject);
    }

    // Gives the drivers every value at the node, before its conditions or after.
    private void ShowValues(Worker worker, bool isBefore)
    {
        for (int subject = 0; subject < worker.Functions.Values.Height; subject++)
            (isBefore ? RowsOf(worker, subject).NextValue : RowsOf(worker, subject).NextFit).CopyTo(worker.Functions.Values[subject]);
    }

    private void FinishArrival(Worker worker, int node, int settled)
    {
        NodeConditions conditions = _timeline.At(node);
        for (int subject = 0; subject < _values && !conditions.IsEmpty && !_timeline.Schedule.HasEvents; subject++)
        {
            ref readonly ResidualRows rows = ref Select(worker, subject);
            if (subject != settled)
                runner.Settle(worker, conditions, worker.Paths.State, rows.NextValue).Survives.CopyTo(rows.Survives);
        }

        ShowValues(worker, isBefore: true);
        for (int subject = 0; subject < _values; subject++)
        {
            ref readonly ResidualRows rows = ref Select(worker, subject);
            worker.Functions.Driver(Grid.JustBefore(node), worker.Paths.State, rows.NextValue, rows.Gradient, rows.NextDriver);
            if (_isSteered)
                Steering.Push(worker, Grid.JustBefore(node), rows.Drift, rows.Gradient, rows.NextPush);
            if (node == 1)
                Rows.Mix(Grid.Step(0) / 2, rows.NextDriver, -Grid.Step(0) / 2, rows.NextPush, rows.FirstIncome);
        }

        CloseStep(worker, node);
    }

    private void OpenStep(Worker worker, int node, bool isFirst, in ResidualRows rows)
    {
        rows.NextFit.CopyTo(rows.Value);
        if (isFirst)
            rows.NextFit.CopyTo(rows.FirstFit);

        // A barrier, or another value's exercise, may have changed what the driver read on arrival.
        if (isFirst || Grid.IsMarked(node) || _timeline.Schedule.HasBarriers || (_values > 1 && _timeline.Schedule.HasContinuous))
            worker.Functions.Driver(Grid.JustAfter(node), worker.Paths.State, rows.Value, rows.Gradient, rows.Driver);
        else
            rows.NextDriver.CopyTo(rows.Driver);
        worker.Paths.Hedge(rows.Gradient, rows.Hedge);
        Linearise(worker, node, Grid.JustAfter(node), rows);
        if (_values > 1)
            _cross[worker.Index].Linearise(worker, (Grid.JustAfter(node), Grid.Step(node)), rows, _nudges);
    }

    // The drift takes over its part of the driver's slope. The hedge stays that of the noise alone.
    private void Steer(Worker worker, int node, in ResidualRows rows)
    {
        (double time, double step) = (Grid.JustAfter(node), Grid.Step(node));
        rows.Steering.Find(worker, (time, step), rows.Value, rows.Gradient, rows.Driver, rows.Drift);
        Rows.DotColumns(rows.Drift, worker.Paths.Increments, rows.Up);
        Rows.AddScaled(-1, rows.Up, rows.Tilt);
        Steering.Push(worker, time, rows.Drift, rows.Gradient, rows.Up);
        Rows.AddScaled(-1, rows.Up, rows.Driver);
        Rows.AddScaled(step, rows.Drift, worker.Paths.Increments);
        worker.Paths.Shake(time, step);
    }

    // Fills the driver's slope in Y and its change along dW, and adds to the second-order remainder.
    private void Linearise(Worker worker, int node, double time, in ResidualRows rows)
    {
        (Evaluator functions, RowBlock state, double nudge) = (worker.Functions, worker.Paths.State, _nudges[worker.Functions.Subject]);
        double step = Grid.Step(Math.Min(node, Grid.Steps - 1));
        Rows.Affine(rows.Value, 1, nudge, rows.NudgedValue);
        functions.Driver(time, state, rows.NudgedValue, rows.Gradient, rows.Slope);
        Rows.Mix(step / nudge, rows.Slope, -step / nudge, rows.Driver, rows.Slope);
        rows.Tilt.Clear();
        if (!functions.DriverReadsGradient)
            return;

        worker.Paths.Increments.CopyTo(rows.GradientMove);
        functions.ZToGradient(time, state, rows.GradientMove);
        Rows.Map(default(AbsOp), rows.Residual, rows.MoveSize);
        double perResidual = 1 / Math.Sqrt(step * Grid.Step(Math.Max(node - 1, 0)) * Dimension);
        Rows.Affine(rows.MoveSize, perResidual, nudge * perResidual, rows.MoveSize);
        for (int j = 0; j < Dimension; j++)
            Rows.Multiply(rows.GradientMove[j], rows.MoveSize, rows.GradientMove[j]);
        Rows.Mix(1, rows.Gradient, 1, rows.GradientMove, rows.MovedGradient);
        functions.Driver(time, state, rows.Value, rows.MovedGradient, rows.Up);
        Rows.Mix(1, rows.Gradient, -1, rows.GradientMove, rows.MovedGradient);
        functions.Driver(time, state, rows.Value, rows.MovedGradient, rows.Down);
        Lanes.Run(new CentralDifferences(rows, step));
    }

    // Adds the residuals of the step that ends at a node.
    private void CloseStep(Worker worker, int node)
    {
        double half = Grid.Step(node - 1) / 2, growth = _equation.GrowthOver(2 * half);
        ref readonly CrossWeights cross = ref _cross[worker.Index];
        for (int subject = 0; subject < _values; subject++)
        {
            ref readonly ResidualRows rows = ref RowsOf(worker, subject);
            if (_values > 1)
                cross.Spread(subject, rows.Weight);
            Lanes.Run(new AddResiduals(rows, half, growth, lateWeight: node == Grid.Steps ? half : growth * half));
        }

        for (int pair = 0; _values > 1 && pair < _values * _values; pair++)
        {
            (int subject, int source) = Math.DivRem(pair, _values);
            cross.Add(subject, RowsOf(worker, subject).Total, source, RowsOf(worker, source), half, growth);
        }
    }
}
