using FastBsde.Execution;
using FastBsde.Processes;
using FastBsde.Spaces;

namespace FastBsde.Schemes;

/// <summary>The regret of an exercise rule, whose one decision at a node sets a known offer against going on.</summary>
internal sealed class RuleRegret(Workers workers, ConditionRunner runner) : RegretSample(workers)
{
    private readonly PerWorker<Scratch> _scratch = new();

    public override void Reserve(in SweepSetup setup, int paths)
    {
        base.Reserve(setup, paths);
        _scratch.Reserve(setup.Layout, setup.BlockSize, static (arena, count) => new Scratch(
            Alive: arena.Take(count),
            Margin: arena.Take(count),
            Importance: arena.Take(count),
            Offers: arena.Take(count / Branches),
            Weights: arena.Take(count / Branches)));
    }

    protected override int DecisionsAt(int node) => Timeline.At(node).IsEmpty ? 0 : 1;

    protected override double RegretAt(Worker worker, int node, int decision, int block)
    {
        ref readonly Scratch scratch = ref _scratch[worker.Index];
        (TimeGrid grid, long firstPath) = (Timeline.Grid, (long)block * scratch.Margin.Length);
        worker.Paths.Begin();
        scratch.Alive.Fill(1);
        NodeEffect effect = default;
        for (int step = 0; step < node; step++)
        {
            worker.Paths.Draw(Random, step, firstPath, grid.Step(step));
            worker.Paths.Step(grid.JustAfter(step), grid.Step(step));
            if (Timeline.At(step + 1).IsEmpty)
                continue;
            effect = Decide(worker, step + 1, scratch);
            if (step + 1 < node)
                Rows.Select(effect.Survives, scratch.Alive, scratch.Importance, scratch.Alive);
        }

        if (!(Rows.Sum(scratch.Importance) > 0))
            return 0;
        Branch(worker, effect, scratch);
        Row values = Rule.ValueFrom(worker, new ForwardLoop(Timeline, runner, Random, SettlesStart: false), firstPath, node);
        double regret = 0;
        for (int i = 0; i < scratch.Offers.Length; i++)
        {
            double weight = scratch.Weights[i];
            regret += Math.Abs(weight) * Regret(values.Slice(i * Branches, Branches), scratch.Offers[i], Math.Sign(weight));
        }

        return regret;
    }

    // Makes each path that is picked the start of a group. A weight is negative if the rule goes on.
    private static void Branch(Worker worker, in NodeEffect effect, in Scratch scratch)
    {
        Span<int> chosen = stackalloc int[scratch.Offers.Length];
        Pick(scratch.Importance, scratch.Alive, chosen, scratch.Weights);
        for (int group = 0; group < chosen.Length; group++)
        {
            scratch.Offers[group] = effect.Offer[chosen[group]];
            scratch.Weights[group] *= effect.Survives[chosen[group]] > 0 ? -1 : 1;
        }

        worker.Paths.Branch(chosen);
    }

    // Fills each path's importance: how close its decision is, times how alive it is. An offer of nothing cannot be regretted
    // while the value is not negative.
    private NodeEffect Decide(Worker worker, int node, in Scratch scratch)
    {
        Row continuation = Rule.Arrive(worker, node);
        continuation.CopyTo(scratch.Margin);
        NodeEffect effect = runner.Settle(worker, Timeline.At(node), worker.Paths.State, continuation);
        Span<double> offers = effect.Offer, margins = scratch.Margin, importance = scratch.Importance, alive = scratch.Alive;
        double least = Timeline.Fitted == Continuation.FittedNonNegative ? 0 : double.MinValue;
        for (int i = 0; i < margins.Length; i++)
            (importance[i], margins[i]) = offers[i] > least ? (alive[i], Math.Abs(offers[i] - margins[i])) : (0, 0);
        WeighByCloseness(margins, importance);
        return effect;
    }

    private readonly record struct Scratch(Row Alive, Row Margin, Row Importance, Row Offers, Row Weights);
}
