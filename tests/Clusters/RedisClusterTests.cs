using System.Net;
using System.Net.Sockets;
using System.Numerics;
using FastBsde.Cluster;
using StackExchange.Redis;

namespace FastBsde.Tests.Clusters;

/// <summary>A test that needs Linux, and a Redis server on loopback with a password. .ci/redis starts one.</summary>
public sealed class RedisFactAttribute : FactAttribute
{
    public const string Variable = "FASTBSDE_TEST_REDIS";

    public RedisFactAttribute() => Skip = OperatingSystem.IsLinux() && Address is not null ? null : $"Needs Linux, and {Variable}.";

    public static string? Address => Environment.GetEnvironmentVariable(Variable);
}

/// <summary>Workers in real processes, which the tests kill and freeze. Each test has a cluster of its own.</summary>
[Trait("Category", "Faults")]
public sealed class RedisClusterTests : IDisposable
{
    private const string Joined = "has joined the cluster";

    private readonly Scratch _scratch = new();
    private readonly string[] _cluster = ["--redis", RedisFactAttribute.Address ?? "", "--cluster", Guid.NewGuid().ToString()];

    public void Dispose() => _scratch.Dispose();

    [RedisFact]
    public void AKilledWorkerLosesNoRowAndNoLogHoldsASecret()
    {
        const string KeyPassword = "the password of the key";
        var authority = new Authority(_scratch, "authority");
        string locked = authority.Issue("worker", password: KeyPassword);
        string[] worker = ["worker", "--threads", "1", "--log", .. _cluster, .. authority.Flags(locked)];
        using ClusterRun first = ClusterRun.Apart(worker, null, (Credentials.PasswordVariable, KeyPassword));
        using ClusterRun second = ClusterRun.Apart(worker, null, (Credentials.PasswordVariable, KeyPassword));
        first.AwaitWords(Joined);
        second.AwaitWords(Joined);
        using ClusterRun run = Coordinator(authority.Flags(authority.Issue("desk")));
        run.Await(() => run.LinesWritten > LongBook.Rows / 8);
        ClusterRun.Signal(first.Id, "KILL");
        ToolRun result = run.Finish();
        Assert.Equal((0, LongBook.Expected), (result.Code, result.Output));
        Assert.Contains("is out of reach", result.Error, StringComparison.Ordinal);

        ClusterRun.Signal(second.Id, "TERM");
        Assert.Equal(0, second.Finish().Code);
        Assert.Contains("info: Orleans", second.Error, StringComparison.Ordinal);
        string?[] secrets = [KeyPassword, File.ReadAllLines(locked)[^2], Environment.GetEnvironmentVariable(RedisServer.PasswordVariable)];
        string logs = first.Error + second.Error + result.Error;
        Assert.DoesNotContain(secrets, secret => secret is { Length: > 8 } && logs.Contains(secret, StringComparison.Ordinal));
    }

    [RedisFact]
    public void ALateWorkerTakesOverFromAFrozenOneWhichJoinsAgainWhenItThaws()
    {
        using ClusterRun frozen = ClusterRun.Apart(["worker", "--threads", "1", .. _cluster]);
        using ClusterRun run = Coordinator();
        run.Await(() => run.LinesWritten > 10);
        ClusterRun.Signal(frozen.Id, "STOP");
        using ClusterRun late = ClusterRun.Apart(["worker", .. _cluster]);
        ToolRun result = run.Finish();
        Assert.Equal((0, LongBook.Expected), (result.Code, result.Output));
        Assert.Contains("it has not answered for 10 seconds", result.Error, StringComparison.Ordinal);
        Assert.Matches(Invariant($@"\d+ of {LongBook.Rows} rows, [0-9.]+ a second, \d workers?\.\n"), result.Error);
        Assert.Contains("2 workers priced", result.Error, StringComparison.Ordinal);

        ClusterRun.Signal(frozen.Id, "CONT");
        frozen.AwaitWords(Joined, times: 2);
    }

    [RedisFact]
    public void AnotherVersionIsRefusedAndAnotherWidthIsNoted()
    {
        using ClusterRun other = ClusterRun.Apart(["worker", .. _cluster], AnotherBuild());
        string[] batch = ["batch", Repository.ExamplePath("european-call"), _scratch.Write("book.csv", "S0\n90\n110\n")];
        using ClusterRun run = ClusterRun.Here([.. batch, "--wait", "150", .. _cluster]).AwaitWords("is refused: it is version 1.");
        Assert.Equal(0, run.LinesWritten);

        using ClusterRun narrow = ClusterRun.Apart(["worker", .. _cluster], null, ("DOTNET_EnableAVX2", "0"));
        (ToolRun result, ToolRun expected) = (run.Finish(), ToolRun.Of(batch));
        Assert.Contains("1 worker priced 2 rows", result.Error, StringComparison.Ordinal);
        Assert.Equal(Vector<byte>.Count > 16, result.Error.Contains("with 128-bit registers", StringComparison.Ordinal));
        foreach (string column in new[] { "y0", "delta" })
            Assert.Equal(expected.Numbers(column), result.Numbers(column), (a, b) => Math.Abs(a - b) < 1e-9);
    }

    [RedisFact]
    public void AWorkerJoinsAgainIfRedisLosesItsTable()
    {
        using ClusterRun worker = ClusterRun.Here(["worker", .. _cluster]).AwaitWords(Joined);
        var options = new ConfigurationOptions { EndPoints = { RedisFactAttribute.Address! } };
        options.Password = Environment.GetEnvironmentVariable(RedisServer.PasswordVariable);
        using (var redis = ConnectionMultiplexer.Connect(options))
            Assert.True(redis.GetDatabase().KeyDelete($"{Site.UsualName}/members/{_cluster[^1]}"));
        worker.AwaitWords(Joined, times: 2);
        string[] batch = ["batch", Repository.ExamplePath("european-call"), _scratch.Write("book.csv", "S0\n90\n110\n")];
        Assert.Equal(ToolRun.Of(batch).Output, ClusterRun.ToEnd([.. batch, "--wait", "150", .. _cluster]).Output);
    }

    [RedisFact]
    public void WithNoWorkerOrNoRedisTheErrorSaysSoAndNothingIsWritten()
    {
        // A port that is bound, but on which nothing listens.
        using var closed = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        closed.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        string[] batch = [.. LongBook.Batch(_scratch), "--output", _scratch.Write("out.csv", "old")];
        using ClusterRun noWorker = ClusterRun.Here([.. batch, "--wait", "3", .. _cluster]);
        using ClusterRun noRedis = ClusterRun.Here([.. batch, "--redis", $"{closed.LocalEndPoint}"]);
        using ClusterRun lonely = ClusterRun.Here("worker", "--redis", $"{closed.LocalEndPoint}");
        Assert.All([noWorker, noRedis, lonely], run => Assert.Equal(3, run.Finish().Code));
        Assert.Contains("no worker for 3 seconds. Redis at", noWorker.Error, StringComparison.Ordinal);
        Assert.All([noRedis, lonely], run => Assert.StartsWith("fastbsde: Cannot reach Redis at", run.Error, StringComparison.Ordinal));
        Assert.Equal("old", File.ReadAllText(_scratch["out.csv"]));
    }

    [RedisFact]
    public void AWrongPasswordIsNamedAsTheCauseButNotShown()
    {
        using ClusterRun worker = ClusterRun.Apart(["worker", "--log", .. _cluster], null, (RedisServer.PasswordVariable, "hunter2"));
        ToolRun run = worker.Finish();
        Assert.Equal(3, run.Code);
        Assert.Contains(RedisServer.PasswordVariable, run.Error, StringComparison.Ordinal);
        Assert.DoesNotContain("hunter2", run.Error, StringComparison.Ordinal);
    }

    private ClusterRun Coordinator(params string[] flags) =>
        ClusterRun.Here([.. LongBook.Batch(_scratch), "--wait", "150", .. _cluster, .. flags]);

    /// <summary>The tool with another identifier in its own assembly, as any change to its code would give it.</summary>
    private string AnotherBuild()
    {
        string folder = Directory.CreateDirectory(_scratch["other"]).FullName, program = Path.Combine(folder, "FastBsde.Cluster.dll");
        foreach (string file in Directory.GetFileSystemEntries(AppContext.BaseDirectory).Where(file => file != ClusterRun.Program))
            File.CreateSymbolicLink(Path.Combine(folder, Path.GetFileName(file)), file);
        byte[] code = File.ReadAllBytes(ClusterRun.Program);
        code[code.AsSpan().IndexOf(typeof(ClusterTool).Module.ModuleVersionId.ToByteArray())]++;
        File.WriteAllBytes(program, code);
        return program;
    }
}
