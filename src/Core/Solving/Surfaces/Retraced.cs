using FastBsde.Processes;
using FastBsde.Schemes;
using FastBsde.Spaces;

namespace FastBsde.Solving;

/// <summary>One sweep of a contract, with every layer kept. Its worker's memory is the one that it reads at.</summary>
internal readonly record struct Retraced(Job Job, Timeline Timeline, SheetSpace Space, EventRunner Events, Worker Worker)
{
    public Snapshot Snapshot => Job.Equation.Snapshot;

    public MemoryChart Chart => Job.Analysis.Chart!;

    public double Slack => Limits.TimeResolution * Snapshot.Maturity;

    /// <summary>The stage in which the contract comes to a time.</summary>
    public int StageBefore(double time) => Chart.StageAt(time, -Slack);

    public Occasion OccasionAt(double time) =>
        new(Job.Schedule.Events.At(time), new Instant(time), IsMaturity(time) ? Continuation.Exact : Timeline.Fitted);

    public IValueAfter After(double time) => IsMaturity(time) ? EventRunner.Terminal : Space.History;

    /// <summary>The states that a single axis covers at a time.</summary>
    public Interval States(double time)
    {
        (LineMap map, Interval positions) = (Space.Open.Mesh.Knots.ToLineMap(), Positions(time, axis: 0));
        return new Interval(map.State(positions.Lower), map.State(positions.Upper));
    }

    /// <summary>The positions that are clear of the edges, whose influence spreads as the root of the time left.</summary>
    public Interval Positions(double time, int axis)
    {
        (Interval trusted, double cells) = (Space.Open.Mesh.Knots.TrustedOn[axis], Space.Open.Mesh.Axis(axis).Cells);
        double share = Math.Sqrt(1 - (time / Snapshot.Maturity));
        return new Interval(trusted.Lower * share, cells - ((cells - trusted.Upper) * share));
    }

    /// <summary>The same as <see cref="Recall"/>, but it throws if the contract cannot.</summary>
    public void MustRecall(double time, ReadOnlySpan<double> memory)
    {
        if (Recall(time, memory))
            return;
        throw new ArgumentOutOfRangeException(nameof(memory), memory.IsEmpty
            ? Invariant($"At time {time} the contract cannot still have its starting memory. Give the memory that it has then.")
            : Invariant($"At time {time} the contract cannot have this memory, or it is too far out for the surface to cover."));
    }

    /// <summary>
    /// Gives the worker the user's memory, with as few barriers fired as that allows, and returns whether the contract can come to a time
    /// with it.
    /// </summary>
    public bool Recall(double time, ReadOnlySpan<double> given)
    {
        (RowBlock memory, int memories) = (Worker.Functions.Memory, Snapshot.Contract.Clauses.Memories.Length);
        if (!given.IsEmpty && given.Length != memories)
        {
            string names = string.Join(", ", Snapshot.Contract.Clauses.Memories.Select(own => own.Name));
            throw new ArgumentException(Invariant(
                $"The memory has {given.Length} values, but the contract remembers {memories}: {names}."));
        }

        ReadOnlySpan<double> own = given.IsEmpty ? Snapshot.Contract.StartMemory[..memories] : given;
        memory.Broadcast(Snapshot.Contract.StartMemory);
        if (time <= Slack && own.SequenceEqual(Snapshot.Contract.StartMemory[..memories]))
            return true;

        (int index, bool isCovered) = (StageBefore(time), false);
        Stage stage = Chart.Stages[index];
        for (int key = stage.FirstKey; key < stage.FirstKey + stage.Keys && !isCovered; key++)
        {
            Chart.Write(key, memory);
            memory.Slice(0, memories).Broadcast(own);
            isCovered = Space.Reader.Covers(index, memory);
        }

        return isCovered && (time > Slack || !Job.Schedule.Events.StartHasEvent);
    }

    private bool IsMaturity(double time) => time >= Snapshot.Maturity - Slack;
}
