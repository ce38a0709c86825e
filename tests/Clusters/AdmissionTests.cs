using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using FastBsde.Cli;
using FastBsde.Cluster;
using FastBsde.Tests.Books;

namespace FastBsde.Tests.Clusters;

/// <summary>A worker with mutual TLS on loopback, in the tests' own process, and those who call it.</summary>
public sealed class AdmissionTests(AdmissionTests.SecuredWorker worker) : IClassFixture<AdmissionTests.SecuredWorker>
{
    [Theory]
    [InlineData("--quantity Quantity --scenarios MOVES --sensitivities all --today 2026-12-22")]
    [InlineData("--imply sigma=9 --greeks-tolerance 1e-2 --set r=0.02")]
    [InlineData("--bounds --tolerance 1e-2 --seed 7")]
    public void AMemberGetsTheBytesOfFastbsde(string flags)
    {
        using var desk = new Desk();
        desk.AddExample("valuation-adjustments");
        desk.AddExample("bermudan-put");
        string moves = desk.Files.Write("moves.csv", "scenario,spot,vol\nfall,*0.9,+0.05\nnone,,\nabsurd,,=-1\n");
        string book = desk.Files.Write("book.csv", """
            Product,spot,S0,Quantity
            european,101,,2
            american,"98",,-3
            valuation-adjustments,,100,1
            no such product,100,,1
            bermudan-put,,38,5
            european,-4,,1
            """);
        string[] batch = ["batch", desk.Products, book, .. flags.Split(' ').Select(flag => flag == "MOVES" ? moves : flag)];
        (ToolRun expected, ToolRun run) = (ToolRun.Of(batch), Run(batch, worker.Member, worker.Address));
        Assert.Contains("ok", expected.Column("status"));
        Assert.Equal((expected.Code, expected.Output), (run.Code, run.Output));
        Assert.Empty(expected.Error.Split('\n').Except(run.Error.Split('\n')));
        Assert.Matches(@"1 worker priced 6 rows in [0-9.]+ seconds, [0-9.]+ a second", run.Error);
    }

    [Fact]
    public async Task ACallerWithoutTheAuthoritysCertificateGetsNothing()
    {
        await using (var member = new WorkerLink(worker.Member, worker.Address.Gateway))
            Assert.Equal(WorkerCard.OwnVersion, (await member.Connect(default)).Version);
        foreach (Site site in new[] { worker.Member with { Credentials = null }, worker.Stranger })
        {
            await using var link = new WorkerLink(site, worker.Address.Gateway);
            await Assert.ThrowsAsync<WorkerLostException>(() => link.Connect(default));
        }
    }

    // On the port for other workers, a worker speaks first, so silence there shows that the handshake was refused.
    [Fact]
    public async Task NeitherPortSendsAByteToTlsWithoutThatCertificate()
    {
        Assert.NotEqual(0, await BytesFrom(worker.ForWorkers, worker.Member.Credentials!.Own));
        foreach (IPEndPoint port in new[] { worker.Address.Gateway, worker.ForWorkers })
        {
            Assert.Equal(0, await BytesFrom(port, certificate: null));
            Assert.Equal(0, await BytesFrom(port, worker.Stranger.Credentials!.Own));
        }
    }

    [Fact]
    public void AWorkerOfAnotherAuthorityGetsNoBook()
    {
        using var scratch = new Scratch();
        using ClusterRun run = Start(LongBook.Batch(scratch), worker.Suspicious, worker.Address);
        run.AwaitWords("its certificate is not valid under this run's --authority");
        Assert.Equal(0, run.LinesWritten);
    }

    // Were the guard to fail, a call to 0.0.0.0 would still stay on this machine, at the port of this worker.
    [Fact]
    public void WithoutTlsOnlyLoopbackIsCalled()
    {
        using var scratch = new Scratch();
        var elsewhere = new WorkerAddress(new IPEndPoint(IPAddress.Any, worker.Address.Gateway.Port), 0);
        using ClusterRun run = Start(LongBook.Batch(scratch), worker.Member with { Credentials = null }, elsewhere);
        run.AwaitWords("is refused: it is not on loopback");
        Assert.Equal(0, run.LinesWritten);
    }

    private static ToolRun Run(string[] batch, Site site, WorkerAddress address)
    {
        using ClusterRun run = Start(batch, site, address);
        return run.Finish();
    }

    private static ClusterRun Start(string[] batch, Site site, WorkerAddress address) =>
        ClusterRun.Here(terminal => BatchWith.Run(batch, terminal, (job, run) =>
        {
            using var roster = new OneWorker(site, address);
            using var pricer = new ClusterPricer(job, roster, TimeSpan.FromMinutes(2), terminal);
            pricer.AwaitFirstWorker();
            return run(pricer);
        }));

    private async Task<int> BytesFrom(IPEndPoint port, X509Certificate2? certificate)
    {
        using var client = new TcpClient();
        await client.ConnectAsync(port);
        await using var tls = new SslStream(client.GetStream());
        try
        {
            await tls.AuthenticateAsClientAsync(new SslClientAuthenticationOptions
            {
                TargetHost = "worker",
                ClientCertificates = certificate is null ? null : [certificate],
                RemoteCertificateValidationCallback = (_, server, _, _) => worker.Member.Credentials!.Vouches((X509Certificate2)server!),
            });
            return await tls.ReadAsync(new byte[64]).AsTask().WaitAsync(TimeSpan.FromMinutes(1));
        }
        catch (Exception refusal) when (refusal is IOException or AuthenticationException)
        {
            return 0;
        }
    }

    private sealed record OneWorker(Site Site, WorkerAddress Address) : IRoster
    {
        public string WhyEmpty => "";

        public Task<WorkerAddress[]> Read(CancellationToken cancellation) => Task.FromResult<WorkerAddress[]>([Address]);

        public void NoteLoss(WorkerAddress worker)
        {
        }

        public void Dispose()
        {
        }
    }

    public sealed class SecuredWorker : IAsyncLifetime, IAsyncDisposable
    {
        private readonly WorkerSilo _silo;

        public SecuredWorker()
        {
            using var scratch = new Scratch();
            Authority own = new(scratch, "own"), other = new(scratch, "other");
            var terminal = new Terminal(() => Stream.Null, TextWriter.Null, TextWriter.Null, false, default);
            Site SiteOf(string certificate, string authority) =>
                new(Site.UsualName, Credentials.Load(certificate, certificate, authority, isWorker: true, terminal), ShowsLog: false);
            string both = scratch.Write("both.pem", File.ReadAllText(own.Path) + File.ReadAllText(other.Path));
            (Member, Stranger) = (SiteOf(own.Issue("member"), own.Path), SiteOf(other.Issue("stranger"), both));
            Suspicious = SiteOf(other.Issue("suspicious"), other.Path);
            var shifts = new Shifts(threads: 2, WorkerKind.Usual.NewPricer);
            _silo = new WorkerSilo(SiteOf(own.Issue("worker"), own.Path), redis: null, new IPEndPoint(IPAddress.Loopback, 0), shifts);
        }

        internal Site Member { get; }

        /// <summary>Of another authority, but willing to talk to the worker, so that it is the worker who refuses.</summary>
        internal Site Stranger { get; }

        /// <summary>Of another authority, and trusting only that.</summary>
        internal Site Suspicious { get; }

        internal WorkerAddress Address => new(_silo.Gateway, 0);

        internal IPEndPoint ForWorkers => _silo.ForWorkers;

        public Task InitializeAsync() => _silo.Join(default);

        public ValueTask DisposeAsync() => _silo.DisposeAsync();

        Task IAsyncLifetime.DisposeAsync() => DisposeAsync().AsTask();
    }
}
