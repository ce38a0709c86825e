using System.Collections.Concurrent;
using System.Diagnostics;

namespace FastBsde.Cluster;

/// <summary>
/// One worker's part in one run. It asks for a piece for each thread, and for as many more as it can finish in a moment. It gives back
/// those that wait too long, so that no piece is stuck behind a slow one.
/// </summary>
internal sealed class Shift(int threads, TaskScheduler scheduler, Func<IPiecePricer> newPricer) : IDisposable
{
    // The reserve hides the time that an exchange takes, and all of it may be left to this worker at the run's end.
    private const double SecondsInReserve = 0.2;
    private const int MostInReserve = 4096;

    // The mean time of a piece follows about the last twenty.
    private const double WeightOfLatest = 0.05;

    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(1);

    private readonly Lock _lock = new();
    private readonly Queue<(Piece Piece, long Since)> _waiting = [];
    private readonly List<PieceResult> _finished = [];
    private readonly ConcurrentBag<IPiecePricer> _idlePricers = [];
    private readonly CancellationTokenSource _end = new();
    private TaskCompletionSource _needsMore = new();
    private int _turns, _running, _reserve;
    private double? _meanSeconds;
    private long _lastHeard = Stopwatch.GetTimestamp();

    /// <summary>How long ago the coordinator last called.</summary>
    public TimeSpan Silence => Stopwatch.GetElapsedTime(Volatile.Read(ref _lastHeard));

    private bool NeedsMore => _waiting.Count <= _reserve / 2 && (_finished.Count > 0 || _waiting.Count + _running == 0);

    public async Task<ShiftReport> Exchange(Piece[] chunk)
    {
        await Accept(chunk).WaitAsync(Patience.Beat / 2).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return Report();
    }

    /// <summary>Stops its solves. The token's source has no timer to free, and those solves still read it.</summary>
    public void Dispose()
    {
        _end.Cancel();
        lock (_lock)
        {
            _waiting.Clear();
            _needsMore.TrySetResult();
        }
    }

    private Task Accept(Piece[] chunk)
    {
        lock (_lock)
        {
            _lastHeard = Stopwatch.GetTimestamp();
            foreach (Piece piece in chunk)
                _waiting.Enqueue((piece, _lastHeard));
            AskForTurns();
            _needsMore = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            return NeedsMore ? Task.CompletedTask : _needsMore.Task;
        }
    }

    private ShiftReport Report()
    {
        lock (_lock)
        {
            if (_end.IsCancellationRequested)
                return ShiftReport.Over;
            List<long> returned = [];
            while (_waiting.TryPeek(out (Piece Piece, long Since) first) && Stopwatch.GetElapsedTime(first.Since) > LongestWait)
                returned.Add(_waiting.Dequeue().Piece.Number);
            if (returned.Count > 0)
                _reserve = 0;
            var report = new ShiftReport([.. _finished], [.. returned], threads + _reserve - _running - _waiting.Count, IsOver: false);
            _finished.Clear();
            return report;
        }
    }

    // A turn is for one piece, so that the runs on a worker share its threads.
    private void AskForTurns()
    {
        for (; _turns < Math.Min(threads, _running + _waiting.Count); _turns++)
            Task.Factory.StartNew(TakeTurn, CancellationToken.None, TaskCreationOptions.None, scheduler);
    }

    private void TakeTurn()
    {
        (Piece Piece, long) next;
        lock (_lock)
        {
            if (!_waiting.TryDequeue(out next))
            {
                _turns--;
                return;
            }

            _running++;
        }

        long began = Stopwatch.GetTimestamp();
        PieceResult result = Price(next.Piece);
        Finish(result, Stopwatch.GetElapsedTime(began).TotalSeconds);
    }

    private PieceResult Price(Piece piece)
    {
        try
        {
            IPiecePricer pricer = _idlePricers.TryTake(out IPiecePricer? idle) ? idle : newPricer();
            Valuation[] valuations = pricer.Price(piece, _end.Token);

            // A pricer that throws is not used again, which also frees its memory.
            _idlePricers.Add(pricer);
            return new PieceResult(piece.Number, valuations, Fault: null);
        }
        catch (Exception failure)
        {
            return new PieceResult(piece.Number, Valuations: null, Tool.Explain(failure).Message);
        }
    }

    private void Finish(PieceResult result, double seconds)
    {
        lock (_lock)
        {
            (_running, _turns) = (_running - 1, _turns - 1);
            _finished.Add(result);
            _meanSeconds = double.Lerp(_meanSeconds ?? seconds, seconds, WeightOfLatest);
            _reserve = (int)Math.Min(threads * SecondsInReserve / _meanSeconds.Value, MostInReserve);
            AskForTurns();
            if (NeedsMore)
                _needsMore.TrySetResult();
        }
    }
}
