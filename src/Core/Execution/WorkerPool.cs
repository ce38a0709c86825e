using System.Runtime.ExceptionServices;
using FastBsde.Problems;

namespace FastBsde.Execution;

/// <summary>One phase of work, in chunks that may run in any order on any thread.</summary>
internal interface IPhase
{
    void Run(int worker, int chunk);
}

/// <summary>
/// The threads of one solve. Parallel.For is entered once: the first worker to arrive leads, and the others claim chunks
/// from a counter, phase after phase. A phase waits only for claimed chunks, so a helper that never starts costs nothing.
/// </summary>
internal sealed class WorkerPool
{
    /// <summary>The worker that runs everything between phases.</summary>
    public const int Leader = 0;

    // Threads beyond the cores only wait; this many are allowed, so that a small machine can still interleave them.
    private const int ThreadsOnAnyMachine = 8;

    // An idle helper yields this often before it starts to sleep, which would make it miss short phases.
    private const int SpinsBeforeSleep = 20_000;

    private readonly Action<int> _join;
    private readonly Action _serve;
    private readonly ParallelOptions _options;
    private readonly Lock _failureLock = new();
    private Action? _work;
    private Bump? _callersBump;
    private IPhase? _phase;
    private ExceptionDispatchInfo? _chunkFailure, _workFailure;
    private int _arrived, _unfinished, _failedChunk;
    private long _unclaimed;
    private volatile bool _finished;

    /// <param name="threads">The most threads; null means every core.</param>
    public WorkerPool(int? threads)
    {
        Threads = Math.Min(threads ?? Environment.ProcessorCount, Math.Max(Environment.ProcessorCount, ThreadsOnAnyMachine));
        _options = new ParallelOptions { MaxDegreeOfParallelism = Threads, TaskScheduler = new InliningScheduler() };
        (_join, _serve) = (Join, Serve);
    }

    public int Threads { get; }

    /// <summary>How many threads could take chunks now: all of them with helpers standing by, and otherwise one.</summary>
    public int Available => _work is null ? 1 : Threads;

    public SolveMonitor Monitor { get; } = new();

    /// <summary>How many threads may take chunks: those that have scratch in the current layout.</summary>
    public int Workers { get; set; } = 1;

    /// <summary>Runs the work with helpers standing by for its phases.</summary>
    public void RunWithHelpers(Action work)
    {
        (_work, _callersBump, _workFailure, _arrived, _finished) = (work, Bump.Current, null, 0, false);
        try
        {
            Parallel.For(0, Threads, _options, _join);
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
        if (_work is null || chunks == 1 || Workers == 1)
        {
            for (int chunk = 0; chunk < chunks; chunk++)
            {
                Monitor.ThrowIfCancelled();
                phase.Run(Leader, chunk);
            }

            return;
        }

        (_phase, _unfinished, _chunkFailure, _failedChunk) = (phase, chunks, null, int.MaxValue);
        Volatile.Write(ref _unclaimed, new Unclaimed(0, chunks, Workers).Pack());
        for (SpinWait wait = default; Volatile.Read(ref _unfinished) > 0;)
        {
            if (!TryRunChunk(Leader))
                wait.SpinOnce(sleep1Threshold: -1);
        }

        _chunkFailure?.Throw();
    }

    // Users' functions run inside, and a task that one of them starts must not find the solver's scheduler as its current one.
    private void Join(int iteration)
    {
        if (!_finished)
            new Task(_serve, TaskCreationOptions.HideScheduler | TaskCreationOptions.DenyChildAttach)
                .RunSynchronously(_options.TaskScheduler!);
    }

    private void Serve()
    {
        using Bump.Scope scope = Bump.Show(_callersBump);
        int worker = Interlocked.Increment(ref _arrived) - 1;
        if (worker == Leader)
            Lead();
        for (SpinWait wait = default; !_finished;)
        {
            if (TryRunChunk(worker))
                wait.Reset();
            else
                wait.SpinOnce(SpinsBeforeSleep);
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

    private bool TryRunChunk(int worker)
    {
        long seen = Volatile.Read(ref _unclaimed);
        var left = Unclaimed.Unpack(seen);
        if (left.First == left.End || worker >= left.Workers)
            return false;

        // Workers claim from opposite ends, so that a chunk tends to stay with the core whose cache holds it.
        bool takesFirst = worker % 2 == 0;
        int chunk = takesFirst ? left.First : left.End - 1;
        Unclaimed rest = takesFirst ? left with { First = chunk + 1 } : left with { End = chunk };
        if (Interlocked.CompareExchange(ref _unclaimed, rest.Pack(), seen) != seen)
            return true;

        try
        {
            Monitor.ThrowIfCancelled();
            if (chunk < Volatile.Read(ref _failedChunk))
                _phase!.Run(worker, chunk);
        }
        catch (Exception failure)
        {
            lock (_failureLock)
            {
                if (chunk < _failedChunk)
                    (_failedChunk, _chunkFailure) = (chunk, ExceptionDispatchInfo.Capture(failure));
            }
        }

        Interlocked.Decrement(ref _unfinished);
        return true;
    }

    /// <summary>
    /// The chunks from First up to End, and who may claim them. All are in one word, so that a worker that has paused cannot
    /// claim a chunk of a later phase in which it has no part.
    /// </summary>
    private readonly record struct Unclaimed(int First, int End, int Workers)
    {
        // Room for the most paths, in the smallest blocks.
        private const int ChunkBits = 24, ChunkMask = (1 << ChunkBits) - 1;

        public static Unclaimed Unpack(long word) =>
            new((int)word & ChunkMask, (int)(word >> ChunkBits) & ChunkMask, (int)(word >> (2 * ChunkBits)));

        public long Pack() => First + ((long)End << ChunkBits) + ((long)Workers << (2 * ChunkBits));
    }

    /// <summary>
    /// Parallel.For waits for every task that it queued. The default scheduler cannot take one back from the pool's
    /// shared queue, so a starved pool would block the caller; this one lets the caller run it.
    /// </summary>
    private sealed class InliningScheduler : TaskScheduler
    {
        protected override void QueueTask(Task task) => ThreadPool.UnsafeQueueUserWorkItem(
            static queued => queued.Scheduler.TryExecuteTask(queued.Task), (Scheduler: this, Task: task), preferLocal: false);

        protected override bool TryExecuteTaskInline(Task task, bool taskWasPreviouslyQueued) => TryExecuteTask(task);

        protected override IEnumerable<Task> GetScheduledTasks() => [];
    }
}
