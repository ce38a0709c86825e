using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Results;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>
/// The surface of a one-dimensional contract with events. All its sheets at all times are far more than a price needs, so they are worked
/// out at the first look-up, from the solution's own snapshot. One thread at a time may look up.
/// </summary>
internal sealed class ContractSurface : IContractSurface
{
    private const double Root = StartValues.RootRatio;

    // The weights of one, two and three sweeps, from the coarsest, which cancel the errors that the price's extrapolation does.
    private static readonly double[][] Weights = [[1], [-1, 2], [1 / (Root - 1), -(2 + Root) / (Root - 1), 2 * Root / (Root - 1)]];

    private readonly Lock _lock = new();
    private readonly List<Pipeline> _pipelines = [];
    private readonly List<Retraced> _sweeps = [];
    private readonly PointReader _reader = new();
    private Snapshot _snapshot = null!;
    private Settings _requested = null!;
    private Settings? _settings;
    private Choice _choice;
    private double _price;
    private bool _isReady;

    public void Reset(Snapshot snapshot, Settings settings, in Choice choice, double price)
    {
        _settings = ReferenceEquals(settings, _requested) ? _settings : null;
        (_snapshot, _requested, _choice, _price, _isReady) = (snapshot, settings, choice, price, false);
    }

    public Interval States(double time)
    {
        lock (_lock)
            return Ready().Finest.States(time);
    }

    public bool Covers(double time, ReadOnlySpan<double> memory)
    {
        lock (_lock)
            return Ready().Finest.Recall(time, memory);
    }

    public SurfacePoint At(double time, double state, ReadOnlySpan<double> memory)
    {
        lock (_lock)
            return _reader.At(Ready(), time, state, memory);
    }

    public ExerciseRegion[] Regions(ReadOnlySpan<double> memory)
    {
        lock (_lock)
            return _snapshot.Contract.Clauses.ChoosingSide == 0 ? [] : new RegionScan(Ready().Finest).Run(memory);
    }

    public Exposure[] Exposures(double[] times, double[] levels, int paths)
    {
        lock (_lock)
            return new ContractExposure(Ready(), times, paths).Run(levels);
    }

    private Sweeps Ready()
    {
        if (_isReady)
            return new Sweeps(_sweeps, Weights[_sweeps.Count - 1]);

        // A function of the user's own may read something that has changed since, which the price shows.
        _settings ??= _requested with { Bounds = false };
        if (PipelineAt(0).Repeat(_snapshot, _settings, _choice).Start.Y0 != _price)
        {
            throw new InvalidOperationException(
                "A function of this contract no longer gives what it did in the solve, so its price has no surface. Solve again.");
        }

        _sweeps.Clear();
        do
            _sweeps.Add(PipelineAt(_sweeps.Count).Retrace(_snapshot, _settings, _choice, _sweeps.Count));
        while (1 << _sweeps.Count <= _sweeps[0].Job.Split);
        _reader.Reserve();
        _isReady = true;
        return Ready();
    }

    private Pipeline PipelineAt(int level)
    {
        if (level == _pipelines.Count)
            _pipelines.Add(new Pipeline(new WorkerPool(threads: 1), Solver.UsualConditions()));
        return _pipelines[level];
    }
}

/// <summary>The sweeps of a surface, from the coarsest, and their weights in its value.</summary>
internal readonly record struct Sweeps(List<Retraced> All, double[] Weights)
{
    public Retraced Finest => All[^1];

    /// <summary>Writes the value just before a time's events, at these states and a memory that has a row for each.</summary>
    public void Evaluate(double time, RowBlock state, RowBlock memory, Row scratch, Row values)
    {
        values.Clear();
        for (int level = 0; level < All.Count; level++)
        {
            Retraced sweep = All[level];
            for (int row = 0; row < memory.Height; row++)
                memory[row][..state.Width].CopyTo(sweep.Worker.Functions.Memory[row]);
            sweep.Events.Map.Evaluate(sweep.Worker, sweep.OccasionAt(time), sweep.After(time), state, scratch);
            Rows.AddScaled(Weights[level], scratch, values);
        }
    }
}
