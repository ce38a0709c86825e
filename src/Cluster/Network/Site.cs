using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Orleans.Configuration;

namespace FastBsde.Cluster;

/// <summary>What the coordinator and the workers of a cluster have in common, and the hosts in which Orleans runs for them.</summary>
/// <param name="Name">The cluster's.</param>
/// <param name="Credentials">Null for a cluster without TLS, which is on loopback.</param>
/// <param name="ShowsLog">Whether Orleans writes its log to the error stream.</param>
internal sealed record Site(string Name, Credentials? Credentials, bool ShowsLog)
{
    public const string UsualName = "fastbsde";

    /// <summary>Says why an address is not allowed.</summary>
    public const string NeedsTls = "not on loopback, so it needs mutual TLS. Give --certificate, --key and --authority.";

    public bool Allows(IPAddress address) => Credentials is not null || IPAddress.IsLoopback(address);

    public IHost NewSilo(Action<ISiloBuilder> configure) => NewHost(services => services.AddOrleans(silo =>
    {
        if (Credentials is not null)
            silo.UseTls(tls => Credentials.Secure(tls, onStranger: null));
        configure(silo);
    }));

    public IHost NewClient(Action<IClientBuilder> configure, Action? onStranger) => NewHost(services => services.AddOrleansClient(client =>
    {
        if (Credentials is not null)
            client.UseTls(tls => Credentials.Secure(tls, onStranger));
        configure(client);
    }));

    // An empty builder reads no settings from the folder or the environment, which could move a listener off loopback.
    private IHost NewHost(Action<IServiceCollection> addOrleans)
    {
        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(settings: null);
        if (ShowsLog)
            builder.Logging.AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace);
        addOrleans(builder.Services);
        builder.Services.AddSingleton<IHostLifetime, PlainLifetime>();
        builder.Services.Configure<ClusterOptions>(cluster => (cluster.ClusterId, cluster.ServiceId) = (Name, UsualName));
        return builder.Build();
    }

    /// <summary>Leaves signals to the <see cref="Terminal"/>.</summary>
    private sealed class PlainLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
