using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>How a <see cref="ResidualCorrection"/> runs.</summary>
/// <param name="IsScrambled">Whether its paths come from Sobol's points.</param>
/// <param name="IsSteered">Whether they follow a <see cref="Steering"/>.</param>
/// <param name="MeasuresRemainder">Whether it fills <see cref="StartValues.Remainder"/>.</param>
internal readonly record struct CorrectionOptions(bool IsScrambled, bool IsSteered, bool MeasuresRemainder);

/// <summary>
/// One Newton step on fresh paths. The fit leaves a residual in the equation at each step, and the residuals, weighted by
/// the linearised driver, add up to the fit's error at time 0, whatever the features missed. What remains is of second
/// order in the fit's error, and is estimated from the driver's curvature at moves of Y and Z as large as that error.
/// </summary>
internal sealed class ResidualCorrection(Workers workers, IFeatureSpace space, ConditionRunner runner) : IFittedRule, IPhase
{
    // The layout of a row of sums: these first, and then a group for each component.
    private const int TotalSum = 0, SquareSum = 1, RemainderSum = 2, TermSquareSum = 3, ResidualSquareSum = 4;
    private const int WeightSum = 5, WeightSquareSum = 6, IncomeSum = 7, HedgeSizeSum = 8, FirstComponent = 9;

    // The step of the finite differences, as a share of the value's size.
    private const double RelativeNudge = 1e-6;

    // A remainder that the paths' whole variance keeps below this share of the noise needs no closer look.
    private const double NegligibleShare = 0.1;

    private readonly HedgeAxes _axes = new(space);
    private readonly MissedHedge _missed = new(workers);
    private readonly PerWorker<ResidualRows> _rows = new();
    private readonly DriverCurvature _curvature = new(space);
    private Equation _equation;
    private TimeGrid _grid = null!;
    private ForwardLoop _loop;
    private ChunkSums _sums;
    private Replicates _replicates;
    private RandomStream _random;
    private CorrectionOptions _options;
    private double _nudge;

    /// <summary>The share of the last run's paths that count, given how unevenly the driver weighs them by maturity (Kish).</summary>
    public double EffectiveShare { get; private set; }

    private int Dimension => _equation.Dimension;

    private int Width => FirstComponent + (ScoreSums.PerComponent * Dimension);

    private ScoreSums Scores => new(_sums, FirstComponent, _replicates);

    public void Reserve(in SweepSetup setup, int paths, CorrectionOptions options)
    {
        (_equation, _grid, _options, _replicates) = (setup.Equation, setup.Grid, options, Replicates.Of(paths, setup.BlockSize));
        _random = new RandomStream(setup.Seed, RandomUse.Fresh);
        _sums = new ChunkSums(setup.Arena, _replicates.Paths / setup.BlockSize, Width, _replicates.Count);
        _rows.Reserve(
            setup.Layout, (setup, options), static (arena, of) => new(arena, of.setup.Equation, of.setup.BlockSize, of.options.IsSteered));
        _axes.Reserve(setup, isUsed: options.IsScrambled);
        if (!options.MeasuresRemainder)
            return;
        _curvature.Reserve(setup);
        _missed.Reserve(setup, paths);
    }

    /// <summary>Writes the values at the start, as they are after the conditions of time 0.</summary>
    public void Run(in Timeline timeline, double terminalSize, Findings findings, StartValues start)
    {
        using PhaseScope phase = Trace.Phase("fresh paths");
        RandomStream random = _options.IsScrambled ? _random.Scrambled(_replicates, Dimension) : _random;
        _loop = new ForwardLoop(timeline, runner, random, SettlesStart: false);
        _nudge = RelativeNudge * (terminalSize + Math.Abs(space.StartValue) + Tiny.Number);
        _axes.Find(workers.Leader, _rows[WorkerPool.Leader], findings);
        workers.Run(this, _sums.Chunks);

        Span<double> parts = stackalloc double[_replicates.Count];
        for (int part = 0; part < parts.Length; part++)
            parts[part] = _sums[part][TotalSum] / _replicates.Size;
        (double mean, double noise) = Replicates.Summarise(parts);
        start.SetParts(parts);
        double variance = Math.Max(Mean(SquareSum) - (mean * mean), 0);
        (start.Y0, start.Noise) = (space.StartValue + mean, Math.Sqrt(_options.IsScrambled ? noise : variance / _replicates.Paths));
        start.Remainder = _options.MeasuresRemainder ? Remainder(variance, start.Noise) : 0;
        EffectiveShare = Mean(WeightSum) * Mean(WeightSum) / (Mean(WeightSquareSum) + Tiny.Least);

        // A delta near 0 is judged against the usual hedge later on.
        Scores.Finish(_equation.Transition, space.StartGradient, (mean, Mean(IncomeSum)), leastDelta: Mean(HedgeSizeSum), start);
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
            sums[IncomeSum] += Rows.Sum(rows.FirstIncome);
            sums[HedgeSizeSum] += Rows.Sum(rows.HedgeSizes);
            Scores.Add(chunk, rows, hasSecondNode: _grid.Steps > 1);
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
        {
            double carried = _equation.GrowthOver(_grid.Step(0)) * _equation.Transition.Decay(j, _grid.Step(0));
            Rows.Affine(rows.Gradient[j], carried, -space.StartGradient[j], rows.FirstGradientChange[j]);
        }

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
            if (_options.IsSteered)
                Steering.Push(worker, _grid.JustBefore(node), rows.Drift, rows.Gradient, rows.NextPush);
            if (node == 1)
                Rows.Mix(_grid.Step(0) / 2, rows.NextDriver, -_grid.Step(0) / 2, rows.NextPush, rows.FirstIncome);
            CloseStep(node, rows);
        }

        rows.NextFit.CopyTo(rows.Value);
        if (isFirst || _grid.IsMarked(node))
            worker.Functions.Driver(_grid.JustAfter(node), paths.State, rows.Value, rows.Gradient, rows.Driver);
        else
            rows.NextDriver.CopyTo(rows.Driver);
        _axes.Turn(paths.Increments);
        paths.Shake(_grid.JustAfter(node), _grid.Step(node));
        paths.Hedge(rows.Gradient, rows.Hedge);
        if (node == 0)
            paths.Score(rows.Score);
        if (node == _grid.Steps / 2)
            HedgeLimit.Measure(_equation.Transition, rows.Gradient, rows.HedgeSizes);
        Linearise(worker, node, _grid.JustAfter(node), rows);
        if (_options.IsSteered)
            Steer(worker, node, rows);
        paths.Move();
    }

    private double Mean(int sum)
    {
        double total = 0;
        for (int part = 0; part < _replicates.Count; part++)
            total += _sums[part][sum];
        return total / _replicates.Paths;
    }

    // The drift takes over its part of the driver's slope. The hedge stays that of the noise alone.
    private void Steer(Worker worker, int node, in ResidualRows rows)
    {
        (double time, double step) = (_grid.JustAfter(node), _grid.Step(node));
        rows.Steering.Find(worker, (time, step), rows.Value, rows.Gradient, rows.Driver, rows.Drift);
        Rows.DotColumns(rows.Drift, worker.Paths.Increments, rows.Up);
        Rows.AddScaled(-1, rows.Up, rows.Tilt);
        Steering.Push(worker, time, rows.Drift, rows.Gradient, rows.Up);
        Rows.AddScaled(-1, rows.Up, rows.Driver);
        Rows.AddScaled(step, rows.Drift, worker.Paths.Increments);
        worker.Paths.Shake(time, step);
    }

    private double Remainder(double totalVariance, double noise)
    {
        double atMost = RemainderFor(totalVariance);
        return atMost < NegligibleShare * noise ? atMost : RemainderFor(Math.Min(_missed.Run(this, _loop), totalVariance));
    }

    // The paths have tried the driver's curvature at moves of Z as large as their residuals, which are scaled to what was missed.
    private double RemainderFor(double missedVariance)
    {
        double scale = missedVariance / (Mean(TermSquareSum) + Tiny.Least);
        (double inY, double alongZ) = _curvature.Measure(workers.Leader, _loop, scale * Math.Abs(Mean(ResidualSquareSum)));
        return inY + Math.Max(scale * Math.Abs(Mean(RemainderSum)), alongZ);
    }

    private void Follow(Worker worker, in ForwardLoop loop, long firstPath, int firstNode, in ResidualRows rows)
    {
        rows.Begin();
        loop.Follow(this, worker, firstPath, firstNode);

        // Maturity has no gradient, so the last step keeps the driver of its start.
        int last = _grid.Steps;
        runner.Evaluate(worker, worker.Paths.State, rows.NextValue);
        rows.Driver.CopyTo(rows.NextDriver);
        rows.NextPush.Clear();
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
        if (!functions.DriverReadsGradient)
            return;

        worker.Paths.Increments.CopyTo(rows.GradientMove);
        functions.ZToGradient(time, state, rows.GradientMove);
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
}
