using System.CommandLine;

namespace FastBsde.Cluster;

/// <summary>The batch command of fastbsde, with workers in place of threads.</summary>
internal sealed class ClusterBatchCommand : BatchCommand
{
    private const int UsualSecondsOfWaiting = 30, MostSecondsOfWaiting = 86_400;

    private readonly Option<string> _localWorkers, _wait;
    private readonly ClusterFlags _cluster;
    private readonly WorkerKind _kind;

    public ClusterBatchCommand(Terminal terminal, WorkerKind kind)
        : base(terminal)
    {
        Description = "Prices each row of a book on a cluster's workers, and writes what fastbsde batch would.";
        Options.Single(flag => flag.Name == "--threads").Description = "The most threads to use on each worker.";
        _localWorkers = Flag("--local-workers", "N", "Starts this many workers on this machine, in place of a cluster in Redis.");
        _wait = Flag("--wait", "SECONDS", Invariant($"How long to go on with no worker; the default is {UsualSecondsOfWaiting}."));
        (_kind, _cluster) = (kind, new ClusterFlags(this));
    }

    protected override int WithPricer(ParseResult parsed, BatchJob job, Func<IBookPricer, int> run)
    {
        int seconds = parsed.GetValue(_wait) is string wait ? Count(_wait.Name, wait, MostSecondsOfWaiting) : UsualSecondsOfWaiting;
        using IRoster roster = parsed.GetValue(_localWorkers) is string count ? StartWorkers(parsed, count, job) : FindWorkers(parsed);
        using var pricer = new ClusterPricer(job, roster, TimeSpan.FromSeconds(seconds), Terminal);

        // Without a worker, nothing is written, and an earlier run's rows stay as they are.
        pricer.AwaitFirstWorker();
        return run(pricer);
    }

    private LocalRoster StartWorkers(ParseResult parsed, string text, BatchJob job)
    {
        int count = Count(_localWorkers.Name, text, ThreadedPricer.MostThreads);
        if (_cluster.FirstForRedis(parsed) is string flag)
            throw new InvalidProblemException($"{_localWorkers.Name} needs no Redis and makes its own certificate, so leave out {flag}.");
        int threads = Math.Clamp(job.Threads ?? (Environment.ProcessorCount / count), 1, ThreadedPricer.MostThreads);
        return new LocalRoster(_kind.Program, count, threads, _cluster.ShowsLog(parsed));
    }

    private RedisRoster FindWorkers(ParseResult parsed)
    {
        Site site = _cluster.ReadSite(parsed, isWorker: false, Terminal);
        return new RedisRoster(site, _cluster.ConnectToRedis(parsed, site, Terminal.Interruption));
    }
}
