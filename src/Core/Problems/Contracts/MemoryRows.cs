namespace FastBsde.Problems;

/// <summary>What the contract remembers at the points of a <see cref="ReadOnlyBlock"/>.</summary>
internal sealed class MemoryRows
{
    /// <summary>The memories that the first rows belong to.</summary>
    public Memory[] Names { get; set; } = [];

    /// <summary>A row may be longer than the block has points.</summary>
    public RowBlock Rows { get; set; }

    public static Row Find(MemoryRows? known, Memory memory)
    {
        ArgumentNullException.ThrowIfNull(memory);
        for (int row = 0; row < known?.Names.Length; row++)
        {
            if (known.Names[row] == memory)
                return known.Rows[row];
        }

        throw new InvalidProblemException(
            $"A function read the memory '{memory.Name}', but none of the problem's events sets it. Add it with Problem.WithMemory.");
    }
}
