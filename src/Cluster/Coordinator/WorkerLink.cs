using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using Orleans.Runtime.Messaging;

namespace FastBsde.Cluster;

/// <summary>A worker cannot be reached. The message completes a sentence about it.</summary>
internal sealed class WorkerLostException(string cause) : Exception(cause);

/// <summary>
/// The coordinator's connection to one worker. It is an Orleans client of its own, since a shared one would route a worker's calls
/// through other workers, and any of those may freeze.
/// </summary>
internal sealed class WorkerLink : IAsyncDisposable, IClientConnectionRetryFilter
{
    private readonly TaskCompletionSource _broken = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly CancellationTokenSource _abandoned = new();
    private readonly Site _site;
    private readonly IHost _host;
    private IWorkerGrain? _grain;
    private volatile bool _isStranger;

    public WorkerLink(Site site, IPEndPoint gateway)
    {
        void Configure(IClientBuilder client)
        {
            client.UseStaticClustering(gateway);
            client.Configure<ClientMessagingOptions>(messages => messages.ResponseTimeout = Patience.ForWorker);
            client.AddClusterConnectionLostHandler((_, _) => _broken.TrySetResult());
            client.UseConnectionRetryFilter(this);
        }

        (_site, _host) = (site, site.NewClient(Configure, onStranger: () => _isStranger = true));
    }

    /// <exception cref="WorkerLostException">There is no connection.</exception>
    public async Task<WorkerCard> Connect(CancellationToken cancellation)
    {
        await Await(_host.StartAsync(_abandoned.Token), cancellation);
        _grain = _host.Services.GetRequiredService<IClusterClient>().GetGrain<IWorkerGrain>(0);
        return await Call(grain => grain.Introduce(), cancellation);
    }

    /// <exception cref="WorkerLostException">There is no answer.</exception>
    public async Task<T> Call<T>(Func<IWorkerGrain, Task<T>> call, CancellationToken cancellation)
    {
        Task<T> answer = call(_grain!);
        await Await(answer, cancellation);
        return await answer;
    }

    /// <summary>Ends a shift if the worker is there to hear it. Otherwise the shift ends by itself.</summary>
    public async Task Close(Guid shift) =>
        await _grain!.Close(shift).WaitAsync(Patience.Beat).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    public async ValueTask DisposeAsync()
    {
        await _abandoned.CancelAsync();
        await _host.StopAsync(CancellationToken.None).WaitAsync(Patience.Beat).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        // Orleans may take long to let go of a frozen worker, and nothing need wait for that.
        _ = Task.Run(_host.Dispose);
        _abandoned.Dispose();
    }

    Task<bool> IClientConnectionRetryFilter.ShouldRetryConnectionAttempt(Exception exception, CancellationToken cancellationToken) =>
        Task.FromResult(false);

    private async Task Await(Task call, CancellationToken cancellation)
    {
        try
        {
            await await Task.WhenAny(call, _broken.Task).WaitAsync(Patience.ForWorker, cancellation);
        }
        catch (Exception failure) when (!cancellation.IsCancellationRequested)
        {
            throw new WorkerLostException(CauseOf(failure));
        }

        if (!call.IsCompletedSuccessfully)
            throw new WorkerLostException(ClosedConnection());
    }

    private string CauseOf(Exception failure) => failure switch
    {
        TimeoutException => Invariant($"it has not answered for {Patience.ForWorker.TotalSeconds} seconds."),
        ConnectionFailedException or OrleansMessageRejectionException or SiloUnavailableException => ClosedConnection(),
        _ => failure.GetBaseException().Message,
    };

    private string ClosedConnection() => _grain is not null ? "its connection has closed."
        : _isStranger ? "its certificate is not valid under this run's --authority."
        : _site.Credentials is null ? "it accepts no connection. It may have died, or want --certificate and --authority."
        : "it accepts no connection. It may have died, have no TLS, or have another --authority.";
}
