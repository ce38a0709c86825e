using System.Globalization;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Messaging;
using StackExchange.Redis;

namespace FastBsde.Cluster;

/// <summary>The workers that Orleans holds to be alive, from its table of members in Redis.</summary>
internal sealed class RedisRoster(Site site, RedisServer redis) : IRoster
{
    // Never started: only its reader of the table is used.
    private readonly IHost _client = site.NewClient(client => client.UseRedisClustering(redis.Lend), onStranger: null);

    public Site Site => site;

    public string WhyEmpty =>
        $"Redis at {redis.Name} lists none in the cluster '{site.Name}'. Start one with fastbsde-cluster worker, or use --local-workers N.";

    public async Task<WorkerAddress[]> Read(CancellationToken cancellation)
    {
        try
        {
            IList<Uri> gateways = await _client.Services.GetRequiredService<IGatewayListProvider>().GetGatewaysAsync(cancellation);
            return [.. gateways.Select(AddressOf)];
        }
        catch (RedisServerException refusal)
        {
            throw new IOException($"Redis at {redis.Name} refuses to list the workers: {refusal.Message}");
        }
        catch (Exception failure) when (failure is not OperationCanceledException)
        {
            throw new IOException($"Cannot read the list of workers from Redis at {redis.Name}.", failure);
        }
    }

    /// <summary>The other workers vote it out, or it comes back.</summary>
    public void NoteLoss(WorkerAddress worker)
    {
    }

    public void Dispose()
    {
        _client.Dispose();
        redis.Dispose();
    }

    private static WorkerAddress AddressOf(Uri gateway) =>
        new(gateway.ToIPEndPoint()!, int.Parse(gateway.Segments[^1], CultureInfo.InvariantCulture));
}
