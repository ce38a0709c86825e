using System.Net;

namespace FastBsde.Cluster;

/// <summary>A worker's process. One that starts again at the same address has another generation.</summary>
internal readonly record struct WorkerAddress(IPEndPoint Gateway, int Generation)
{
    public override string ToString() => Gateway.ToString();
}

/// <summary>The list of a cluster's workers.</summary>
internal interface IRoster : IDisposable
{
    Site Site { get; }

    /// <summary>Says why there may be none.</summary>
    string WhyEmpty { get; }

    /// <exception cref="IOException">The list cannot be had at present.</exception>
    Task<WorkerAddress[]> Read(CancellationToken cancellation);

    /// <summary>Is told of a worker that has stopped answering.</summary>
    void NoteLoss(WorkerAddress worker);
}
