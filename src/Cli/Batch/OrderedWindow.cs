namespace FastBsde.Cli;

/// <summary>
/// Deals a sequence's items to workers, and gives one reader their results in the same order. Workers run ahead of the reader by at most
/// a window, so memory is flat, and a slow item holds nobody up until the window is full.
/// </summary>
internal sealed class OrderedWindow<TItem, TResult>(IEnumerable<TItem> items, int size) : IDisposable
    where TResult : class
{
    private readonly IEnumerator<TItem> _items = items.GetEnumerator();
    private readonly TResult?[] _results = new TResult?[size];
    private readonly object _dealing = new();
    private readonly AutoResetEvent _news = new(initialState: false);
    private long _dealt, _taken;
    private int _workersDone;
    private bool _isClosed;

    /// <summary>Works on items until none is left. If any worker fails, all stop after their current one.</summary>
    public void Work(Func<TItem, TResult> work)
    {
        try
        {
            while (Deal() is (TItem item, long index))
            {
                Volatile.Write(ref _results[index % size], work(item));
                if ((index + 1) % (size / 2) == 0)
                    _news.Set();
            }
        }
        finally
        {
            Close();
            Interlocked.Increment(ref _workersDone);
            _news.Set();
        }
    }

    /// <summary>Waits for half a window of results, for some time at most. Returns whether that many workers have ended.</summary>
    public bool Wait(int milliseconds, int workers)
    {
        _news.WaitOne(milliseconds);
        return Volatile.Read(ref _workersDone) == workers;
    }

    /// <summary>The results that follow those already taken without a gap.</summary>
    public List<TResult> TakeFinished()
    {
        List<TResult> finished = [];
        while (Interlocked.Exchange(ref _results[(_taken + finished.Count) % size], null) is TResult result)
            finished.Add(result);
        lock (_dealing)
        {
            _taken += finished.Count;
            Monitor.PulseAll(_dealing);
        }

        return finished;
    }

    /// <summary>Deals no more.</summary>
    public void Close()
    {
        lock (_dealing)
        {
            _isClosed = true;
            Monitor.PulseAll(_dealing);
        }
    }

    public void Dispose()
    {
        _items.Dispose();
        _news.Dispose();
    }

    private (TItem Item, long Index)? Deal()
    {
        lock (_dealing)
        {
            // The worker that has filled a gap comes here too, and so wakes the reader.
            if (_dealt - _taken == size)
                _news.Set();
            while (!_isClosed && _dealt - _taken == size)
                Monitor.Wait(_dealing);

            return !_isClosed && _items.MoveNext() ? (_items.Current, _dealt++) : null;
        }
    }
}
