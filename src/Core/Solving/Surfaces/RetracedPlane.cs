using FastBsde.Processes;
using FastBsde.Results;

namespace FastBsde.Solving;

/// <summary>
/// The surface of a two-dimensional problem. At the first look-up it is solved twice as a contract, on wider meshes than its price needed,
/// and the coarser solve shows the error of the finer.
/// </summary>
internal sealed class RetracedPlane : IPlane
{
    private readonly Lock _lock = new();
    private readonly Retracer _fine = new(isCheck: false), _check = new(isCheck: true);
    private readonly PlaneReader _reader = new();
    private SolvedChoice _solved;
    private Snapshot _contract = null!;
    private bool _isReady;

    public void Reset(in SolvedChoice solved, Snapshot asContract) => (_solved, _contract, _isReady) = (solved, asContract, false);

    public (Interval First, Interval Second) States(double time)
    {
        lock (_lock)
            return Ready().States(time);
    }

    public bool Covers(double time, double first, double second, ReadOnlySpan<double> memory)
    {
        lock (_lock)
            return Ready().Covers(time, first, second, memory);
    }

    public PlanePoint At(double time, double first, double second, ReadOnlySpan<double> memory)
    {
        lock (_lock)
            return Ready().At(time, first, second, memory);
    }

    private PlaneReader Ready()
    {
        if (_isReady)
            return _reader;
        _fine.CheckPrice(_solved);
        Plan plan = _solved.Choice.Plan with { Reach = _solved.Choice.Plan.Reach + SurfaceSizes.PlaneReach };
        SolvedChoice wider = _solved with { Snapshot = _contract, Choice = _solved.Choice with { Plan = plan } };
        _reader.Load(_fine.Run(wider), _check.Run(wider));
        _isReady = true;
        return _reader;
    }
}
