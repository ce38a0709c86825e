namespace FastBsde.Tests;

/// <summary>Takes progress on the thread that reports it, where <see cref="Progress{T}"/> would post it to another.</summary>
internal sealed class Reporter(Action<SolveProgress> report) : IProgress<SolveProgress>
{
    public void Report(SolveProgress value) => report(value);
}
