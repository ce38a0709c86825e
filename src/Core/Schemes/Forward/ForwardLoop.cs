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

    /// <summary>Moves the worker's paths over the step that starts at the node, which may be the first that they take.</summary>
    void Advance(Worker worker, int node, bool isFirst);
}

/// <summary>The loop from a node to maturity, for everything that follows paths.</summary>
/// <param name="Timeline">The nodes and their conditions.</param>
/// <param name="Runner">Applies the conditions.</param>
/// <param name="Random">The paths' random numbers.</param>
/// <param name="SettlesStart">Whether the conditions at the first node are applied too.</param>
internal readonly record struct ForwardLoop(Timeline Timeline, ConditionRunner Runner, RandomStream Random, bool SettlesStart)
{
    /// <summary>
    /// Takes one block of paths to maturity, where the terminal value is left to the caller. They start at time 0, or else from
    /// where the worker's paths are.
    /// </summary>
    public void Follow(IPathFollower follower, Worker worker, long firstPath, int firstNode = 0)
    {
        TimeGrid grid = Timeline.Grid;
        if (Timeline.Schedule.HasEvents)
        {
            FollowEvents(follower, worker, firstPath, firstNode);
            return;
        }

        if (firstNode == 0)
            worker.Paths.Begin();
        for (int node = firstNode; node < grid.Steps; node++)
        {
            worker.Paths.Draw(Random, node, firstPath, grid.Step(node));
            Row continuation = follower.Arrive(worker, node);
            NodeConditions conditions = Timeline.At(node);
            if (!conditions.IsEmpty && (node > firstNode || SettlesStart))
                follower.Settle(worker, Runner.Settle(worker, conditions, worker.Paths.State, continuation));
            follower.Advance(worker, node, node == firstNode);
        }
    }

    // Events move the paths, so they come first, and the follower arrives where they have led. Those of the first node are over.
    private void FollowEvents(IPathFollower follower, Worker worker, long firstPath, int firstNode)
    {
        TimeGrid grid = Timeline.Grid;
        if (firstNode == 0)
            Runner.Events.Begin(worker);
        for (int node = firstNode; node < grid.Steps; node++)
        {
            Passage? passage = node > firstNode ? Runner.Events.Pass(worker, Runner.Events.OnPaths(Timeline, node)) : null;
            worker.Paths.Draw(Random, node, firstPath, grid.Step(node));
            Row value = follower.Arrive(worker, node);
            if (passage is { After.Alive: var survives, Cash: var cash, Offer: var offer })
            {
                var effect = new NodeEffect(cash, survives, offer);
                effect.ApplyTo(value);
                follower.Settle(worker, effect);
            }

            follower.Advance(worker, node, node == firstNode);
        }
    }
}
