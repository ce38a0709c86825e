using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>The mean of a <see cref="PathPayment"/> over scrambled Sobol points along its own principal axes.</summary>
internal sealed class PathIntegral : IPhase, IProbed
{
    // The layout of a replicate's sums: these first, and then a group for each component. All are of the payment less its centre.
    private const int TotalSum = 0, SquareSum = 1, SizeSum = 2, WholeSizeSum = 3, FirstComponent = 4;

    // Beyond these, the bridge's variables matter too little to be worth their probes.
    private const int MostTurned = 256, MostAxes = 8;

    // The probes are spread so that the payment's depth is this many of their standard deviations.
    private const double ProbeDepth = 1.25;

    // The same for the pilot that looks for rare payments, which has at least this many times the noise too.
    private const double PilotDepth = 2;

    // Shifts that leave no rare payment out reach them as a sample with this standard deviation would.
    private const double ShiftedReach = 3;

    // The replicates are shifted apart by up to this much along the first axis. A jump across it would otherwise fall at the same place
    // in the same stratum of each, and they could all miss it alike.
    private const double Dither = 0.0731;

    // The relative error of the normal numbers' quantile.
    private const double QuantileError = 2e-7;

    private readonly Workers _workers;
    private readonly TailShifts _shifts;
    private readonly Worker _prober = new(WorkerPool.Leader, isTrial: true);
    private readonly BrownianBridge _bridge = new();
    private readonly PrincipalAxes _axes = new();
    private readonly PerWorker<Scratch> _scratch = new();
    private readonly IntegralGreeks _greeks = new();
    private GradientProbe _probe;
    private RowBlock _gradients;
    private Replicates _replicates;
    private RandomStream _random;
    private ChunkSums _sums;
    private Equation _equation;
    private TimeGrid _grid = null!;
    private double _centre;

    public PathIntegral(Workers workers) => (_workers, _shifts) = (workers, new TailShifts(_axes));

    /// <summary>As what standard deviation the last sample reaches whatever is paid far out.</summary>
    public double Reach { get; private set; }

    private static RandomDraw ProbeDraw => new(new RandomStream(0, RandomUse.Trial), 0, 0);

    private int Width => FirstComponent + (IntegralGreeks.SumsPerComponent * _equation.Dimension);

    /// <summary>How many of a path's variables are probed and turned.</summary>
    public static int TurnedFor(in Equation equation, int steps) =>
        Math.Min(PathPayment.VariablesFor(equation, steps), Math.Max(equation.Dimension, MostTurned));

    public void Reserve(in SweepSetup setup, int paths)
    {
        (Arena arena, int count, int variables) = (setup.Arena, setup.BlockSize, PathPayment.VariablesFor(setup.Equation, setup.Steps));
        (_equation, _grid, _replicates) = (setup.Equation, setup.Grid, Replicates.Of(paths, count));
        _random = new RandomStream(setup.Seed, RandomUse.Fresh).Scrambled(_replicates, setup.Dimension);
        _sums = new ChunkSums(arena, _replicates.Paths / count, Width, _replicates.Count);
        _prober.Reserve(arena, _equation, count);
        _probe = new GradientProbe(arena, variables, count);
        _gradients = arena.Take(TurnedFor(_equation, setup.Steps), count);
        _axes.Reserve(arena, TurnedFor(_equation, setup.Steps), MostAxes, count);
        _shifts.Reserve(arena, variables, TurnedFor(_equation, setup.Steps), count);
        _greeks.Reserve(setup, _replicates);
        _scratch.Reserve(setup.Layout, (setup, _bridge, variables), static (arena, of) => new Scratch(
            new PathPayment(arena, of.setup, of._bridge),
            Normals: arena.Take(of.variables, of.setup.BlockSize),
            Weights: arena.Take(of.setup.BlockSize),
            Values: arena.Take(of.setup.BlockSize),
            Weighted: arena.Take(of.setup.BlockSize)));
    }

    /// <param name="depth">At how many standard deviations the payment changes most.</param>
    /// <param name="hasRarePayments">Whether plain paths would miss some of it.</param>
    /// <param name="withGreeks">If not, delta and gamma are given as 0.</param>
    /// <param name="findings">Keeps the axes.</param>
    /// <param name="start">Gets the results.</param>
    public void Run(double depth, bool hasRarePayments, bool withGreeks, Findings findings, StartValues start)
    {
        _bridge.Prepare(_grid);
        using (Trace.Phase("sample"))
            Aim(depth, hasRarePayments, findings);
        _greeks.Prepare(findings.Keep(depth), needsWholeReplicates: _shifts.Count > 0, withGreeks);

        using PhaseScope phase = Trace.Phase("fresh paths");
        _workers.Run(this, _replicates.Count);
        Span<double> means = stackalloc double[_replicates.Count];
        double squares = 0, size = 0, wholeSize = 0;
        for (int part = 0; part < means.Length; part++)
        {
            Row sums = _sums[part];
            means[part] = sums[TotalSum] / _replicates.Size;
            (squares, size, wholeSize) = (squares + sums[SquareSum], size + sums[SizeSum], wholeSize + sums[WholeSizeSum]);
        }

        (double mean, double variance) = Replicates.Summarise(means);
        (start.Y0, start.Noise) = (_centre + mean, Math.Sqrt(variance));
        start.SetParts(means);
        start.OwnError = QuantileError * depth * depth * size / _replicates.Paths;
        start.Deviation = Math.Sqrt(Math.Max((squares / _replicates.Paths) - (mean * mean), 0));
        start.Magnitude = wholeSize / _replicates.Paths;
        _greeks.Finish(_sums, FirstComponent, means, size / _replicates.Paths, findings, start);
    }

    void IProbed.Evaluate(RowBlock points, Row values)
    {
        _workers.Monitor.ThrowIfCancelled();
        _scratch[WorkerPool.Leader].Payment.Evaluate(_prober, points, ProbeDraw, values);
    }

    void IPhase.Run(int index, int chunk)
    {
        (Worker worker, int dimension) = (_workers[index], _equation.Dimension);
        (PathPayment payment, RowBlock normals, Row weights, Row values, Row weighted) = _scratch[index];
        Row sums = _sums.Begin(chunk, Width);
        for (int first = _sums.FirstBlock(chunk), block = first, end = _sums.FirstBlock(chunk + 1); block < end; block++)
        {
            _workers.Monitor.ThrowIfCancelled();
            var draw = new RandomDraw(_random, 0, (long)block * values.Length);
            for (int level = 0; level * dimension < normals.Height; level++)
                _random.Normals(level, draw.FirstPath, normals.Slice(level * dimension, dimension));
            if (_shifts.Count > 0)
                _shifts.Apply(normals, ((block - first) * values.Length, _replicates.Size), weights, scratch: values);
            else
                _axes.Spread(normals, Dither * (((double)chunk / _replicates.Count) - 0.5), weights);
            _axes.Turn(normals);
            payment.Evaluate(worker, normals, draw, values);
            Rows.Multiply(values, weights, weighted);
            sums[WholeSizeSum] += Rows.Magnitude(weighted);
            Rows.AddScaled(-_centre, weights, weighted);
            double total = Rows.Sum(weighted);
            sums[TotalSum] += total;
            sums[SquareSum] += Rows.Dot(weighted, values) - (_centre * total);
            sums[SizeSum] += Rows.Magnitude(weighted);
            if (_greeks.Scores(block - first))
                _greeks.AddScores(worker, weights, weighted, sums[FirstComponent..]);
            if (_greeks.Bumps(chunk, block - first))
                _greeks.AddBumps(worker, payment, draw, weights, values, sums[FirstComponent..]);
        }
    }

    // The weights add no noise to a payment that stays at its centre, which is what the path without noise gets.
    private void Aim(double depth, bool hasRarePayments, Findings findings)
    {
        (_, RowBlock points, _, Row values, _) = _scratch[WorkerPool.Leader];
        points.Clear();
        ((IProbed)this).Evaluate(points, values);
        _centre = double.IsFinite(values[0]) ? values[0] : 0;
        if (!findings.AreKnown)
        {
            ProbeDraw.Stream.Normals(0, 0, points);
            Rows.Scale(points, Math.Max(depth / ProbeDepth, 1), points);
            _axes.Find(_gradients, _probe.Measure(this, points, _gradients), depth);
            _shifts.Clear();
            if (hasRarePayments)
                _shifts.Find(this, _probe, _centre, Math.Max(depth / PilotDepth, PilotDepth), scratch: points);
            Reach = !hasRarePayments ? _axes.LeastSpread : _shifts.LeavesSome ? 1 : Math.Max(_axes.LeastSpread, ShiftedReach);
        }

        _axes.Keep(findings);
        _shifts.Keep(findings);
    }

    private readonly record struct Scratch(PathPayment Payment, RowBlock Normals, Row Weights, Row Values, Row Weighted);
}
