using System.CommandLine;
using System.Net;

namespace FastBsde.Cluster;

/// <summary>
/// What <c>--local-workers</c> starts. It reads its certificate and key from its input, up to an empty line, and prints its address.
/// It ends when that input does, which the system sees to however the coordinator dies.
/// </summary>
internal sealed class LocalWorkerCommand : Command
{
    public const string Verb = "local-worker";

    private readonly Argument<int> _threads = new("threads");
    private readonly Terminal _terminal;
    private readonly WorkerKind _kind;

    public LocalWorkerCommand(Terminal terminal, WorkerKind kind)
        : base(Verb)
    {
        (_terminal, _kind, Hidden) = (terminal, kind, true);
        Arguments.Add(_threads);
        SetAction(parsed => Serve(parsed.GetValue(_threads)).GetAwaiter().GetResult());
    }

    private async Task<int> Serve(int threads)
    {
        using var input = new StreamReader(_terminal.OpenInput());
        string pem = "";
        while (await input.ReadLineAsync() is { Length: > 0 } line)
            pem += line + '\n';
        Task orphaned = Task.Factory.StartNew(input.ReadToEnd, TaskCreationOptions.LongRunning);

        // It has no cluster to take leave of, so the process ends without stopping the silo.
        var site = new Site(Site.UsualName, Credentials.OfThrowaway(pem), ShowsLog: false);
        var silo = new WorkerSilo(site, redis: null, new IPEndPoint(IPAddress.Loopback, 0), new Shifts(threads, _kind.NewPricer));
        await await Task.WhenAny(silo.Join(_terminal.Interruption), orphaned);
        await _terminal.Output.WriteLineAsync(silo.Gateway.ToString());
        await _terminal.Output.FlushAsync();
        await orphaned.WaitAsync(_terminal.Interruption);
        return ExitCode.Done;
    }
}
