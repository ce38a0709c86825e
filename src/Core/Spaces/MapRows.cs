using FastBsde.Processes;

namespace FastBsde.Spaces;

/// <summary>The argument and the results of an <see cref="IValueMap"/>, for one block of states.</summary>
internal readonly record struct MapRows(Row After, Row Trigger, Row Before, Row Change)
{
    public MapRows(Arena arena, int count)
        : this(arena.Take(count), arena.Take(count), arena.Take(count), arena.Take(count))
    {
    }

    public MapRows Narrowed(int count) => new(After[..count], Trigger[..count], Before[..count], Change[..count]);

    public void Apply(IValueMap map, Worker worker, Moment moment, RowBlock state) =>
        map.Apply(worker.Functions, moment, state, After, Trigger, Before);

    /// <summary>What the map has added to the value, which is 0 where it does not act.</summary>
    public Row FindChange()
    {
        Rows.DifferenceWhere(Trigger, Before, After, Change);
        return Change;
    }
}
