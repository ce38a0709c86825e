namespace FastBsde.Execution;

/// <summary>The caller's hold on a running solve: its token, and where its progress goes.</summary>
internal sealed class SolveMonitor
{
    private IProgress<SolveProgress>? _progress;
    private CancellationToken _cancellation;
    private int _pass;

    public void Watch(IProgress<SolveProgress>? progress, CancellationToken cancellation) =>
        (_progress, _cancellation, _pass) = (progress, cancellation, 0);

    public void Release() => Watch(null, default);

    public void ThrowIfCancelled() => _cancellation.ThrowIfCancellationRequested();

    public void BeginPass() => _pass++;

    public void Report(double fraction)
    {
        ThrowIfCancelled();
        _progress?.Report(new SolveProgress(_pass, fraction));
    }
}
