using System.Diagnostics;

namespace FastBsde.Cluster;

/// <summary>Prices a book's rows on the workers of a cluster, and says how the run is going.</summary>
internal sealed class ClusterPricer : IBookPricer, IDisposable
{
    // Without a progress bar, a log gets a line this often.
    private static readonly TimeSpan BetweenLines = TimeSpan.FromSeconds(10);

    private readonly CancellationTokenSource _end;
    private readonly BatchJob _job;
    private readonly Terminal _terminal;
    private readonly Backlog _backlog;
    private readonly Dealer _dealer;
    private readonly Crew _crew;
    private readonly Task _working;
    private readonly Stopwatch _clock = new();
    private readonly RecentRate _rate = new();
    private long _first;

    public ClusterPricer(BatchJob job, IRoster roster, TimeSpan longestWait, Terminal terminal)
    {
        (_job, _terminal, _backlog) = (job, terminal, new Backlog(job.Book.Columns.Products));
        _dealer = new Dealer(job, _backlog, terminal);
        _crew = new Crew(job, roster, _dealer, terminal);
        _end = CancellationTokenSource.CreateLinkedTokenSource(terminal.Interruption);
        _working = Task.Run(() => _crew.Run(longestWait, _end.Token));
    }

    public string Status => Invariant($"{_first + _backlog.Finished} of {_job.RowCount} rows, {Shown(_rate.PerSecond)} a second, ")
        + Plural.Of(_dealer.Hands, "worker");

    /// <exception cref="IOException">None has come in time.</exception>
    public void AwaitFirstWorker()
    {
        while (_dealer.Hands == 0)
        {
            Task.WaitAny([_working], IBookPricer.MillisecondsBetweenDeliveries);
            ThrowIfStopped();
        }
    }

    public IEnumerable<List<PricedRow>> Price(long first, CancellationToken interruption)
    {
        _first = first;
        _clock.Start();
        _dealer.Begin(_job.RowsFrom(first));
        for (TimeSpan nextLine = BetweenLines; _backlog.Taken != _dealer.RowCount;)
        {
            yield return _backlog.Take(IBookPricer.MillisecondsBetweenDeliveries);
            ThrowIfStopped();
            _rate.Note(_clock.Elapsed, _backlog.Finished);
            if (!_terminal.ShowsProgress && _clock.Elapsed >= nextLine)
            {
                _terminal.Say(Status + ".");
                nextLine = _clock.Elapsed + BetweenLines;
            }
        }

        _clock.Stop();
        Stop();
        (long rows, double seconds) = (_backlog.Finished, _clock.Elapsed.TotalSeconds);
        _terminal.Say($"{Plural.Of(_crew.Served, "worker")} priced {Plural.Of(rows, "row")} "
            + Invariant($"in {seconds:F1} seconds, {Shown(rows / seconds)} a second."));
    }

    public void Dispose()
    {
        Stop();
        _end.Dispose();
        _dealer.Dispose();
        _backlog.Dispose();
    }

    private static string Shown(double rate) => rate >= 100 ? Invariant($"{rate:F0}") : Invariant($"{rate:G2}");

    private void Stop()
    {
        _end.Cancel();
        Task.WaitAny(_working);
    }

    private void ThrowIfStopped()
    {
        _terminal.Interruption.ThrowIfCancellationRequested();
        if (_working.IsCompleted)
            _working.GetAwaiter().GetResult();
    }

    /// <summary>Rows a second over the last half minute, so that it follows the workers as they come and go.</summary>
    private sealed class RecentRate
    {
        private static readonly TimeSpan Span = TimeSpan.FromSeconds(30);

        private readonly Queue<(TimeSpan Time, long Rows)> _counts = new([(TimeSpan.Zero, 0)]);

        public double PerSecond { get; private set; }

        public void Note(TimeSpan now, long rows)
        {
            while (_counts.Count > 1 && now - _counts.Peek().Time > Span)
                _counts.Dequeue();
            PerSecond = (rows - _counts.Peek().Rows) / (now - _counts.Peek().Time).TotalSeconds;
            _counts.Enqueue((now, rows));
        }
    }
}
