using System.Globalization;
using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using System.Text.RegularExpressions;
using Orleans.Clustering.Redis;
using StackExchange.Redis;

namespace FastBsde.Cluster;

/// <summary>A connection to the Redis server that holds a cluster's list of members.</summary>
internal sealed partial class RedisServer : IDisposable
{
    public const string Flag = "--redis", Usual = "127.0.0.1:6379";
    public const string UserVariable = "FASTBSDE_REDIS_USER", PasswordVariable = "FASTBSDE_REDIS_PASSWORD";

    private const int UsualPort = 6379;

    private readonly EndPoint _address;
    private readonly ConnectionMultiplexer _connection;

    private RedisServer(EndPoint address, ConnectionMultiplexer connection) => (_address, _connection) = (address, connection);

    public string Name => EndPointCollection.ToString(_address);

    /// <summary>Reads HOST or HOST:PORT. A refusal does not quote the text, which may hold a password.</summary>
    public static EndPoint ParseAddress(string text)
    {
        Match match = HostAndPort().Match(text);
        int port = match.Groups["port"] is { Success: true } given ? int.Parse(given.Value, CultureInfo.InvariantCulture) : UsualPort;
        string host = match.Groups["host"].Value;
        if (!match.Success || port is < 1 or > IPEndPoint.MaxPort || Uri.CheckHostName(host) == UriHostNameType.Unknown)
        {
            throw new InvalidProblemException($"{Flag} must be HOST or HOST:PORT, and nothing more. "
                + $"A password goes in the variable {PasswordVariable}, since other users can read a command line.");
        }

        return IPAddress.TryParse(host, out IPAddress? address) ? new IPEndPoint(address, port) : new DnsEndPoint(host, port);
    }

    /// <exception cref="IOException">The server cannot be reached, or refuses the password.</exception>
    public static async Task<RedisServer> Connect(EndPoint address, bool usesTls, Credentials? credentials, CancellationToken interruption)
    {
        ConfigurationOptions options = OptionsFor(address, usesTls, credentials);
        try
        {
            return new(address, await ConnectionMultiplexer.ConnectAsync(options).WaitAsync(Patience.ForRedis, interruption));
        }
        catch (Exception failure) when (failure is RedisException or TimeoutException)
        {
            string name = EndPointCollection.ToString(address);
            string remedy = usesTls ? "that each side accepts the other's certificate" : "whether it needs --redis-tls";
            throw new IOException(await IsListening(address)
                ? $"Redis at {name} did not let this machine in. Check the variable {PasswordVariable}, and {remedy}."
                : $"Cannot reach Redis at {name}. Start it, or name another with {Flag}. batch --local-workers N needs no Redis.");
        }
    }

    public void Lend(RedisClusteringOptions orleans)
    {
        orleans.ConfigurationOptions = new ConfigurationOptions { EndPoints = { _address } };
        orleans.CreateMultiplexer = _ => Task.FromResult(((IConnectionMultiplexer)_connection, IsShared: true));
    }

    public void Dispose() => _connection.Dispose();

    // The client reports a refused password now as such, and now as silence, so its exception cannot tell the two causes apart.
    private static async Task<bool> IsListening(EndPoint address)
    {
        using var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        await socket.ConnectAsync(address).WaitAsync(Patience.Beat).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return socket.Connected;
    }

    private static ConfigurationOptions OptionsFor(EndPoint address, bool usesTls, Credentials? credentials)
    {
        var options = new ConfigurationOptions
        {
            EndPoints = { address },
            User = Environment.GetEnvironmentVariable(UserVariable),
            Password = Environment.GetEnvironmentVariable(PasswordVariable),
            Ssl = usesTls,
            ConnectRetry = 1,
            ConnectTimeout = (int)Patience.ForRedis.TotalMilliseconds,
        };
        if (credentials is not null)
        {
            options.CertificateSelection += (_, _, _, _, _) => credentials.Own;
            options.CertificateValidation += (_, server, _, errors) => errors == SslPolicyErrors.None
                || (errors == SslPolicyErrors.RemoteCertificateChainErrors && server is X509Certificate2 own && credentials.Vouches(own));
        }

        return options;
    }

    [GeneratedRegex(@"\A(\[(?<host>[0-9A-Fa-f:.]+)\]|(?<host>[A-Za-z0-9._-]+))(:(?<port>[0-9]{1,5}))?\z")]
    private static partial Regex HostAndPort();
}
