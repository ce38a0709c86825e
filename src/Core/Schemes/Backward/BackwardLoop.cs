using FastBsde.Execution;

namespace FastBsde.Schemes;

/// <summary>One way to carry the value back over a step.</summary>
internal interface IBackwardScheme
{
    void BeginAtMaturity();

    /// <summary>
    /// Goes back to a node from the next one, and applies the node's conditions. The value at the start is read as it is after
    /// those of time 0, which are left to a <see cref="StartStencil"/>.
    /// </summary>
    void StepBack(int node, in NodeConditions conditions);
}

/// <summary>The loop from maturity to time 0, for every scheme.</summary>
internal static class BackwardLoop
{
    public static void Run(IBackwardScheme scheme, in Timeline timeline, SolveMonitor monitor)
    {
        using (Trace.Phase("terminal"))
            scheme.BeginAtMaturity();

        using PhaseScope phase = Trace.Phase("backward");
        int steps = timeline.Grid.Steps;
        for (int node = steps - 1; node >= 0; node--)
        {
            scheme.StepBack(node, timeline.At(node));
            monitor.Report(1 - ((double)node / steps));
        }
    }
}
