using System.Runtime.ExceptionServices;

namespace FastBsde;

/// <summary>One phase of work, in chunks that may run in any order on any thread.</summary>
internal interface IPhase
{
    void Run(Workbench bench, int chunk);
}

/// <summary>
/// The threads of one solve. Parallel.For is entered once: the first worker to arrive leads, and the others claim chunks
/// from a counter, phase after phase. A phase waits only for claimed chunks, so a helper that never starts costs nothing.
/// </summary>
internal sealed class Team
{
    private readonly Action<int> _join;
    private readonly ParallelOptions _options;
    private Action? _work;
    private IPhase? _phase;
    private ExceptionDispatchInfo? _chunkFailure, _workFailure;
    private int _arrived, _unfinished, _failedChunk;

    // The first unclaimed chunk in the high half, and one past the last in the low half.
    private long _unclaimed;
    private volatile bool _finished;

    public Team(Dynamics dynamics, int threads)
    {
        Benches = [.. Enumerable.Range(0, threads).Select(index => new Workbench(dynamics, index))];
        _options = new ParallelOptions { MaxDegreeOfParallelism = threads, TaskScheduler = new InliningScheduler() };
        _join = Join;
    }

    public Workbench[] Benches { get; }

    public bool IsAssembled => _work is not null;

    public CancellationToken Cancellation { get; set; }

    /// <summary>Runs the work with helpers standing by for its phases.</summary>
    public void Assemble(Action work)
    {
        (_work, _workFailure, _arrived, _finished) = (work, null, 0, false);
        try
        {
            Parallel.For(0, Benches.Length, _options, _join);
        }
        finally
        {
            _work = null;
        }

        _workFailure?.Throw();
    }

    /// <summary>Runs every chunk. If several fail, the caller gets the lowest one's exception, as on one thread.</summary>
    public void Run(IPhase phase, int chunks)
    {
        if (!IsAssembled || chunks == 1)
        {
            for (int chunk = 0; chunk < chunks; chunk++)
            {
                Cancellation.ThrowIfCancellationRequested();
                phase.Run(Benches[0], chunk);
            }

            return;
        }

        (_phase, _unfinished, _chunkFailure, _failedChunk) = (phase, chunks, null, int.MaxValue);
        Volatile.Write(ref _unclaimed, chunks);
        for (SpinWait wait = default; Volatile.Read(ref _unfinished) > 0;)
        {
            if (!TryRunChunk(Benches[0]))
                wait.SpinOnce(sleep1Threshold: -1);
        }

        _chunkFailure?.Throw();
    }

    private void Join(int iteration)
    {
        int index = Interlocked.Increment(ref _arrived) - 1;
        if (index == 0)
            Lead();
        for (SpinWait wait = default; !_finished;)
        {
            if (TryRunChunk(Benches[index]))
                wait.Reset();
            else
                wait.SpinOnce(sleep1Threshold: 20_000);
        }
    }

    private void Lead()
    {
        try
        {
            _work!();
        }
        catch (Exception failure)
        {
            _workFailure = ExceptionDispatchInfo.Capture(failure);
        }

        _finished = true;
    }

    private bool TryRunChunk(Workbench bench)
    {
        long unclaimed = Volatile.Read(ref _unclaimed);
        (int first, int end) = ((int)(unclaimed >> 32), (int)unclaimed);
        if (first == end)
            return false;

        // Workers claim from opposite ends, so that a chunk tends to stay with the core whose cache holds it.
        (int chunk, long rest) = bench.Index % 2 == 0 ? (first, unclaimed + (1L << 32)) : (end - 1, unclaimed - 1);
        if (Interlocked.CompareExchange(ref _unclaimed, rest, unclaimed) != unclaimed)
            return true;

        try
        {
            Cancellation.ThrowIfCancellationRequested();
            if (chunk < Volatile.Read(ref _failedChunk))
                _phase!.Run(bench, chunk);
        }
        catch (Exception failure)
        {
            lock (_options)
            {
                if (chunk < _failedChunk)
                    (_failedChunk, _chunkFailure) = (chunk, ExceptionDispatchInfo.Capture(failure));
            }
        }

        Interlocked.Decrement(ref _unfinished);
        return true;
    }

    /// <summary>
    /// Parallel.For waits for every task that it queued. The default scheduler cannot take one back from the pool's
    /// shared queue, so a starved pool would block the caller; this one lets the caller run it.
    /// </summary>
    private sealed class InliningScheduler : TaskScheduler
    {
        protected override void QueueTask(Task task) =>
            ThreadPool.UnsafeQueueUserWorkItem(static queued => queued.Scheduler.TryExecuteTask(queued.Task), (Scheduler: this, Task: task), preferLocal: false);

        protected override bool TryExecuteTaskInline(Task task, bool taskWasPreviouslyQueued) => TryExecuteTask(task);

        protected override IEnumerable<Task> GetScheduledTasks() => [];
    }
}
