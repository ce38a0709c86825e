using System.CommandLine;
using System.Net;
using System.Text.RegularExpressions;

namespace FastBsde.Cluster;

/// <summary>The flags by which workers and coordinators find a cluster, and prove that they belong to it.</summary>
internal sealed partial class ClusterFlags
{
    private readonly Option<string> _redis = Flag(
        RedisServer.Flag, "HOST:PORT", $"The Redis server that lists the workers; the default is {RedisServer.Usual}.");
    private readonly Option<bool> _redisTls = new("--redis-tls") { Description = "Connects to Redis over TLS." };
    private readonly Option<string> _cluster = Flag("--cluster", "NAME", "The cluster's name, where several share one Redis server.");
    private readonly Option<string> _authority = Flag("--authority", "FILE", "The certificate of your authority, which signs all others.");
    private readonly Option<string> _certificate = Flag("--certificate", "FILE", "This machine's certificate, for mutual TLS.");
    private readonly Option<string> _key = Flag("--key", "FILE", "Its private key, unless that is in the certificate's file.");
    private readonly Option<bool> _log = new("--log") { Description = "Shows the log of Orleans, to find why a connection fails." };

    public ClusterFlags(Command command)
    {
        foreach (Option flag in OfRedisClusters.Append(_log))
            command.Options.Add(flag);
    }

    private Option[] OfRedisClusters => [_redis, _redisTls, _cluster, _authority, _certificate, _key];

    public static Option<string> Flag(string name, string valueName, string description) =>
        new(name) { HelpName = valueName, Description = description };

    /// <summary>The first that is given of the flags that local workers have no use for.</summary>
    public string? FirstForRedis(ParseResult parsed) =>
        Array.Find(OfRedisClusters, flag => parsed.GetResult(flag) is { Implicit: false })?.Name;

    public bool ShowsLog(ParseResult parsed) => parsed.GetValue(_log);

    public Site ReadSite(ParseResult parsed, bool isWorker, Terminal terminal)
    {
        string name = parsed.GetValue(_cluster) ?? Site.UsualName;
        if (!ClusterName().IsMatch(name))
            throw new InvalidProblemException($"{_cluster.Name} is '{name}', but must be 1 to 64 letters, digits, hyphens or underscores.");
        Credentials? credentials = (parsed.GetValue(_certificate), parsed.GetValue(_key), parsed.GetValue(_authority)) switch
        {
            (null, null, null) => null,
            (string certificate, var key, string authority) =>
                Credentials.Load(certificate, key ?? certificate, authority, isWorker, terminal),
            _ => throw new InvalidProblemException($"Mutual TLS needs both {_certificate.Name} and {_authority.Name}."),
        };
        return new Site(name, credentials, ShowsLog(parsed));
    }

    public RedisServer ConnectToRedis(ParseResult parsed, Site site, CancellationToken interruption)
    {
        EndPoint address = RedisServer.ParseAddress(parsed.GetValue(_redis) ?? RedisServer.Usual);
        return RedisServer.Connect(address, parsed.GetValue(_redisTls), site.Credentials, interruption).GetAwaiter().GetResult();
    }

    [GeneratedRegex(@"\A[A-Za-z0-9_-]{1,64}\z")]
    private static partial Regex ClusterName();
}
