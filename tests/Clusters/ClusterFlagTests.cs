using System.Net;
using FastBsde.Cluster;

namespace FastBsde.Tests.Clusters;

/// <summary>What is refused before anything listens or connects.</summary>
public sealed class ClusterFlagTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void ItsBatchHasEveryFlagOfTheOther()
    {
        static string[] Flags(ToolRun help) =>
            [.. help.Output.Split('\n').Select(line => line.Trim().Split(' ')[0]).Where(word => word.StartsWith('-'))];
        Assert.Contains("--resume", Flags(ToolRun.Of("batch", "--help")));
        Assert.Empty(Flags(ToolRun.Of("batch", "--help")).Except(Flags(ClusterRun.ToEnd("batch", "--help"))));
    }

    // 192.0.2.1 is kept for documentation, and is no address of this machine.
    [Theory]
    [InlineData("worker --listen 192.0.2.1", "needs mutual TLS")]
    [InlineData("worker --listen 0.0.0.0", "the one IP address")]
    [InlineData("worker --listen ::", "the one IP address")]
    [InlineData("worker --listen desk", "the one IP address")]
    [InlineData("worker --port 65535", "--port")]
    [InlineData("worker --threads 0", "--threads")]
    [InlineData("worker --cluster a/b", "--cluster")]
    [InlineData("worker --certificate own.pem", "--authority")]
    [InlineData("worker --certificate none.pem --authority none.pem", "there is no such file")]
    [InlineData("batch --local-workers 0", "--local-workers")]
    [InlineData("batch --local-workers 100000", "the limit")]
    [InlineData("batch --local-workers 1 --redis 127.0.0.1", "leave out --redis")]
    [InlineData("batch --local-worker 1", "--local-workers")]
    [InlineData("batch --wait 0", "--wait")]
    public void ABadFlagIsNamed(string line, string words)
    {
        string[] given = line.Split(' ');
        string[] command = given[0] == "batch" ? LongBook.Batch(_scratch) : [given[0]];
        ClusterRun.ToEnd([.. command, .. given[1..]]).AssertRefused(words);
    }

    [Theory]
    [InlineData("127.0.0.1:6379,password=hunter2")]
    [InlineData("redis://:hunter2@127.0.0.1")]
    [InlineData("me:hunter2@127.0.0.1:6379")]
    public void APasswordOnTheCommandLineIsRefusedAndNotRepeated(string address)
    {
        ToolRun run = ClusterRun.ToEnd("worker", "--redis", address);
        run.AssertRefused(RedisServer.PasswordVariable);
        Assert.DoesNotContain("hunter2", run.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void SeededAddressesAreReadAsWrittenOrRefused()
    {
        var random = new Random(1);
        string[] scraps = ["a", "db-1", ".", "10.0.0.7", "[::1]", "[", "]", ":", ":6380", ":0", ":70000", "@", ",", "=", " ", "\n", "/"];
        int read = 0;
        for (int draw = 0; draw < 3000; draw++)
        {
            string text = string.Concat(random.GetItems(scraps, random.Next(4)));
            Exception? refusal = Xunit.Record.Exception(() =>
            {
                EndPoint address = RedisServer.ParseAddress(text);
                string shown = address is DnsEndPoint named ? Invariant($"{named.Host}:{named.Port}") : $"{address}";
                Assert.Contains(shown, new[] { text, text + ":6379" });
                read++;
            });
            Assert.True(refusal is null or InvalidProblemException, $"'{text}': {refusal}");
        }

        Assert.InRange(read, 200, 2000);
    }

    [Fact]
    public void ACertificateThatOthersWouldRefuseIsRefusedAtOnce()
    {
        Authority own = new(_scratch, "own"), other = new(_scratch, "other");
        static ToolRun Worker(params string[] flags) => ClusterRun.ToEnd(["worker", .. flags]);
        Worker(own.Flags(other.Issue("stranger"))).AssertRefused("did not sign it");
        Worker(own.Flags(own.Issue("old", daysLeft: -1))).AssertRefused("expired");
        Worker(own.Flags(own.Issue("caller", onlyUse: "1.3.6.1.5.5.7.3.2"))).AssertRefused("serverAuth");
        Worker(own.Flags(own.Issue("locked", password: "unknown"))).AssertRefused(Credentials.PasswordVariable);
        Worker([.. own.Flags(own.Issue("first")), "--key", own.Issue("second")]).AssertRefused("private key");
        Worker(own.Flags(_scratch.Write("notes.txt", "notes"))).AssertRefused("no certificate in PEM");
    }
}
