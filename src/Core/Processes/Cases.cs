namespace FastBsde.Processes;

/// <summary>A block of points, each with its own memory.</summary>
/// <param name="State">A row for each component.</param>
/// <param name="Memory">The rows of memory, which may be longer.</param>
/// <param name="Alive">1 where the contract goes on, and 0 where it has ended or is of no interest.</param>
internal readonly record struct Cases(RowBlock State, RowBlock Memory, Row Alive)
{
    public Cases(Arena arena, Snapshot snapshot, int count)
        : this(arena.Take(snapshot.Dimension, count), arena.Take(snapshot.Contract.Clauses.Rows, count), arena.Take(count))
    {
    }

    public int Count => State.Width;
}
