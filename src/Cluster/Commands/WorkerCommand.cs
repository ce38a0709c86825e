using System.CommandLine;
using System.Net;

namespace FastBsde.Cluster;

internal sealed class WorkerCommand : Command
{
    private readonly Option<string> _threads = ClusterFlags.Flag("--threads", "N", "The most threads to use; the default is every core.");
    private readonly Option<string> _listen = ClusterFlags.Flag(
        "--listen", "ADDRESS", "The IP address at which others reach it. The default is loopback, and any other needs mutual TLS.");
    private readonly Option<string> _port = ClusterFlags.Flag("--port", "P", "Listens on P and P+1; the default is any two free ports.");
    private readonly ClusterFlags _cluster;
    private readonly Terminal _terminal;
    private readonly WorkerKind _kind;

    public WorkerCommand(Terminal terminal, WorkerKind kind)
        : base("worker", "Joins a cluster, and prices rows for its coordinators until it is stopped.")
    {
        Options.Add(_threads);
        Options.Add(_listen);
        Options.Add(_port);
        (_terminal, _kind, _cluster) = (terminal, kind, new ClusterFlags(this));
        SetAction(Run);
    }

    private int Run(ParseResult parsed)
    {
        int threads = parsed.GetValue(_threads) is string count
            ? ProblemCommand.Count(_threads.Name, count, ThreadedPricer.MostThreads)
            : Environment.ProcessorCount;
        Site site = _cluster.ReadSite(parsed, isWorker: true, _terminal);
        IPEndPoint listener = ReadListener(parsed, site);
        try
        {
            using RedisServer redis = _cluster.ConnectToRedis(parsed, site, _terminal.Interruption);
            while (true)
            {
                Serve(new WorkerSilo(site, redis, listener, new Shifts(threads, _kind.NewPricer)), site, threads).GetAwaiter().GetResult();
                _terminal.Say("The cluster no longer lists this worker, so it joins again.");
            }
        }
        catch (OperationCanceledException) when (_terminal.Interruption.IsCancellationRequested)
        {
            _terminal.Say("The worker has left the cluster.");
            return ExitCode.Done;
        }
    }

    private async Task Serve(WorkerSilo silo, Site site, int threads)
    {
        await using (silo)
        {
            await silo.Join(_terminal.Interruption);
            string security = site.Credentials is null ? "without TLS" : "with mutual TLS";
            _terminal.Say($"Worker {silo.Gateway} has joined the cluster '{site.Name}' {security}. It has {Plural.Of(threads, "thread")}, "
                + $"and is version {WorkerCard.OwnVersion}.");
            await silo.Serve(_terminal.Interruption);
        }
    }

    private IPEndPoint ReadListener(ParseResult parsed, Site site)
    {
        string text = parsed.GetValue(_listen) ?? IPAddress.Loopback.ToString();
        if (!IPAddress.TryParse(text, out IPAddress? address) || address.GetAddressBytes().All(part => part == 0))
            throw new InvalidProblemException(
                $"{_listen.Name} is '{text}', but must be the one IP address at which others reach this machine.");
        if (!site.Allows(address))
            throw new InvalidProblemException($"{address} is {Site.NeedsTls}");
        int port = parsed.GetValue(_port) is string given ? ProblemCommand.Count(_port.Name, given, IPEndPoint.MaxPort - 1) : 0;
        return new IPEndPoint(address, port);
    }
}
