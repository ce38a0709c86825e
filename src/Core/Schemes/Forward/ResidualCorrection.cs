using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// One Newton step on fresh paths. The fit leaves a residual in the equation at each step, and the residuals, weighted by
/// the linearised driver, add up to the fit's error at time 0, whatever the features missed. What remains is of second
/// order in the fit's error, and is estimated from the driver's curvature at moves of Y and Z as large as that error.
/// </summary>
internal sealed class ResidualCorrection(Workers workers, IFeatureSpace space, ConditionRunner runner) : IFittedRule, IPhase
{
    // The layout of a row of sums: these first, and then a group for each component.
    private const int TotalSum = 0, SquareSum = 1, RemainderSum = 2, TermSquareSum = 3, ResidualSquareSum = 4;
    private const int WeightSum = 5, WeightSquareSum = 6, FirstComponent = 7;

    // The step of the finite differences, as a share of the value's size.
    private const double RelativeNudge = 1e-6;

    private readonly PerWorker<ResidualRows> _rows = new();
    private readonly DriverCurvature _curvature = new(space);
    private Equation _equation;
    private TimeGrid _grid = null!;
    private ForwardLoop _loop;
    private ChunkSums _sums;
    private long _seed;
    private double _paths, _nudge;
    private bool _measuresRemainder;

    /// <summary>The share of the last run's paths that count, given how unevenly the driver weighs them by maturity (Kish).</summary>
    public double EffectiveShare { get; private set; }

    private int Dimension => _equation.Dimension;

    private int Width => FirstComponent + (ScoreSums.PerComponent * Dimension);

    public void Reserve(in SweepSetup setup, int paths, bool measuresRemainder)
    {
        _measuresRemainder = measuresRemainder && !setup.Equation.Linear.IsWhole;
        _curvature.Reserve(setup);
        (_equation, _grid, _seed, _paths) = (setup.Equation, setup.Grid, setup.Seed, (double)setup.BlocksFor(paths) * setup.BlockSize);
        _sums = new ChunkSums(setup.Arena, setup.BlocksFor(paths), Width);
        _rows.Reserve(setup.Layout, (Dimension, setup.BlockSize), static (arena, size) => new(arena, size.Dimension, size.BlockSize));
    }

    /// <summary>Writes the values at the start, as they are after the conditions of time 0.</summary>
    public void Run(in Timeline timeline, double terminalSize, StartValues start)
    {
        using PhaseScope phase = Trace.Phase("fresh paths");
        _loop = new ForwardLoop(timeline, runner, new RandomStream(_seed, RandomUse.Fresh), SettlesStart: false);
        _nudge = RelativeNudge * (terminalSize + Math.Abs(space.StartValue) + Tiny.Number);
        workers.Run(this, _sums.Chunks);
        Row sums = _sums.Total(Width);
        double mean = sums[TotalSum] / _paths, variance = Math.Max((sums[SquareSum] / _paths) - (mean * mean), 0) / _paths;
        (start.Y0, start.Noise) = (space.StartValue + mean, Math.Sqrt(variance));
        start.Remainder = _measuresRemainder ? Remainder(sums, variance * _paths) : 0;
        EffectiveShare = sums[WeightSum] * sums[WeightSum] / ((_paths * sums[WeightSquareSum]) + Tiny.Least);
        new ScoreSums(sums[FirstComponent..]).Finish(_equation.Transition, space.StartGradient, (_paths, mean, variance), start);
    }

    void IPhase.Run(int worker, int chunk)
    {
        ref readonly ResidualRows rows = ref _rows[worker];
        Row sums = _sums.Begin(chunk, Width);
        for (int block = _sums.FirstBlock(chunk), end = _sums.FirstBlock(chunk + 1); block < end; block++)
        {
            workers.Monitor.ThrowIfCancelled();
            Follow(workers[worker], _loop, (long)block * rows.Total.Length, 0, rows);
            sums[TotalSum] += Rows.Sum(rows.Total);
            sums[SquareSum] += Rows.Dot(rows.Total, rows.Total);
            sums[RemainderSum] += Rows.Sum(rows.Remainder);
            sums[TermSquareSum] += Rows.Sum(rows.TermSquares);
            sums[ResidualSquareSum] += Rows.Sum(rows.ResidualSquares);
            sums[WeightSum] += Rows.Sum(rows.Weight);
            sums[WeightSquareSum] += Rows.Dot(rows.Weight, rows.Weight);
            new ScoreSums(sums[FirstComponent..]).Add(rows, hasSecondNode: _grid.Steps > 1, _equation.Snapshot.Contract.HasEvents);
        }
    }

    public Row ValueFrom(Worker worker, in ForwardLoop loop, long firstPath, int node)
    {
        ref readonly ResidualRows rows = ref _rows[worker.Index];
        Follow(worker, loop, firstPath, node, rows);
        Rows.AddScaled(1, rows.FirstFit, rows.Total);
        return rows.Total;
    }

    public Row Arrive(Worker worker, int node)
    {
        ref readonly ResidualRows rows = ref _rows[worker.Index];
        space.Evaluate(worker, node, rows.NextFit, rows.Gradient);
        for (int j = 0; j < Dimension && node == 1; j++)
            Rows.Affine(rows.Gradient[j], 1, -space.StartGradient[j], rows.FirstGradientChange[j]);
        rows.NextFit.CopyTo(rows.NextValue);
        return rows.NextValue;
    }

    public void Settle(Worker worker, in NodeEffect effect) => effect.Survives.CopyTo(_rows[worker.Index].Survives);

    public void Advance(Worker worker, int node, bool isFirst)
    {
        ref readonly ResidualRows rows = ref _rows[worker.Index];
        PathBlock paths = worker.Paths;
        if (isFirst)
        {
            rows.NextFit.CopyTo(rows.FirstFit);
        }
        else
        {
            worker.Functions.Driver(_grid.JustBefore(node), paths.State, rows.NextValue, rows.Gradient, rows.NextDriver);
            CloseStep(node, rows);
        }

        rows.NextFit.CopyTo(rows.Value);
        if (isFirst || _grid.IsMarked(node))
            worker.Functions.Driver(_grid.JustAfter(node), paths.State, rows.Value, rows.Gradient, rows.Driver);
        else
            rows.NextDriver.CopyTo(rows.Driver);
        paths.Shake(_grid.JustAfter(node), _grid.Step(node));
        paths.Hedge(rows.Gradient, rows.Hedge);
        Linearise(worker, node, _grid.JustAfter(node), rows);
        paths.Move();
    }

    // The variance of a path's total is that of all the Z which the fit has missed. One step's residual shows only part of it where
    // the residuals persist, as those of a running cost that the features do not see.
    private double Remainder(Row sums, double totalVariance)
    {
        double persistence = Math.Max(totalVariance * _paths / (sums[TermSquareSum] + Tiny.Least), 1);
        (double inY, double alongZ) = _curvature.Measure(workers.Leader, _loop, persistence * Math.Abs(sums[ResidualSquareSum]) / _paths);
        return inY + Math.Max(persistence * Math.Abs(sums[RemainderSum]) / _paths, alongZ);
    }

    private void Follow(Worker worker, in ForwardLoop loop, long firstPath, int firstNode, in ResidualRows rows)
    {
        rows.Begin();
        loop.Follow(this, worker, firstPath, firstNode);

        // Maturity has no gradient, so the last step keeps the driver of its start.
        int last = _grid.Steps;
        runner.Evaluate(worker, worker.Paths.State, rows.NextValue);
        rows.Driver.CopyTo(rows.NextDriver);
        CloseStep(last, rows);

        // What the features never saw shows in the last residual.
        rows.NextValue.CopyTo(rows.Value);
        worker.Functions.Driver(_grid.JustBefore(last), worker.Paths.State, rows.Value, rows.Gradient, rows.Driver);
        Linearise(worker, last, _grid.JustBefore(last), rows);
    }

    // Fills the driver's slope in Y and its change along dW, and adds to the second-order remainder.
    private void Linearise(Worker worker, int node, double time, in ResidualRows rows)
    {
        (Evaluator functions, RowBlock state) = (worker.Functions, worker.Paths.State);
        double step = _grid.Step(Math.Min(node, _grid.Steps - 1));
        Rows.Affine(rows.Value, 1, _nudge, rows.NudgedValue);
        functions.Driver(time, state, rows.NudgedValue, rows.Gradient, rows.Slope);
        Rows.Mix(step / _nudge, rows.Slope, -step / _nudge, rows.Driver, rows.Slope);
        rows.Tilt.Clear();
        if (node > 0 && !functions.DriverReadsGradient)
            return;

        worker.Paths.Increments.CopyTo(rows.GradientMove);
        functions.ZToGradient(time, state, rows.GradientMove);
        if (node == 0)
            Rows.Scale(rows.GradientMove, 1 / step, rows.Score);
        Rows.Map(default(AbsOp), rows.Residual, rows.MoveSize);
        double perResidual = 1 / Math.Sqrt(step * _grid.Step(Math.Max(node - 1, 0)) * Dimension);
        Rows.Affine(rows.MoveSize, perResidual, _nudge * perResidual, rows.MoveSize);
        for (int j = 0; j < Dimension; j++)
            Rows.Multiply(rows.GradientMove[j], rows.MoveSize, rows.GradientMove[j]);
        Rows.Mix(1, rows.Gradient, 1, rows.GradientMove, rows.MovedGradient);
        functions.Driver(time, state, rows.Value, rows.MovedGradient, rows.Up);
        Rows.Mix(1, rows.Gradient, -1, rows.GradientMove, rows.MovedGradient);
        functions.Driver(time, state, rows.Value, rows.MovedGradient, rows.Down);
        Lanes.Run(new CentralDifferences(rows, step));
    }

    // Adds the residual of the step that ends at a node.
    private void CloseStep(int node, in ResidualRows rows)
    {
        double half = _grid.Step(node - 1) / 2, growth = _equation.GrowthOver(2 * half);
        Lanes.Run(new AddResiduals(rows, half, growth, lateWeight: node == _grid.Steps ? half : growth * half));
    }

    private readonly struct CentralDifferences(ResidualRows rows, double step) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            for (int i = 0; i < rows.Tilt.Length; i += TV.Count)
            {
                TV up = Lanes.Load<TV>(rows.Up, i), down = Lanes.Load<TV>(rows.Down, i);
                TV curvature = (((up + down) * 0.5) - Lanes.Load<TV>(rows.Driver, i)) * step;
                Lanes.Store(TV.Fma(Lanes.Load<TV>(rows.Weight, i), curvature, Lanes.Load<TV>(rows.Remainder, i)), rows.Remainder, i);
                Lanes.Store((up - down) / (Lanes.Load<TV>(rows.MoveSize, i) * 2.0), rows.Tilt, i);
            }
        }
    }

    private readonly struct AddResiduals(ResidualRows rows, double half, double growth, double lateWeight) : IKernel
    {
        [MethodImpl(Lanes.Kernel)]
        public void Run<TV>()
            where TV : struct, ILanes<TV>
        {
            for (int i = 0; i < rows.Total.Length; i += TV.Count)
            {
                TV early = Lanes.Load<TV>(rows.Driver, i), late = Lanes.Load<TV>(rows.NextDriver, i), tilt = Lanes.Load<TV>(rows.Tilt, i);
                TV arrived = (Lanes.Load<TV>(rows.NextValue, i) * growth) + (late * lateWeight) + (early * half);
                TV residual = arrived - Lanes.Load<TV>(rows.Value, i) - Lanes.Load<TV>(rows.Hedge, i);
                TV weight = Lanes.Load<TV>(rows.Weight, i) * LaneMath.Exp(Lanes.Load<TV>(rows.Slope, i));
                TV tilted = residual + (tilt * (residual + ((late - early) * half)));
                Lanes.Store(TV.Fma(weight, tilted, Lanes.Load<TV>(rows.Total, i)), rows.Total, i);
                Lanes.Store(TV.IfLess(0.0, Lanes.Load<TV>(rows.Survives, i), weight * growth * (tilt + 1.0), 0.0), rows.Weight, i);
                Lanes.Store(residual, rows.Residual, i);
                TV square = weight * residual * residual;
                Lanes.Store(square + Lanes.Load<TV>(rows.ResidualSquares, i), rows.ResidualSquares, i);
                Lanes.Store(TV.Fma(weight, square, Lanes.Load<TV>(rows.TermSquares, i)), rows.TermSquares, i);
            }
        }
    }
}
