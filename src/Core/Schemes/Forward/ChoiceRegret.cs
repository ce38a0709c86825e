using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>
/// The regret of a contract's choices. Both outcomes of one are followed, on the same random numbers. The holder's regrets make the value
/// too low and the issuer's too high, and both count.
/// </summary>
internal sealed class ChoiceRegret(Workers workers, ConditionRunner runner) : RegretSample(workers)
{
    private readonly PerWorker<Scratch> _scratch = new();

    private EventRunner Events => runner.Events;

    public override void Reserve(in SweepSetup setup, int paths)
    {
        base.Reserve(setup, paths);
        _scratch.Reserve(setup.Layout, (setup.Equation.Snapshot, Count: setup.BlockSize), static (arena, block) => new Scratch(
            Kept: new Cases(arena, block.Snapshot, block.Count),
            Margin: arena.Take(block.Count),
            Importance: arena.Take(block.Count),
            Survives: arena.Take(block.Count),
            Gain: arena.Take(block.Count)));
    }

    protected override int DecisionsAt(int node)
    {
        (Agenda agenda, int choices) = (Timeline.EventsAt(node).Agenda, 0);
        for (int turn = agenda.First; turn < agenda.End; turn++)
            choices += Math.Abs(SignOf(turn));
        return choices;
    }

    protected override double RegretAt(Worker worker, int node, int decision, int block)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        (long firstPath, Occasion occasion) = ((long)block * scratch.Margin.Length, Events.OnPaths(Timeline, node));
        int turn = occasion.Agenda.First;
        for (; SignOf(turn) == 0 || decision > 0; turn++)
            decision -= Math.Abs(SignOf(turn));

        WalkTo(worker, node, firstPath, scratch);
        Passage passage = Events.Walk.ByRule(worker, occasion, Events.Rule, worker.Paths.State, new Watch(turn));
        Rows.Map(default(AbsOp), passage.Watched, scratch.Importance);
        Rows.Multiply(scratch.Importance, scratch.Kept.Alive, scratch.Importance);
        Rows.Map(default(AbsOp), passage.WatchedGain, scratch.Margin);
        WeighByCloseness(scratch.Margin, scratch.Importance);
        if (!(Rows.Sum(scratch.Importance) > 0))
            return 0;

        int groups = scratch.Margin.Length / Branches;
        Span<int> chosen = stackalloc int[groups];
        Span<double> weights = stackalloc double[groups], otherWay = stackalloc double[groups];
        Pick(scratch.Importance, scratch.Kept.Alive, chosen, weights);
        for (int group = 0; group < groups; group++)
            otherWay[group] = -passage.Watched[chosen[group]] * SignOf(turn);
        worker.Paths.Branch(chosen);
        CompareOutcomes(worker, node, turn, firstPath, scratch);

        double regret = 0;
        for (int group = 0; group < groups; group++)
            regret += weights[group] * Regret(scratch.Gain.Slice(group * Branches, Branches), offer: 0, otherWay[group]);
        return regret;
    }

    private int SignOf(int turn) => Equation.Snapshot.Contract.Clauses.All[Events.Calendar[turn].Clause].Sign;

    // Leaves the paths as they arrive at the node, and fills how alive each is.
    private void WalkTo(Worker worker, int node, long firstPath, in Scratch scratch)
    {
        (TimeGrid grid, Row alive, Row stopped) = (Timeline.Grid, scratch.Kept.Alive, scratch.Importance);
        Events.Begin(worker);
        alive.Fill(1);
        for (int step = 0; ; step++)
        {
            worker.Paths.Draw(Random, step, firstPath, grid.Step(step));
            worker.Paths.Step(grid.JustAfter(step), grid.Step(step));
            if (step + 1 == node)
                return;
            Passage passage = Events.Pass(worker, Events.OnPaths(Timeline, step + 1));
            if (Rows.Sum(passage.After.Alive) == alive.Length)
                continue;
            for (int i = 0; i < alive.Length; i++)
                (stopped[i], scratch.Margin[i]) = passage.StopGain[i] < double.MaxValue ? (alive[i], passage.StopGain[i]) : (0, 0);
            WeighByCloseness(scratch.Margin, stopped);
            Rows.Select(passage.After.Alive, alive, stopped, alive);
        }
    }

    // Fills the value of taking a choice, less that of passing it over.
    private void CompareOutcomes(Worker worker, int node, int turn, long firstPath, in Scratch scratch)
    {
        PathBlock paths = worker.Paths;
        paths.Coordinates.CopyTo(scratch.Kept.State);
        paths.Memory.CopyTo(scratch.Kept.Memory);
        scratch.Gain.Clear();
        foreach (int sign in (ReadOnlySpan<int>)[1, -1])
        {
            scratch.Kept.State.CopyTo(paths.Coordinates);
            scratch.Kept.Memory.CopyTo(paths.Memory);
            paths.UpdateState();
            Passage passage = Events.Pass(worker, Events.OnPaths(Timeline, node), new Watch(turn, Takes: sign > 0));
            Rows.AddScaled(sign, passage.Cash, scratch.Gain);
            Rows.Scale(passage.After.Alive, sign, scratch.Survives);
            if (Rows.Sum(passage.After.Alive) == 0)
                continue;
            Row values = Rule.ValueFrom(worker, new ForwardLoop(Timeline, runner, Random, SettlesStart: false), firstPath, node);
            Rows.AddProduct(scratch.Survives, values, scratch.Gain);
        }
    }

    /// <summary>The cases that are kept hold coordinates, and how alive each path is.</summary>
    private readonly record struct Scratch(Cases Kept, Row Margin, Row Importance, Row Survives, Row Gain);
}
