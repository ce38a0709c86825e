using System.CommandLine;

namespace FastBsde.Cluster;

/// <summary>What a worker does with its work. Measurements of the coordinator use workers that do nothing.</summary>
/// <param name="Program">The arguments to dotnet that start this tool with such workers.</param>
/// <param name="NewPricer">Makes the pricer of one thread.</param>
internal sealed record WorkerKind(string[] Program, Func<ResultShape, IPiecePricer> NewPricer)
{
    public static WorkerKind Usual { get; } = new([typeof(WorkerKind).Assembly.Location], shape => new PiecePricer(shape));
}

internal static class ClusterTool
{
    public static int Run(string[] arguments, Terminal terminal, WorkerKind workers) =>
        Tool.Run(arguments, terminal, new Command("fastbsde-cluster", "Prices books of trades on many machines.")
        {
            new WorkerCommand(terminal, workers),
            new ClusterBatchCommand(terminal, workers),
            new LocalWorkerCommand(terminal, workers),
        });
}
