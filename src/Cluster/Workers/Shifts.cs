using System.Collections.Concurrent;

namespace FastBsde.Cluster;

/// <summary>The runs that one worker serves, which take turns on its threads.</summary>
internal sealed class Shifts : IDisposable
{
    private readonly ConcurrentDictionary<Guid, Shift> _open = [];
    private readonly Func<ResultShape, IPiecePricer> _newPricer;
    private readonly TaskScheduler _threads;
    private readonly Timer _sweeper;
    private volatile bool _isLeaving, _wasAtWork;

    public Shifts(int threads, Func<ResultShape, IPiecePricer> newPricer)
    {
        (Threads, _newPricer) = (threads, newPricer);
        _threads = new ConcurrentExclusiveSchedulerPair(TaskScheduler.Default, threads).ConcurrentScheduler;
        _sweeper = new Timer(_ => Sweep(), null, Patience.Beat, Patience.Beat);
    }

    public int Threads { get; }

    public Guid Open(ShiftTerms terms)
    {
        if (terms.Version != WorkerCard.OwnVersion)
            throw new InvalidOperationException($"This worker is version {WorkerCard.OwnVersion}, and serves no other.");
        if (_isLeaving)
            throw new InvalidOperationException("It is leaving the cluster.");
        var id = Guid.NewGuid();
        _open[id] = new Shift(Math.Clamp(terms.Threads, 1, Threads), _threads, () => _newPricer(terms.Shape));
        _wasAtWork = true;
        return id;
    }

    public Shift? Find(Guid id) => _open.GetValueOrDefault(id);

    public void Close(Guid id)
    {
        if (_open.TryRemove(id, out Shift? shift))
            shift.Dispose();
    }

    /// <summary>Ends every shift, and gives the coordinators time to hear of it, so that they blame no row.</summary>
    public Task Leave()
    {
        _isLeaving = true;
        bool isAtWork = !_open.IsEmpty;
        CloseAll(_ => true);
        return isAtWork ? Task.Delay(Patience.Beat) : Task.CompletedTask;
    }

    public void Dispose()
    {
        _sweeper.Dispose();
        CloseAll(_ => true);
    }

    private void Sweep()
    {
        // An idle worker allocates nothing, and so would keep its solvers' memory until the next run.
        if (_wasAtWork && _open.IsEmpty)
        {
            _wasAtWork = false;
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive);
        }

        CloseAll(shift => shift.Silence > Patience.ForCoordinator);
    }

    private void CloseAll(Func<Shift, bool> isOver)
    {
        foreach ((Guid id, _) in _open.Where(pair => isOver(pair.Value)))
            Close(id);
    }
}
