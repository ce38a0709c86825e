using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Clustering.Redis;
using Orleans.Configuration;

namespace FastBsde.Cluster;

/// <summary>The Orleans silo of a worker, from its joining a cluster to its leaving.</summary>
internal sealed class WorkerSilo : IAsyncDisposable, IFatalErrorHandler
{
    // A worker cannot join until killed ones have missed several of these. At Orleans's own pace, a run would give up first.
    private static readonly TimeSpan BetweenSignsOfLife = TimeSpan.FromSeconds(3);

    private readonly Shifts _shifts;
    private readonly IHost _host;
    private volatile bool _isExpelled;

    /// <param name="site">The cluster.</param>
    /// <param name="redis">Its list of members, or null for a worker that is a cluster by itself.</param>
    /// <param name="listener">The address, and the port for coordinators. Workers use the next port. With port 0, both are chosen.</param>
    /// <param name="shifts">What it does, which it disposes.</param>
    public WorkerSilo(Site site, RedisServer? redis, IPEndPoint listener, Shifts shifts)
    {
        // Solves hold threads of the pool, and Orleans must still find some free.
        ThreadPool.GetMinThreads(out int usual, out int forInput);
        ThreadPool.SetMinThreads(Math.Max(usual, shifts.Threads + Environment.ProcessorCount + 1), forInput);
        (Gateway, ForWorkers) = FreePorts(listener);
        _shifts = shifts;
        _host = site.NewSilo(silo =>
        {
            if (redis is null)
                silo.UseDevelopmentClustering(ForWorkers);
            else
                silo.UseRedisClustering(redis.Lend);
            silo.ConfigureEndpoints(listener.Address, ForWorkers.Port, Gateway.Port);
            silo.Configure<ClusterMembershipOptions>(
                members => members.ProbeTimeout = members.IAmAliveTablePublishTimeout = BetweenSignsOfLife);
            silo.Services.AddSingleton(shifts).AddSingleton<IFatalErrorHandler>(this);
        });
    }

    /// <summary>Where coordinators call it.</summary>
    public IPEndPoint Gateway { get; }

    /// <summary>Where other workers do.</summary>
    public IPEndPoint ForWorkers { get; }

    /// <exception cref="IOException">It could not join in time.</exception>
    public async Task Join(CancellationToken interruption)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(interruption);
        deadline.CancelAfter(Patience.ToJoin);
        try
        {
            await _host.StartAsync(deadline.Token).WaitAsync(deadline.Token);
        }
        catch (Exception failure) when (!interruption.IsCancellationRequested)
        {
            throw new IOException(deadline.IsCancellationRequested
                ? Invariant($"Could not join the cluster in {Patience.ToJoin.TotalSeconds} seconds. Each worker must reach the ports of ")
                    + "every other, and have a certificate of the same authority. --log shows more."
                : $"Could not join the cluster: {failure.GetBaseException().Message}");
        }
    }

    /// <summary>Returns once it is no member: the others have voted it out, or Redis has started again with an empty table.</summary>
    public async Task Serve(CancellationToken interruption)
    {
        IMembershipTable table = _host.Services.GetRequiredService<IMembershipTable>();
        SiloAddress own = _host.Services.GetRequiredService<ILocalSiloDetails>().SiloAddress;
        while (!_isExpelled)
        {
            await Task.Delay(BetweenSignsOfLife, interruption);
            if (await IsForgotten(table, own, interruption))
                _isExpelled = true;
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _shifts.Leave();
        using var deadline = new CancellationTokenSource(_isExpelled ? TimeSpan.Zero : Patience.ForWorker / 2);
        await _host.StopAsync(deadline.Token).WaitAsync(Patience.ForWorker).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _host.Dispose();
        _shifts.Dispose();
    }

    bool IFatalErrorHandler.IsUnexpected(Exception exception) => true;

    // Orleans would otherwise abort the process.
    void IFatalErrorHandler.OnFatalException(object? sender, string? context, Exception? exception) => _isExpelled = true;

    private static async Task<bool> IsForgotten(IMembershipTable table, SiloAddress own, CancellationToken interruption)
    {
        try
        {
            return (await table.ReadRowAsync(own, interruption)).Members.Count == 0;
        }
        catch (Exception failure) when (failure is not OperationCanceledException)
        {
            // That exception says that the table is gone. While Redis is only out of reach, the worker carries on.
            return failure is RedisClusteringException;
        }
    }

    private static (IPEndPoint Gateway, IPEndPoint ForWorkers) FreePorts(IPEndPoint listener)
    {
        using Socket gateway = Bound(listener), silo = Bound(new IPEndPoint(listener.Address, listener.Port == 0 ? 0 : listener.Port + 1));
        return ((IPEndPoint)gateway.LocalEndPoint!, (IPEndPoint)silo.LocalEndPoint!);
    }

    private static Socket Bound(IPEndPoint place)
    {
        var socket = new Socket(place.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.Bind(place);
            return socket;
        }
        catch (SocketException failure)
        {
            socket.Dispose();
            throw new IOException($"Cannot listen on {place}: {failure.Message}.");
        }
    }
}
