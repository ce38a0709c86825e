namespace FastBsde.Execution;

/// <summary>The caller's hold on a running solve: its token, and where its progress goes.</summary>
internal sealed class SolveMonitor
{
    private IProgress<SolveProgress>? _progress;
    private CancellationToken _cancellation;
    private SolveProgress _latest;

    public bool IsWatched => _progress is not null;

    public void Watch(IProgress<SolveProgress>? progress, CancellationToken cancellation) =>
        (_progress, _cancellation, _latest) = (progress, cancellation, default);

    public void Release() => Watch(null, default);

    public void ThrowIfCancelled() => _cancellation.ThrowIfCancellationRequested();

    public void BeginPass() => _latest = _latest with { Pass = _latest.Pass + 1 };

    public void Report(double fraction)
    {
        ThrowIfCancelled();
        _progress?.Report(_latest with { Fraction = fraction });
    }

    /// <summary>Gives the price of the pass that has just ended, which later reports repeat.</summary>
    public void Offer(double price, double? error)
    {
        _latest = _latest with { Fraction = 1, Y0 = price, Error = error };
        _progress?.Report(_latest);
    }

    /// <summary>Takes back a price that rests on a guess which has turned out wrong.</summary>
    public void Withdraw() => _latest = _latest with { Y0 = null, Error = null };
}
