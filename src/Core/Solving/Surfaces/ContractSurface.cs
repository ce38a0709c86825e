using FastBsde.Processes;
using FastBsde.Results;

namespace FastBsde.Solving;

/// <summary>
/// The surface of a one-dimensional contract with events, or coupled equation. All its sheets at all times are far more than a price needs,
/// so they are worked out at the first look-up, from the solution's own snapshot. One thread at a time may look up.
/// </summary>
internal sealed class ContractSurface : IContractSurface
{
    private readonly Lock _lock = new();
    private readonly Retracer _retracer = new(isCheck: false);
    private readonly PointReader _reader = new();
    private SolvedChoice _solved;
    private Snapshot _contract = null!;
    private Sweeps? _sweeps;

    public void Reset(in SolvedChoice solved, Snapshot asContract) => (_solved, _contract, _sweeps) = (solved, asContract, null);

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
            return _contract.Contract.Clauses.ChoosingSide == 0 ? [] : new RegionScan(Ready().Finest).Run(memory);
    }

    public Exposure[] Exposures(double[] times, double[] levels, int paths)
    {
        lock (_lock)
            return new ContractExposure(Ready(), times, paths).Run(levels);
    }

    private Sweeps Ready()
    {
        if (_sweeps is Sweeps ready)
            return ready;
        _retracer.CheckPrice(_solved);
        _reader.Reserve();
        return _sweeps ??= _retracer.Run(_solved with { Snapshot = _contract });
    }
}
