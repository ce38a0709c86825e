using System.Collections.Concurrent;
using System.Diagnostics;

namespace FastBsde.Cluster;

/// <summary>Keeps every usable worker on the roster at work, and tells the user who comes and goes.</summary>
internal sealed class Crew(BatchJob job, IRoster roster, Dealer dealer, Terminal terminal)
{
    private static readonly TimeSpan BeforeNextTry = TimeSpan.FromSeconds(2), BetweenLooks = TimeSpan.FromSeconds(0.05);

    // The last thing said of each worker that is not at work.
    private readonly ConcurrentDictionary<WorkerAddress, string> _troubles = [];
    private readonly ConcurrentDictionary<string, bool> _otherProcessors = [];
    private readonly ConcurrentDictionary<WorkerAddress, bool> _served = [];
    private WorkerAddress[] _listed = [];
    private string? _rosterTrouble;

    /// <summary>How many workers have taken part.</summary>
    public int Served => _served.Count;

    /// <summary>Runs until it is cancelled.</summary>
    /// <exception cref="IOException">There has been no worker for as long as it may wait.</exception>
    public async Task Run(TimeSpan longestWait, CancellationToken cancellation)
    {
        using var end = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        Dictionary<WorkerAddress, Task> employed = [];
        Task reading = Task.CompletedTask;
        try
        {
            for (TimeSpan alone = default; alone < longestWait;)
            {
                if (reading.IsCompleted)
                    reading = ReadRoster(reading, end.Token);
                foreach ((WorkerAddress worker, Task ended) in employed.Where(pair => pair.Value.IsCompleted).ToList())
                {
                    employed.Remove(worker);
                    await ended;
                }

                foreach (WorkerAddress worker in _listed.Except(employed.Keys).ToList())
                    employed[worker] = Task.Run(() => Employ(worker, end.Token), end.Token);
                TimeSpan paused = await Pause(end.Token);
                alone = dealer.Hands > 0 ? default : alone + paused;
            }

            throw new IOException(Invariant($"There has been no worker for {longestWait.TotalSeconds} seconds. {WhyNoWorker()}"));
        }
        finally
        {
            await end.CancelAsync();
            await Task.WhenAll([reading, .. employed.Values]).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    // Time for which the coordinator itself was suspended does not count against the workers.
    private static async Task<TimeSpan> Pause(CancellationToken cancellation)
    {
        long began = Stopwatch.GetTimestamp();
        await Task.Delay(BetweenLooks, cancellation);
        return new[] { Stopwatch.GetElapsedTime(began), Patience.Beat }.Min();
    }

    private string WhyNoWorker() =>
        _rosterTrouble
        ?? _listed.Select(worker => _troubles.GetValueOrDefault(worker)).OfType<string>().FirstOrDefault()
        ?? (_listed.Length > 0 ? $"The worker {_listed[0]} is listed, but has not answered yet." : roster.WhyEmpty);

    // The workers that are known go on without the roster.
    private async Task ReadRoster(Task earlier, CancellationToken cancellation)
    {
        await earlier;
        try
        {
            (_listed, _rosterTrouble) = (await roster.Read(cancellation), null);
        }
        catch (IOException trouble)
        {
            if (_rosterTrouble is null)
                terminal.Say("warning: " + trouble.Message);
            _rosterTrouble = trouble.Message;
        }

        await Task.Delay(Patience.Beat, cancellation);
    }

    private async Task Employ(WorkerAddress worker, CancellationToken cancellation)
    {
        string? refusal = null;
        try
        {
            refusal = await TryToEmploy(worker, cancellation);
        }
        catch (WorkerLostException loss)
        {
            Report(worker, $"The worker {worker} is out of reach: {loss.Message}");
        }

        if (refusal is not null)
        {
            _troubles.TryRemove(worker, out _);
            Report(worker, $"The worker {worker} is refused: {refusal}");
        }

        await Task.Delay(refusal is null ? BeforeNextTry : Timeout.InfiniteTimeSpan, cancellation);
    }

    /// <summary>Returns the reason for which the worker is refused, or null once it has worked and left.</summary>
    private async Task<string?> TryToEmploy(WorkerAddress worker, CancellationToken cancellation)
    {
        if (!roster.Site.Allows(worker.Gateway.Address))
            return "it is " + Site.NeedsTls;
        await using var link = new WorkerLink(roster.Site, worker.Gateway);
        WorkerCard card = await link.Connect(cancellation);
        if (card.Version != WorkerCard.OwnVersion)
            return $"it is version {card.Version}, and this is {WorkerCard.OwnVersion}. Install the same package on every machine.";
        var terms = new ShiftTerms(WorkerCard.OwnVersion, job.Threads ?? card.Threads, job.Results.Shape);
        Guid shift = await link.Call(grain => grain.Open(terms), cancellation);
        Welcome(worker, card);
        try
        {
            await Feed(worker, link, shift, card.Machine, cancellation);
        }
        finally
        {
            await link.Close(shift);
        }

        terminal.Say(_troubles[worker] = $"The worker {worker} has left.");
        return null;
    }

    private async Task Feed(WorkerAddress worker, WorkerLink link, Guid shift, string machine, CancellationToken cancellation)
    {
        using Hand hand = dealer.Seat(machine);
        using var writer = new RowWriter(job);
        try
        {
            // A chunk is dealt only just after an answer, so that no piece is blamed for a worker that had already died.
            for (Piece[] chunk = []; ;)
            {
                ShiftReport report = await link.Call(grain => grain.Exchange(shift, chunk), cancellation);
                if (report.IsOver)
                    return;
                dealer.Settle(hand, report, writer);

                // If its threads are all at another run, other workers get the first chance at what it gave back.
                bool isTakenUp = report.Returned.Length > 0 && hand.Held.Count == 0;
                chunk = isTakenUp ? [] : dealer.Deal(hand, report.Wanted);

                // A worker with nothing to do answers at once.
                if (hand.Held.Count == 0)
                    await Task.Delay(isTakenUp ? 2 * BetweenLooks : BetweenLooks, cancellation);
            }
        }
        catch (WorkerLostException loss)
        {
            dealer.Blame(hand, $"That worker was lost: {loss.Message}", writer);
            roster.NoteLoss(worker);
            throw;
        }
    }

    private void Welcome(WorkerAddress worker, WorkerCard card)
    {
        _served[worker] = true;
        if (_troubles.TryRemove(worker, out _))
            terminal.Say($"The worker {worker} is at work now.");
        if (card.Processor != Fingerprint.Processor && _otherProcessors.TryAdd(card.Processor, true))
        {
            terminal.Say($"note: the worker {worker} is {card.Processor}, and this machine is {Fingerprint.Processor}. "
                + "The last digits of rows from such workers may differ from those that this machine would give.");
        }
    }

    // A worker that stays out of reach is tried again and again, and reported once.
    private void Report(WorkerAddress worker, string trouble)
    {
        if (_troubles.TryAdd(worker, trouble))
            terminal.Say("warning: " + trouble);
    }
}
