using FastBsde.Execution;

namespace FastBsde.Processes;

/// <summary>What one thread needs to call a problem's functions and to move paths.</summary>
internal sealed class Worker
{
    /// <param name="index">Which scratch of a <see cref="PerWorker{TScratch}"/> is this worker's.</param>
    /// <param name="isTrial">See <see cref="Evaluator"/>.</param>
    public Worker(int index, bool isTrial = false)
    {
        Index = index;
        Functions = new Evaluator(isTrial);
        Paths = new PathBlock(Functions);
    }

    public int Index { get; }

    public Evaluator Functions { get; }

    public PathBlock Paths { get; }

    /// <summary>Takes room for a block of this many paths, and for calls on that many or on this many points.</summary>
    public void Reserve(Arena arena, in Equation equation, int paths, int points = 0)
    {
        Functions.Reserve(arena, equation, Math.Max(paths, points));
        Paths.Reserve(arena, equation.Transition, paths);
    }
}

/// <summary>A <see cref="Worker"/> for each thread of a pool.</summary>
internal sealed class Workers(WorkerPool pool)
{
    private readonly Worker[] _workers = [.. Enumerable.Range(0, pool.Threads).Select(index => new Worker(index))];
    private int _reserved;

    public Worker Leader => _workers[WorkerPool.Leader];

    public SolveMonitor Monitor => pool.Monitor;

    /// <inheritdoc cref="WorkerPool.Available"/>
    public int Available => pool.Available;

    public Worker this[int index] => _workers[index];

    /// <summary>Sets every worker's <see cref="Evaluator.Subject"/>.</summary>
    public void Select(int subject)
    {
        for (int worker = 0; worker < _reserved; worker++)
            _workers[worker].Functions.Subject = subject;
    }

    /// <summary>Only the workers of this layout take part in later phases.</summary>
    /// <inheritdoc cref="Worker.Reserve"/>
    public void Reserve(Layout layout, in Equation equation, int paths, int points = 0)
    {
        pool.Workers = _reserved = layout.Workers;
        foreach (Worker worker in _workers.AsSpan(0, layout.Workers))
        {
            layout.LeaveGap();
            worker.Reserve(layout.Arena, equation, paths, points);
        }

        layout.LeaveGap();
    }

    /// <inheritdoc cref="WorkerPool.Run"/>
    public void Run(IPhase phase, int chunks) => pool.Run(phase, chunks);
}
