using FastBsde.Processes;

namespace FastBsde.Schemes;

/// <summary>Something that is worked out along fresh paths. At each node the calls come in the order below.</summary>
internal interface IPathFollower
{
    /// <summary>
    /// Returns the value of going on, which the node's conditions then map in place. The next step's increments have been drawn.
    /// </summary>
    Row Arrive(Worker worker, int node);

    /// <summary>Takes what the node's conditions do, if it has any.</summary>
    void Settle(Worker worker, in NodeEffect effect);

    /// <summary>Moves the worker's paths over the step that starts at the node.</summary>
    void Advance(Worker worker, int node);
}

/// <summary>The loop from time 0 to maturity, for everything that follows paths.</summary>
/// <param name="Timeline">The nodes and their conditions.</param>
/// <param name="Runner">Applies the conditions.</param>
/// <param name="Random">The paths' random numbers.</param>
/// <param name="SettlesStart">Whether the conditions at time 0 are applied too.</param>
internal readonly record struct ForwardLoop(Timeline Timeline, ConditionRunner Runner, RandomStream Random, bool SettlesStart)
{
    /// <summary>Takes one block of paths to maturity, where the terminal value is left to the caller.</summary>
    public void Follow(IPathFollower follower, Worker worker, long firstPath)
    {
        TimeGrid grid = Timeline.Grid;
        worker.Paths.Begin();
        for (int node = 0; node < grid.Steps; node++)
        {
            worker.Paths.Draw(Random, node, firstPath, grid.Step(node));
            Row continuation = follower.Arrive(worker, node);
            NodeConditions conditions = Timeline.At(node);
            if (!conditions.IsEmpty && (node > 0 || SettlesStart))
                follower.Settle(worker, Runner.Settle(worker, conditions, worker.Paths.State, continuation));
            follower.Advance(worker, node);
        }
    }
}
