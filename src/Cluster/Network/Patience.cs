namespace FastBsde.Cluster;

/// <summary>How long each side waits for the other. docs/cluster.md states these times.</summary>
internal static class Patience
{
    /// <summary>How often a side with nothing to say shows that it is there, or looks for news.</summary>
    public static readonly TimeSpan Beat = TimeSpan.FromSeconds(0.5);

    /// <summary>A worker answers at every beat however slow its rows are, so this need only outlast a pause of the machine.</summary>
    public static readonly TimeSpan ForWorker = TimeSpan.FromSeconds(10);

    public static readonly TimeSpan ForCoordinator = TimeSpan.FromSeconds(15);

    public static readonly TimeSpan ForRedis = TimeSpan.FromSeconds(10);

    /// <summary>To join, a worker must reach every member or see it voted out, which takes about twenty seconds.</summary>
    public static readonly TimeSpan ToJoin = TimeSpan.FromSeconds(60);
}
